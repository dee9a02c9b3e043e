"""A call's keywords as the library's settings, with the files that they need.

The library takes each setting as the text that would follow its flag, and reads graphs and tables only from
files. So a graph or a table in memory is kept as the content of a file, which is written to a temporary
folder for as long as the library works.
"""

import datetime
import os
import tempfile
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from . import _graphs, _native, _params
from ._errors import InputError, ProtocolError
from ._fingerprint import fingerprint, running
from ._labels import Ids
from ._progress import Progress
from ._protocol import Protocol, check_message_format
from ._settings import SETTINGS, check_keyword, in_python, number_text
from ._tables import TableWriter

T = TypeVar("T")

TABLE_KEYS = ("readings", "llr")
# The settings whose values may name one of a request's own files.
INPUT_KEYS = ("topology", *TABLE_KEYS)
# How each item of a dict is spelled, for the settings that take one: `crash={4: 3}` is `--crash 4@3`.
_ITEM_FORMATS = {"where": "{}={}", "crash": "{}@{}", "stuck": "{}={}", "zone": "{}={}"}
# Those of them whose keys are nodes.
_BY_NODE = ("model", "down", "crash", "stuck")
# The kinds of setting of which a sweep takes several values, to try in turn.
_SWEPT_KINDS = ("Axis", "Numbers", "Phrase")
# A graph's name becomes that of its file, and so its label in a sweep's table, which should stay narrow.
_LONGEST_TITLE = 40


@dataclass
class Request:
    """What a function was asked to do. It holds its inputs, so it can be run again, or on another machine."""

    command: str
    settings: dict[str, list[str]] = field(default_factory=dict)
    """The values of each keyword, spelled as on the command line."""
    scenario: str | None = None
    """The scenario file over which the settings are laid."""
    files: dict[str, bytes] = field(default_factory=dict)
    """The inputs that are held in memory, by name. `settings` and `scenario` have that name for a path."""
    protocols: list[type[Protocol]] = field(default_factory=list)
    fingerprints: list[str] = field(default_factory=list)
    """One for each of those. They are taken here, so that all the workers of a sweep store the same."""
    labels: dict[str, Hashable] = field(default_factory=dict)
    """The user's own label of each node, by the library's id for it."""

    @classmethod
    def of(cls, command: str, topology: Any, scenario: Any, keywords: Mapping[str, Any]) -> "Request":
        request = cls(command)
        # As on the command line, the first argument may be a scenario.
        if scenario is None and _is_scenario(topology):
            scenario = topology
            topology = None

        if _is_fit(scenario):
            request.scenario = request._keep("fit.toml", scenario.toml.encode())
        elif scenario is not None:
            request.scenario = os.path.abspath(scenario)
        keywords = dict(keywords)
        if topology is not None:
            request._add_topologies(topology, keywords)
        # The table comes last, because how it is written depends on the graph and on the other keywords.
        for key in sorted(keywords, key=lambda key: key in TABLE_KEYS):
            request._add(key, keywords[key])
        if request.protocols:
            # Threads would only take turns at the interpreter's lock.
            request.settings.setdefault("threads", ["1"])
        return request

    def changed(self, **settings: str | None) -> "Request":
        """The same with other values for these settings. None unsets one, even if the scenario has it."""
        merged = dict(self.settings)
        for key, value in settings.items():
            merged[key] = [] if value is None else [value]
        return replace(self, settings=merged)

    def portable(self) -> "Request":
        """The same with its scenario, graphs and readings inside, for a machine that lacks them."""
        request = replace(self, settings=dict(self.settings), files=dict(self.files))
        if self.scenario and self.scenario not in self.files:
            request._take_in_scenario()
        key, files = self.ask(_native.table_files)
        if files and not set(self.settings.get(key, [])) & set(self.files):
            request.settings[key] = [request._take_in(str(file)) for file in files]
        if "topology" in request.settings:
            request.settings["topology"] = [request._take_in(name) for name in request.settings["topology"]]
        return request

    def _take_in_scenario(self) -> None:
        file_alone = Request(self.command, scenario=self.scenario)
        self.scenario = self._keep("whole.toml", file_alone.ask(_native.scenario).encode())
        # The copy names its graphs by their paths on this machine, so a setting must override it.
        topologies = file_alone.ask(_native.topologies)
        if any(map(os.path.isfile, topologies)):
            self.settings.setdefault("topology", topologies)

    def _take_in(self, name: str) -> str:
        """Keeps an input's file, if it is one, and returns what to call it from now on."""
        path = Path(name)
        if name in self.files or not path.is_file():
            return name
        return self._keep(path.name, path.read_bytes())

    def perform(self, work: Callable[[_native.Call, Path], T], progress: bool = False) -> T:
        """Gives `work` the call, and a temporary folder that is removed when `work` returns."""
        with (
            tempfile.TemporaryDirectory() as folder_name,
            Progress(progress) as shown,
            running(self.protocols),
        ):
            folder = Path(folder_name)
            try:
                return work(self._call_in(folder, shown), folder)
            except _native.Failure as failure:
                error, cause = self._explained(failure, folder)
            # Outside the `except` block, the traceback does not show the native failure too.
            raise error from cause

    def ask(self, work: Callable[[_native.Call], T]) -> T:
        """Performs work that needs no folder and shows no progress."""
        return self.perform(lambda call, _: work(call))

    def _call_in(self, folder: Path, progress: Progress) -> _native.Call:
        """Writes the files into `folder`, and makes a call that names them there."""
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        settings = []
        for key, values in self.settings.items():
            if key in INPUT_KEYS:
                settings.append((key, [self._placed(value, folder) for value in values]))
            else:
                settings.append((key, values))
        scenario = Path(self._placed(self.scenario, folder)) if self.scenario else None
        return _native.Call(scenario, settings, self.protocols, progress, self.fingerprints, self.labels)

    def _placed(self, value: str, folder: Path) -> str:
        return str(folder / value) if value in self.files else value

    def _explained(self, failure: _native.Failure, folder: Path) -> tuple[Exception, BaseException | None]:
        """The exception to raise for a failure, and the one that caused it."""
        match failure.args:
            case ("input", cause, remedy):
                return InputError(worded(cause, folder), worded(remedy, folder)), None
            case ("io", message, code):
                # Given the code, `OSError` picks its own subclass, such as `FileNotFoundError`.
                return OSError(code, worded(message, folder)), None
            case ("protocol", sensor, round_number, message, exception):
                return ProtocolError(self.labels.get(sensor, sensor), round_number, message), exception
        return failure, None

    def _keep(self, name: str, content: bytes) -> str:
        """Holds a file, and returns its name. That gets a number if another content has it already."""
        while name in self.files and self.files[name] != content:
            name = f"{Path(name).stem}-{len(self.files) + 1}{Path(name).suffix}"
        self.files[name] = content
        return name

    def _add_topologies(self, source: Any, keywords: dict[str, Any]) -> None:
        """For a graph in memory, a `format` of `matrix` or `edges` is taken out of the `keywords`."""
        sources = source if self.command == "sweep" and _is_several_graphs(source) else [source]
        has_range = keywords.get("range") is not None
        shape = keywords.get("format") if keywords.get("format") in ("matrix", "edges") else None
        names = [self._topology_name(each, has_range, shape) for each in sources]
        self.settings["topology"] = names
        if shape and all(name in self.files and name.endswith(".json") for name in names):
            del keywords["format"]

    def _topology_name(self, source: Any, has_range: bool, shape: str | None) -> str:
        """A generator, the path of a file, or the name under which a graph in memory is kept."""
        if _is_path(source):
            # A result may run its request again, after the user has changed to another folder.
            name: str = os.fspath(source)
            return os.path.abspath(name) if os.path.isfile(name) else name
        file = _graphs.as_file(source, has_range, shape)
        self.labels |= file.labels
        return self._keep(f"{_title(source)}.{file.ending}", file.text.encode())

    def _add(self, key: str, value: Any) -> None:
        check_keyword(key, self.command)
        kind = SETTINGS[key].kind
        # `realtime=False` is the same as leaving the flag out.
        if value is None or (kind == "Optional" and value is False):
            return
        if key in TABLE_KEYS and _are_paths(value):
            self.settings[key] = [os.path.abspath(path) for path in value]
        elif key in TABLE_KEYS and not _is_path(value):
            file = TableWriter(Ids(self.labels), self._all_ids, self.settings).as_file(value)
            # What the user says about reading the table counts for more than what we know of it.
            self.settings = {**file.settings, **self.settings, **file.fixed}
            self.settings[key] = [self._keep(f"{key}.csv", file.text.encode())]
        elif key == "params":
            self.settings[key] = _params.settings_of(value, is_sweep=self.command == "sweep")
        elif kind == "Path":
            self.settings[key] = [os.path.abspath(value)]
        else:
            self.settings[key] = self._texts(key, value)

    def _all_ids(self) -> Ids:
        """The ids of the topology, which the library is asked for if the graph is not in memory."""
        if self.labels:
            return Ids(self.labels)
        return Ids({id_: id_ for id_ in self.ask(_native.sensor_ids)})

    def _texts(self, key: str, value: Any) -> list[str]:
        """A keyword's value as the command line would have it, with one text for each use of the flag."""
        if isinstance(value, Mapping) and key in _BY_NODE:
            ids = Ids(self.labels)
            value = {ids.of(node): item for node, item in value.items()}
        if isinstance(value, Mapping) and key == "model":
            return [_model_text(node, models) for node, models in value.items()]
        if isinstance(value, Mapping) and key == "down":
            return [_absence_text(node, span) for node, span in value.items()]
        if isinstance(value, Mapping) and key in _ITEM_FORMATS:
            return [_ITEM_FORMATS[key].format(*item) for item in value.items()]
        if key == "liar":
            ids = Ids(self.labels)
            # A tuple may be one node of a grid.
            is_one = not _is_list(value) or (isinstance(value, tuple) and value in ids)
            return [ids.of(node) for node in ([value] if is_one else value)]

        kind = SETTINGS[key].kind
        items = _separate_values(key, value)
        takes_several = kind == "Repeated" or (self.command == "sweep" and kind in _SWEPT_KINDS)
        if not items or (len(items) > 1 and not takes_several):
            remedy = "give one" if self.command == "sweep" else "give one, or use onebit.sweep"
            raise InputError(f"{key}= has {len(items)} values", remedy)
        return [self._text(key, item) for item in items]

    def _text(self, key: str, value: Any) -> str:
        """One value as it would follow its flag."""
        if key == "protocol" and not isinstance(value, str):
            return self._add_protocol(value)
        if _is_list(value):
            return ",".join(self._text(key, item) for item in value)
        if isinstance(value, datetime.timedelta):
            return f"{value.total_seconds()}s"
        if isinstance(value, bool | np.bool_):
            # `realtime=True` is the flag without a value, which means 1.
            return "1" if SETTINGS[key].kind == "Optional" else str(bool(value)).lower()
        if isinstance(value, float):
            return number_text(value)
        return str(value)

    def _add_protocol(self, protocol: Any) -> str:
        """Takes a protocol of the user's own along, and returns the name by which a setting picks it."""
        if not (isinstance(protocol, type) and issubclass(protocol, Protocol)):
            raise InputError(
                f"{protocol!r} is not a protocol",
                "give a name such as 'sign', or a subclass of onebit.Protocol itself",
            )
        # A sweep would cut a name at its comma, and take it for a list.
        if "," in protocol.name or any(other.name == protocol.name for other in self.protocols):
            raise InputError(
                f"the name {protocol.name!r} is taken, or holds a comma", "give the class another `name`"
            )
        check_message_format(protocol)
        self.protocols.append(protocol)
        self.fingerprints.append(fingerprint(protocol))
        return protocol.name


def worded(message: Iterable[_native.Fragment], folder: Path) -> str:
    """A message of the library's, without the temporary folder, which means nothing to the user."""
    return in_python(message).replace(f"{folder}{os.sep}", "")


def _separate_values(key: str, value: Any) -> list[Any]:
    """The parts of a keyword's value that each stand for one use of its flag."""
    if not _is_list(value):
        return [value]
    items = list(value)
    # `priors=[0.2, 0.8]` is one value, and `priors=[[0.2, 0.8], [0.5, 0.5]]` is two.
    one_value_has_parts = SETTINGS[key].kind == "Numbers" or key == "time_column"
    if one_value_has_parts and not any(map(_is_list, items)):
        return [items]
    return items


def _model_text(node: Hashable, models: Iterable[str] | None) -> str:
    """A sensor's own models under H1 and H2. One that has none only relays."""
    if not models:
        return f"{node}: relay"
    return f"{node}: {' vs '.join(models)}"


def _absence_text(node: Hashable, span: Any) -> str:
    """`down={4: (10, 20)}` and `down={4: "10..20"}` are both `--down 4@10..20`."""
    if isinstance(span, str):
        return f"{node}@{span}"
    # A range leaves its end out, so it would be misread.
    if not isinstance(span, tuple | list) or len(span) != 2:
        raise InputError(
            f"down= has {span!r} for sensor {node!r}",
            "give its first and its last row, such as (10, 20), or a list of texts such as '4@10..20'",
        )
    first, last = span
    return f"{node}@{first}..{last}"


def _title(graph: Any) -> str:
    """The name of a networkx graph, made fit for a file."""
    name = str(getattr(graph, "name", ""))[:_LONGEST_TITLE]
    return "".join(letter if letter.isalnum() else "_" for letter in name) or "graph"


def _is_several_graphs(source: Any) -> bool:
    """Whether this is a list of topologies. A list of lists is one graph: its links, or its matrix."""
    return isinstance(source, list | tuple) and not all(map(_is_row, source))


def _is_row(item: Any) -> bool:
    is_record = isinstance(item, Mapping) and not any(map(_is_list, item.values()))
    return is_record or isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim == 1)


def _is_fit(value: Any) -> bool:
    # `Fit` cannot be imported here, since its module imports this one.
    return hasattr(value, "toml")


def _is_scenario(value: Any) -> bool:
    return _is_fit(value) or (_is_path(value) and str(value).endswith(".toml"))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _are_paths(value: Any) -> bool:
    """Whether this is a list of files. A list of numbers that are written as text is one row of readings."""
    if not isinstance(value, list | tuple) or not all(map(_is_path, value)):
        return False
    try:
        np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return True
    return False


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
