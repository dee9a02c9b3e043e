"""The package's functions."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import _native, _shards
from ._errors import InputError, OnebitWarning
from ._request import Request, worded
from ._results import Fit, Life, Record, Runs, Sweep, Topology
from ._settings import keyword_help
from ._sweep_folder import keep_inputs, read_sweep

# A warning points at the user's line, which is above `_ask` and the public function that has called it.
_USERS_STACK_LEVEL = 3


def _ask(
    request: Request, work: Callable[[_native.Call, Path], _native.Answer], progress: bool = False
) -> tuple[_native.Answer, list[str]]:
    """Has the library do the work, and gives its warnings. Returns its answer, and its notes in words."""
    answer, folder = request.perform(lambda call, folder: (work(call, folder), folder), progress)
    for warning in answer.warnings:
        warnings.warn(worded(warning, folder), OnebitWarning, stacklevel=_USERS_STACK_LEVEL)
    return answer, [worded(note, folder) for note in answer.notes]


def run(topology: Any = None, *, scenario: Any = None, progress: bool = True, **settings: Any) -> Any:
    """Runs a deployment on the actors. Returns a `Run`, or `Runs` for several rows or steps.

    `topology` is a networkx graph, a matrix, pairs of nodes, a dict of neighbours, a table, a path or a
    generator. `readings` and `llr` are one or more paths, a table of pandas, polars or Arrow, a dict by node,
    or an array in the graph's own order of nodes with a row for each detection. `scenario` is a path or a
    `Fit`. `protocol` is a name or a subclass of `Protocol`, whose sensors get the dict `params`.
    """
    request = Request.of("run", topology, scenario, settings)
    answer, notes = _ask(request, lambda call, _: _native.run(call), progress)
    rows = Runs(request, answer, notes)
    return rows[0] if len(rows) == 1 else rows


def sweep(
    topology: Any = None,
    *,
    scenario: Any = None,
    executor: Any = None,
    shards: int = 16,
    progress: bool = True,
    **settings: Any,
) -> Sweep:
    """Runs many trials over lists of settings. Returns a DataFrame like `summary.csv`.

    With `readings` and a `truth_column`, each labelled row is a trial. `require` takes conditions such as
    "lifetime_s>=5y", and the result's `answer` then names the best set-up.

    With `out`, the results are saved in that folder, and the same call resumes it. With an `executor`,
    such as one of `concurrent.futures`, Dask's or submitit's, the trials run there in `shards` parts.
    """
    request = Request.of("sweep", topology, scenario, settings)
    # The request that runs the trials, and whose graphs the stored scenario therefore names.
    performed = request
    finished_shards = None
    if executor is not None:
        if shards < 1 or "shard" in request.settings:
            raise InputError(
                "the executor needs shards of its own", "give shards=1 or more, and leave out shard="
            )
        performed = _shards.for_workers(request)
        finished_shards = _shards.run_shards(performed, executor, shards, progress)

    is_saved = "out" in request.settings
    table = Sweep()

    def work(call: _native.Call, folder: Path) -> _native.Answer:
        nonlocal table
        out = Path(request.settings["out"][0]) if is_saved else folder / "sweep"
        if finished_shards is None:
            answer = _native.sweep(call, out)
        else:
            answer = _native.merge(call, _shards.unpack(finished_shards, folder), out)
        if is_saved:
            keep_inputs(performed, out)
        table = read_sweep(out, request.settings.get("params", []))
        return answer

    answer, notes = _ask(request, work, progress)
    table.answer = answer.headline
    table.notes = notes
    return table


def life(topology: Any = None, *, scenario: Any = None, progress: bool = True, **settings: Any) -> Life:
    """Follows a deployment through the years, as its batteries run out.

    It takes the keywords of `run`, and needs a `mac`, a `period` and a `battery`. Each stage plays `trials`
    detections, or the rows of `readings`.
    """
    request = Request.of("life", topology, scenario, settings)
    answer, notes = _ask(request, lambda call, _: _native.life(call), progress)
    return Life(request, answer, notes)


def fit(topology: Any = None, *, scenario: Any = None, **settings: Any) -> Fit:
    """Fits models to `readings` whose `truth_column` says what was true, and says what errors to expect."""
    request = Request.of("fit", topology, scenario, settings)
    answer, notes = _ask(request, lambda call, _: _native.fit(call))
    return Fit(request, answer, notes)


def theory(topology: Any = None, *, scenario: Any = None, **settings: Any) -> Record:
    """Works out divergences, exponents, the design and the centralized errors."""
    request = Request.of("theory", topology, scenario, settings)
    answer, _ = _ask(request, lambda call, _: _native.theory(call))
    return Record(json.loads(answer.records[0]))


def topology(topology: Any, **settings: Any) -> Topology:
    """Describes a graph, connected or not. With `out`, converts it."""
    request = Request.of("topology", topology, None, settings)
    answer, notes = _ask(request, lambda call, _: _native.topology(call))
    return Topology(request, answer, notes)


# The keywords come from the library's table, so `help` can never be out of date.
for _function in (run, sweep, life, fit, theory, topology):
    _function.__doc__ = f"{(_function.__doc__ or '').rstrip()}\n\n{keyword_help(_function.__name__)}"
