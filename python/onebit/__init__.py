"""An emulator of distributed detection in sensor networks.

>>> import onebit
>>> onebit.run("ring:4", llr=[1.0, -0.5, 2.0, 0.3], protocol="sign").decision
'H1'

Every flag of the `onebit` command is a keyword, with `_` for `-`.
"""

from ._api import fit, life, run, sweep, theory, topology
from ._errors import InputError, OnebitError, OnebitWarning, ProtocolError
from ._native import Inbox, Outbox, Setup
from ._protocol import Protocol
from ._results import Fit, Life, Record, Run, Runs, Sweep, Topology

__all__ = [
    "Fit",
    "Inbox",
    "InputError",
    "Life",
    "OnebitError",
    "OnebitWarning",
    "Outbox",
    "Protocol",
    "ProtocolError",
    "Record",
    "Run",
    "Runs",
    "Setup",
    "Sweep",
    "Topology",
    "fit",
    "life",
    "run",
    "sweep",
    "theory",
    "topology",
]
