"""What can go wrong."""

from collections.abc import Hashable


class OnebitError(Exception):
    """The base of this package's exceptions."""


class InputError(OnebitError, ValueError):
    """The input is wrong or ambiguous."""

    def __init__(self, cause: str, remedy: str) -> None:
        # Pickle rebuilds an exception from these arguments, when a worker sends it back.
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause}\nhelp: {self.remedy}"


class ProtocolError(OnebitError, RuntimeError):
    """A sensor failed. Its own exception, with the traceback, is the `__cause__`."""

    def __init__(self, sensor: Hashable, round: int, message: str) -> None:
        super().__init__(sensor, round, message)
        self.sensor = sensor
        self.round = round
        self._message = message

    def __str__(self) -> str:
        return f"sensor {self.sensor!r} failed in round {self.round}: {self._message}"


class OnebitWarning(UserWarning):
    """A figure rests on an assumption that the run has broken."""
