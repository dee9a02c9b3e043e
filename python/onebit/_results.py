"""Results: the JSON's keys as attributes, DataFrames, and reports."""

import html
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Literal, overload

import pandas as pd

from . import _native
from ._errors import InputError
from ._request import Request

Per = Literal["row", "node", "link", "round"]
_DETAILS = {"node": "nodes", "link": "links", "round": "per_round"}


class Record:
    """A JSON object whose keys are attributes, and items."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._data:
            raise AttributeError(
                key if key.startswith("_") else f"there is no {key!r}; there are {', '.join(self._data)}"
            )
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
    if isinstance(value, list):
        return [_wrapped(item) for item in value]
    return Record(value) if isinstance(value, dict) else value


def _inline(page: str) -> str:
    style = "width:100%;height:720px;border:0"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def _in_words(headline: str, facts: Sequence[tuple[str, str]]) -> str:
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
        per = next((per for per, own in _DETAILS.items() if own == key), None)
        if per and key not in self._data:
            return _wrapped(self._rows._detailed(per)[self._index].get(key, []))
        # The JSON leaves these out where they have no value.
        return (
            None
            if key in ("label", "lifetime_s", "medium") and key not in self._data
            else super().__getattr__(key)
        )

    def frame(self, per: Per = "node") -> pd.DataFrame:
        """A DataFrame with a row per node, link or round, or the detection as one row."""
        frame = self._rows._frame(per, [self._index])
        return frame if per == "row" else frame.droplevel(0)

    @property
    def report(self) -> str:
        """The HTML page of `--report`."""
        return self._rows.report

    def _repr_html_(self) -> str | None:
        return _inline(self.report) if len(self._rows) == 1 else None

    def __repr__(self) -> str:
        return (
            f"{self._rows!r}\n{self.guarantee}"
            if len(self._rows) == 1
            else f"<Run {self._index}: {self.decision}, {self.outcome}>"
        )


class Runs(Sequence[Run]):
    """The detections of a table or a stream. The keys of the JSON's `table` are its attributes."""

    def __init__(self, request: Request, answer: _native.Answer, notes: list[str]) -> None:
        self.notes = notes
        self._request = request.changed(trace=None, report=None, realtime=None)
        self._records: list[dict[str, Any]] = [json.loads(record) for record in answer.records]
        self._words = _in_words(answer.headline, answer.facts)
        self._details: dict[str, list[dict[str, Any]]] = {}

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> list[Run]: ...
    def __getitem__(self, index: int | slice) -> Run | list[Run]:
        chosen = range(len(self))[index]
        return [Run(self, row) for row in chosen] if isinstance(chosen, range) else Run(self, chosen)

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Run]:
        return (Run(self, row) for row in range(len(self)))

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        return getattr(Record(self._records[-1].get("table", {})), key)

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

    def _detailed(self, per: str) -> list[dict[str, Any]]:
        if _DETAILS[per] in self._records[0]:
            return self._records
        if per not in self._details:
            answer = self._request.changed(**{f"per_{per}": "true"}).perform(
                lambda call, _: _native.run(call)
            )
            self._details[per] = [json.loads(record) for record in answer.records]
        return self._details[per]

    def _frame(self, per: str, rows: Sequence[int]) -> pd.DataFrame:
        if per == "row":
            unlisted = (*_DETAILS.values(), "table")
            return pd.json_normalize(
                [
                    {key: value for key, value in self._records[row].items() if key not in unlisted}
                    for row in rows
                ]
            )
        if per not in _DETAILS:
            raise InputError(f"there is no frame per {per!r}", "choose 'row', 'node', 'link' or 'round'")
        records = self._detailed(per)
        frame = pd.DataFrame(
            [{"row": row, **part} for row in rows for part in records[row].get(_DETAILS[per], [])]
        )
        keys = {"node": ["id"], "link": ["from", "to"], "round": ["round"]}[per]
        frame = frame.reindex(columns=list(dict.fromkeys(["row", *keys, *frame.columns])))
        for key in set(keys) - {"round"}:
            frame[key] = pd.Series(
                [self._request.labels.get(node, node) for node in frame[key]], dtype=object
            )
        return frame.set_index(["row", *keys])


def _file_from(request: Request, key: str, name: str, work: Any) -> str:
    """The text of a file that the library writes when asked."""

    def written(_: _native.Call, folder: Path) -> str:
        request.changed(**{key: str(folder / name)}).perform(lambda call, _: work(call))
        return (folder / name).read_text(encoding="utf-8")

    return Request(request.command).perform(written)


class Sweep(pd.DataFrame):
    """`summary.csv` as a DataFrame, with a row for each point."""

    _metadata: ClassVar[list[str]] = ["report", "notes", "_frames"]
    report: str
    """The sweep's HTML page."""
    notes: list[str]
    _frames: Mapping[str, pd.DataFrame]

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

    def _repr_html_(self) -> str:
        return _inline(self.report)


class Fit(Record):
    """Fitted models. Give it as `scenario=` to `run`, `sweep` or `theory`."""

    def __init__(self, request: Request, answer: _native.Answer, notes: list[str]) -> None:
        super().__init__(json.loads(answer.records[0]))
        self.toml: str = answer.headline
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
        import networkx as nx

        document = json.loads(_file_from(self._request, "out", "written.json", _native.topology))
        graph = nx.Graph()
        for node in document["nodes"]:
            graph.add_node(node["id"], **({"pos": (node["x"], node["y"])} if "x" in node else {}))
        graph.add_edges_from(
            (link["source"], link["target"]) for link in document.get("links", document.get("edges"))
        )
        return nx.relabel_nodes(graph, self._request.labels)

    def __repr__(self) -> str:
        return self._words
