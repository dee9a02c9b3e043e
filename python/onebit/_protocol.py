"""Protocols of your own."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ._native import Inbox, Outbox, Setup


class Protocol(ABC):
    """One sensor's part in a protocol. Give the class as `protocol=`, and each sensor gets an instance.

    A round is one `send` and one `receive`. A sensor knows its `Setup` and its messages, so share nothing
    between instances.
    """

    name: ClassVar[str]
    """As results name it. Default: the class's own."""
    stops_by_itself: ClassVar[bool] = True
    """If not, a run needs `stop="rounds:K"`, and an observer ends a sweep's trials when the bits agree."""
    longest_message: ClassVar[int] = 64
    """In bits. A TDMA slot is made to fit it."""
    is_exact: ClassVar[bool] = False
    """Whether it claims that all sensors take the centralized decision. Each run then checks that."""

    bit: bool = False
    """Its opinion now: True for H1."""
    stopped: bool = False
    """Set it to stop, with `bit` as the decision."""
    is_control: bool = False
    """Whether the next round only finds out if the network is done."""
    estimate: float | None = None
    """Its estimate of the mean LLR, for traces and reports."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    @abstractmethod
    def __init__(self, setup: Setup) -> None: ...

    @abstractmethod
    def send(self, outbox: Outbox) -> None:
        """Says what it sends in this round, and where it listens."""

    @abstractmethod
    def receive(self, inbox: Inbox) -> None:
        """Takes what the round brought."""
