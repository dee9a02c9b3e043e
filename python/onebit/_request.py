"""A call's keywords as the library's settings, with the files that they need."""

import datetime
import difflib
import os
import tempfile
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from . import _inputs, _native
from ._errors import InputError, ProtocolError
from ._progress import Progress
from ._protocol import Protocol
from ._settings import SETTINGS, in_python

T = TypeVar("T")
_PATHS = ("topology", "readings", "llr")
_JOINED = {"where": "{}={}", "crash": "{}@{}"}


@dataclass
class Request:
    """It holds its inputs, so it can be run again, or on another machine."""

    command: str
    settings: dict[str, list[str]] = field(default_factory=dict)
    scenario: str | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    """Their names stand in `settings` and `scenario` for their paths."""
    protocols: list[type[Protocol]] = field(default_factory=list)
    labels: dict[str, Hashable] = field(default_factory=dict)

    @classmethod
    def of(cls, command: str, topology: Any, scenario: Any, keywords: Mapping[str, Any]) -> "Request":
        request = cls(command)
        if scenario is None and (
            hasattr(topology, "toml") or (_is_path(topology) and str(topology).endswith(".toml"))
        ):
            scenario, topology = topology, None
        if hasattr(scenario, "toml"):
            request.scenario = request._keep("fit.toml", scenario.toml)
        elif scenario is not None:
            request.scenario = os.path.abspath(scenario)
        if topology is not None:
            request._add_topologies(topology, keywords.get("range") is not None)
        for key, value in keywords.items():
            request._add(key, value)
        if request.protocols:
            # Threads would only take turns at the interpreter's lock.
            request.settings.setdefault("threads", ["1"])
        return request

    def changed(self, **settings: str | None) -> "Request":
        merged = {
            **self.settings,
            **{key: [] if value is None else [value] for key, value in settings.items()},
        }
        return replace(self, settings=merged)

    def portable(self) -> "Request":
        """The same with its topology files inside."""
        request = replace(self, settings=dict(self.settings), files=dict(self.files))
        names = self.settings.get("topology", [])
        kept = [
            request._keep(Path(name).name, Path(name).read_bytes())
            if name not in self.files and Path(name).is_file()
            else name
            for name in names
        ]
        request.settings |= {"topology": kept} if kept else {}
        return request

    def perform(self, work: Callable[[_native.Call, Path], T], progress: bool = False) -> T:
        """Gives `work` the call, and a folder that lasts as long as it does."""
        with tempfile.TemporaryDirectory() as name, Progress(progress) as shown:
            folder = Path(name)
            for file, content in self.files.items():
                (folder / file).write_bytes(content)

            def placed(value: str) -> str:
                return str(folder / value) if value in self.files else value

            settings = [
                (key, [*map(placed, values)] if key in _PATHS else values)
                for key, values in self.settings.items()
            ]
            scenario = Path(placed(self.scenario)) if self.scenario else None
            try:
                return work(_native.Call(scenario, settings, self.protocols, shown), folder)
            except _native.Failure as failure:
                error, cause = self._explained(failure, folder)
            raise error from cause

    def words(self, text: str, folder: Path) -> str:
        return in_python(text.replace(f"{folder}{os.sep}", ""))

    def _explained(self, failure: _native.Failure, folder: Path) -> tuple[Exception, BaseException | None]:
        match failure.args:
            case ("protocol", sensor, number, message, cause):
                return ProtocolError(self.labels.get(sensor, sensor), number, message), cause
            case ("io", message, code):
                return OSError(code, self.words(message, folder)), None
        return InputError(*(self.words(text, folder) for text in failure.args[1:])), None

    def _keep(self, name: str, content: str | bytes) -> str:
        data = content.encode() if isinstance(content, str) else content
        while self.files.setdefault(name, data) != data:
            name = f"{Path(name).stem}-{len(self.files) + 1}{Path(name).suffix}"
        return name

    def _add_topologies(self, source: Any, has_range: bool) -> None:
        is_several = (
            self.command == "sweep"
            and isinstance(source, list | tuple)
            and not all(isinstance(item, list | tuple) for item in source)
        )
        for item in source if is_several else [source]:
            if _is_path(item):
                name = os.path.abspath(item) if os.path.isfile(item) else os.fspath(item)
            else:
                graph = _inputs.graph(item, has_range)
                title = "".join(
                    letter if letter.isalnum() else "_" for letter in str(getattr(item, "name", ""))[:40]
                )
                name = self._keep(f"{title or 'graph'}.{graph.ending}", graph.text)
                self.labels |= graph.labels
            self.settings.setdefault("topology", []).append(name)

    def _add(self, key: str, value: Any) -> None:
        _check_keyword(key, self.command)
        if value is None:
            return
        if key in ("readings", "llr") and not _is_path(value):
            text, reading = _inputs.table(value, list(self.labels))
            self.settings = reading | self.settings | {key: [self._keep(f"{key}.csv", text)]}
        elif SETTINGS[key].kind == "Path":
            self.settings[key] = [os.path.abspath(value)]
        elif not (SETTINGS[key].kind == "Optional" and value is False):
            self.settings[key] = self._texts(key, value)

    def _texts(self, key: str, value: Any) -> list[str]:
        kind = SETTINGS[key].kind
        if isinstance(value, Mapping) and key == "model":
            return [f"{node}: {' vs '.join(pair) if pair else 'relay'}" for node, pair in value.items()]
        if isinstance(value, Mapping) and key in _JOINED:
            return [_JOINED[key].format(*item) for item in value.items()]
        items = list(value) if _is_list(value) else [value]
        if (kind == "Numbers" or key == "time_column") and _is_list(value) and not any(map(_is_list, items)):
            items = [items]
        may_be_list = kind == "Repeated" or (
            self.command == "sweep" and kind in ("Axis", "Numbers", "Phrase")
        )
        if not items or (len(items) > 1 and not may_be_list):
            raise InputError(
                f"{key}= has {len(items)} values",
                "give one" + ("" if self.command == "sweep" else ", or use onebit.sweep"),
            )
        return [self._text(key, item) for item in items]

    def _text(self, key: str, value: Any) -> str:
        if key == "protocol" and not isinstance(value, str):
            return self._add_protocol(value)
        if _is_list(value):
            return ",".join(self._text(key, item) for item in value)
        if isinstance(value, datetime.timedelta):
            return f"{value.total_seconds()}s"
        if isinstance(value, bool | np.bool_):
            return "1" if SETTINGS[key].kind == "Optional" else str(bool(value)).lower()
        return str(
            int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
        )

    def _add_protocol(self, protocol: Any) -> str:
        if not (isinstance(protocol, type) and issubclass(protocol, Protocol)):
            raise InputError(
                f"{protocol!r} is not a protocol",
                "give a name such as 'sign', or a subclass of onebit.Protocol itself",
            )
        if "," in protocol.name or any(other.name == protocol.name for other in self.protocols):
            raise InputError(
                f"the name {protocol.name!r} is taken, or holds a comma", "give the class another `name`"
            )
        self.protocols.append(protocol)
        return protocol.name


def _check_keyword(key: str, command: str) -> None:
    own = [name for name, setting in SETTINGS.items() if command in setting.commands]
    if key in own:
        return
    guess = difflib.get_close_matches(key, own, n=1)
    if key in SETTINGS:
        remedy = "it is for " + " and ".join(
            f"onebit.{home}" for home in SETTINGS[key].commands if home != "readings"
        )
    else:
        remedy = f"did you mean {guess[0]}=?" if guess else f"help(onebit.{command}) lists them"
    raise TypeError(f"onebit.{command} has no keyword {key!r}; {remedy}")


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
