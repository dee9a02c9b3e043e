"""Results: the JSON's keys as attributes, DataFrames, and reports."""

import html
import json
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, overload

import pandas as pd

from . import _native
from ._errors import InputError
from ._request import Request

Per = Literal["row", "node", "link", "round"]


class _Detail(NamedTuple):
    """A list that a detection's JSON has only on request."""

    key: str
    """Its key in the JSON."""
    switch: str
    """The setting that asks for it."""
    index_keys: tuple[str, ...]
    """The keys that tell its entries apart."""


_DETAILS = {
    "node": _Detail("nodes", "per_node", ("id",)),
    "link": _Detail("links", "per_link", ("from", "to")),
    "round": _Detail("per_round", "per_round", ("round",)),
}
# The keys of a detail whose values are the ids of nodes.
_ID_KEYS = ("id", "from", "to")
# A detection's JSON leaves these out where they have no value. As attributes they are then None.
_OPTIONAL_KEYS = ("label", "lifetime_s", "budget", "medium", "bad_sensors")


class Record:
    """A JSON object whose keys are attributes, and items."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __getattr__(self, key: str) -> Any:
        # Pickle and copy look for special methods before `_data` exists, which would recurse for ever.
        if key.startswith("_"):
            raise AttributeError(key)
        if key not in self._data:
            raise AttributeError(f"there is no {key!r}; there are {', '.join(self._data)}")
        return self[key]

    def __getitem__(self, key: str) -> Any:
        return _wrapped(self._data[key])

    def __contains__(self, key: str) -> bool:
        return key in self._data

    def __eq__(self, other: object) -> bool:
        return self._data == (other._data if isinstance(other, Record) else other)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._data]

    def __repr__(self) -> str:
        return repr(self._data)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return self._data


def _wrapped(value: Any) -> Any:
    """A JSON value with its objects as records, so that `run.rounds.total` works."""
    if isinstance(value, list):
        return [_wrapped(item) for item in value]
    return Record(value) if isinstance(value, dict) else value


def _inline(page: str) -> str:
    """A report for a notebook. The frame keeps its styles and scripts apart from the notebook's own."""
    style = "width:100%;height:720px;border:0"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def _in_words(headline: str, facts: Sequence[tuple[str, str]]) -> str:
    """A result as the command line prints it: a headline, and below it a fact on each line."""
    width = max((len(name) for name, _ in facts), default=0)
    return "\n".join([headline, *(f"  {name:{width}}  {value}" for name, value in facts)])


class Run(Record):
    """One detection. Details and the report that were not asked for are made by running it again."""

    notes: list[str]
    """What was assumed or left out."""

    def __init__(self, rows: "Runs", index: int) -> None:
        super().__init__(rows._records[index])
        self._rows = rows
        self._index = index
        self.notes = rows.notes

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key in self._data:
            return super().__getattr__(key)
        if key in _OPTIONAL_KEYS:
            return None
        for detail in _DETAILS.values():
            if detail.key == key:
                record = self._rows._records_with(detail)[self._index]
                return _wrapped(record.get(key, []))
        return super().__getattr__(key)

    def frame(self, per: Per = "node") -> pd.DataFrame:
        """A DataFrame with a row per node, link or round, or the detection as one row."""
        frame = self._rows._frame(per, [self._index])
        return frame if per == "row" else frame.droplevel("row")

    @property
    def report(self) -> str:
        """The HTML page of `--report`."""
        return self._rows.report

    def _repr_html_(self) -> str | None:
        # One row of a table has no report of its own. Given None, a notebook shows the `repr`.
        return _inline(self.report) if len(self._rows) == 1 else None

    def __repr__(self) -> str:
        if len(self._rows) == 1:
            return f"{self._rows!r}\n{self.guarantee}"
        return f"<Run {self._index}: {self.decision}, {self.outcome}>"


class Runs(Sequence[Run]):
    """The detections of a table or a stream. The keys of the JSON's `table` are its attributes."""

    def __init__(self, request: Request, answer: _native.Answer, notes: list[str]) -> None:
        self.notes = notes
        # Running again for a detail must not overwrite the user's files, or wait for the wall clock.
        self._request = request.changed(trace=None, report=None, realtime=None)
        self._records: list[dict[str, Any]] = [json.loads(record) for record in answer.records]
        self._words = _in_words(answer.headline, answer.facts)
        self._reruns: dict[_Detail, list[dict[str, Any]]] = {}
        """The records of each run that was made again for a detail."""

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> list[Run]: ...
    def __getitem__(self, index: int | slice) -> Run | list[Run]:
        # A range deals with negative indices, slices and `IndexError` as a list does.
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [Run(self, row) for row in chosen]
        return Run(self, chosen)

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Run]:
        return (Run(self, row) for row in range(len(self)))

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        # The last row carries the totals of them all.
        totals = Record(self._records[-1].get("table", {}))
        return getattr(totals, key)

    def frame(self, per: Per = "row") -> pd.DataFrame:
        """A DataFrame with a row per detection, or per node, link or round of each."""
        return self._frame(per, range(len(self)))

    @cached_property
    def report(self) -> str:
        """The HTML page of `--report`."""
        return _file_from(self._request, "report", "report.html", _native.run)

    def _repr_html_(self) -> str:
        return _inline(self.report)

    def __repr__(self) -> str:
        return self._words

    def _records_with(self, detail: _Detail) -> list[dict[str, Any]]:
        """The records with this detail. If it was not asked for, the same seed gives the same run again."""
        if detail.key in self._records[0]:
            return self._records
        if detail not in self._reruns:
            answer = self._request.changed(**{detail.switch: "true"}).ask(_native.run)
            self._reruns[detail] = [json.loads(record) for record in answer.records]
        return self._reruns[detail]

    def _frame(self, per: str, rows: Sequence[int]) -> pd.DataFrame:
        if per == "row":
            return self._frame_of_rows(rows)
        if per not in _DETAILS:
            raise InputError(f"there is no frame per {per!r}", "choose 'row', 'node', 'link' or 'round'")
        return self._frame_of_detail(_DETAILS[per], rows)

    def _frame_of_rows(self, rows: Sequence[int]) -> pd.DataFrame:
        """A column for each key, such as `rounds.total`, except for the details and the table's totals."""
        left_out = {"table", *(detail.key for detail in _DETAILS.values())}
        records = []
        for row in rows:
            records.append({key: value for key, value in self._records[row].items() if key not in left_out})
        return pd.json_normalize(records)

    def _frame_of_detail(self, detail: _Detail, rows: Sequence[int]) -> pd.DataFrame:
        records = self._records_with(detail)
        entries = []
        for row in rows:
            for entry in records[row].get(detail.key, []):
                entries.append({"row": row, **entry})
        index = ["row", *detail.index_keys]
        # A graph without links has no entries, and its frame still needs the columns of the index.
        frame = pd.DataFrame(entries) if entries else pd.DataFrame(columns=index)

        for key in detail.index_keys:
            if key in _ID_KEYS:
                labels = [self._request.labels.get(node, node) for node in frame[key]]
                # As objects, labels of any type stay as they are.
                frame[key] = pd.Series(labels, dtype=object)
        return frame.set_index(index)


def _file_from(request: Request, key: str, name: str, work: Callable[[_native.Call], object]) -> str:
    """The text of the file that the library writes when the setting `key` names one."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / name
        request.changed(**{key: str(path)}).ask(work)
        return path.read_text(encoding="utf-8")


class Page(str):
    """The HTML of a report. A notebook shows it as the page that it is."""

    def _repr_html_(self) -> str:
        return _inline(self)


class Sweep(pd.DataFrame):
    """`summary.csv` as a DataFrame, with a row for each point."""

    # This tells pandas that these attributes are not columns.
    _metadata: ClassVar[list[str]] = ["answer", "report", "notes", "_frames"]
    answer: str
    """The best set-up that meets the requirements, or the gist of the results, in words."""
    report: str
    """The sweep's HTML page."""
    notes: list[str]
    """What was assumed or left out."""
    _frames: Mapping[str, pd.DataFrame]
    """The sweep's other tables, by what they have a row for."""

    def frame(self, per: Literal["point", "trial", "node"] = "trial") -> pd.DataFrame:
        """A row per point; per trial, which needs `per_trial=True`; or per node, which needs `battery=`."""
        if per == "point":
            return pd.DataFrame(self)
        if per not in self._frames:
            raise InputError(
                f"the sweep has no frame per {per!r}",
                "give per_trial=True for 'trial', or battery= for 'node'",
            )
        return self._frames[per]


class Life(Record):
    """A deployment's life, stage by stage."""

    def __init__(self, request: Request, answer: _native.Answer, notes: list[str]) -> None:
        super().__init__(json.loads(answer.records[0]))
        self.report: str = answer.page
        """The HTML page of `--report`."""
        self.notes = notes
        self._labels = request.labels
        self._words = _in_words(answer.headline, answer.facts)

    def frame(self) -> pd.DataFrame:
        """A row for each stage. `died` lists the sensors by the graph's own labels."""
        frame = pd.DataFrame(self._data["stages"]).rename_axis("stage")
        died = [[self._labels.get(node, node) for node in nodes] for nodes in frame["died"]]
        frame["died"] = pd.Series(died, index=frame.index, dtype=object)
        return frame

    def _repr_html_(self) -> str:
        return _inline(self.report)

    def __repr__(self) -> str:
        return self._words


class Fit(Record):
    """Fitted models. Give it as `scenario=` to `run`, `sweep` or `theory`."""

    def __init__(self, request: Request, answer: _native.Answer, notes: list[str]) -> None:
        super().__init__(json.loads(answer.records[0]))
        self.toml: str = answer.toml
        """The scenario file."""
        self.notes = notes
        self._labels = request.labels
        self._words = _in_words("Fitted models", answer.facts)

    def frame(self) -> pd.DataFrame:
        """Each sensor's models and worth."""
        return pd.DataFrame(self._data["sensors"]).set_index("id").rename(index=self._labels)

    def __repr__(self) -> str:
        return self._words


class Topology(Record):
    """A graph in figures."""

    def __init__(self, request: Request, answer: _native.Answer, notes: list[str]) -> None:
        super().__init__(json.loads(answer.records[0]))
        self.notes = notes
        self._request = request
        self._words = _in_words("Topology", answer.facts)

    def to_networkx(self) -> Any:
        """The graph as the library has read it, with its positions as `pos`."""
        # It is not a dependency, and only this method needs it.
        import networkx as nx

        document = json.loads(_file_from(self._request, "out", "written.json", _native.topology))
        graph = nx.Graph()
        for node in document["nodes"]:
            graph.add_node(node["id"])
            if "x" in node:
                graph.nodes[node["id"]]["pos"] = (node["x"], node["y"])
        for link in document.get("links", document.get("edges")):
            graph.add_edge(link["source"], link["target"])
        return nx.relabel_nodes(graph, self._request.labels)

    def __repr__(self) -> str:
        return self._words
