"""The types of the native half, whose documentation is in python/src."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

class Failure(Exception): ...

class Call:
    def __init__(
        self,
        scenario: Path | None,
        settings: Sequence[tuple[str, list[str]]],
        protocols: Sequence[type],
        progress: Callable[[int, int], None],
        fingerprints: Sequence[str],
        labels: dict[str, Any],
    ) -> None: ...

class Fragment:
    class Words(Fragment):
        text: str

    class Flag(Fragment):
        key: str
        value: str | None

    class Subcommand(Fragment):
        name: str

class Setting:
    key: str
    kind: Literal["Switch", "Single", "Optional", "Path", "Numbers", "Phrase", "Repeated", "Axis"]
    help: str
    commands: list[str]

class Answer:
    records: list[str]
    headline: str
    facts: list[tuple[str, str]]
    toml: str
    page: str
    notes: list[list[Fragment]]
    warnings: list[list[Fragment]]

class Setup:
    id: Any
    reading: float | None
    params: dict[str, Any]
    llr: float
    threshold: float
    llr_spread: float
    degree: int
    nodes: int
    edges: int
    diameter_bound: int
    def tree(self) -> tuple[int | None, list[int], int, int]: ...
    def random(self) -> float: ...

class Outbox:
    def broadcast(self, value: int | Sequence[Any], bits: int = 1) -> None: ...
    def send(self, link: int, value: int | Sequence[Any], bits: int = 1) -> None: ...
    def listen_to_all(self) -> None: ...
    def listen(self, link: int) -> None: ...

class Inbox:
    # Whole numbers, or tuples under a `message_format`.
    messages: list[Any]
    links: list[Any]
    lost: list[int]
    dead: list[int]
    stopped: list[int]

def settings() -> list[Setting]: ...
def run(call: Call) -> Answer: ...
def sweep(call: Call, out: Path) -> Answer: ...
def merge(call: Call, shards: list[Path], out: Path) -> Answer: ...
def life(call: Call) -> Answer: ...
def fit(call: Call) -> Answer: ...
def theory(call: Call) -> Answer: ...
def topology(call: Call) -> Answer: ...
def scenario(call: Call, folder: Path | None = None) -> str: ...
def sensor_ids(call: Call) -> list[str]: ...
def table_files(call: Call) -> tuple[str, list[Path]]: ...
def topologies(call: Call) -> list[str]: ...
def command_line(arguments: list[str]) -> int: ...
