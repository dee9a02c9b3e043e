"""Protocols of your own."""

import struct
from abc import ABC, abstractmethod
from typing import ClassVar

from ._errors import InputError
from ._native import Inbox, Outbox, Setup


class Protocol(ABC):
    """One sensor's part in a protocol. Give the class as `protocol=`, and each sensor gets an instance.

    A round is one `send` and one `receive`. A sensor knows its `Setup` and its messages, so share nothing
    between instances.
    """

    name: ClassVar[str]
    """What results call the protocol. By default it is the name of the class."""
    stops_by_itself: ClassVar[bool] = True
    """Whether its sensors set `stopped`. If they do not, a run needs `stop="rounds:K"`, and in a sweep an
    observer ends each trial when the bits agree."""
    longest_message: ClassVar[int] = 64
    """The most bits that one of its messages has, up to 64. A slot must have room for it."""
    message_format: ClassVar[str | None] = None
    """The fields of a message, as in `struct`: "dd" is two doubles. Messages are then such tuples, and this
    takes the place of `longest_message`. Fields have their standard sizes, and no padding."""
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
        # A subclass of another protocol must not inherit its name, or results would confuse the two.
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


def message_struct(protocol: type[Protocol]) -> struct.Struct | None:
    """What packs the protocol's messages, if they have fields."""
    fields = protocol.message_format
    if fields is None:
        return None
    # Without a byte order, `struct` would pad the fields as this machine's compiler does.
    return struct.Struct(fields if fields.startswith(("<", ">", "!", "=")) else "<" + fields.lstrip("@"))


def check_message_format(protocol: type[Protocol]) -> None:
    cause = f"the message_format of {protocol.name} is {protocol.message_format!r}"
    remedy = 'give the fields as struct does, such as "dd" for two doubles'
    try:
        packer = message_struct(protocol)
    except (struct.error, AttributeError, TypeError) as error:
        raise InputError(f"{cause}: {error}", remedy) from None
    if packer is not None and packer.size == 0:
        raise InputError(f"{cause}, which has no fields", remedy)
