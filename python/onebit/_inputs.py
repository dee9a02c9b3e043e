"""Python's graphs and tables, as files that the library reads."""

import csv
import io
import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._errors import InputError


class Graph(NamedTuple):
    ending: str
    text: str
    labels: dict[str, Hashable]
    """The user's own labels, in their order, by the library's ids. Empty if the file decides them."""


def graph(source: Any, has_range: bool) -> Graph:
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        return _node_link(source.nodes(data=True), source.edges(data=True))
    if isinstance(source, pd.DataFrame):
        return Graph("csv", _frame(source), {})
    if hasattr(source, "tocoo"):
        matrix = source.tocoo()
        return _matrix(matrix.shape, zip(matrix.row, matrix.col, matrix.data, strict=True))
    if has_range:
        return _positions(source if isinstance(source, Mapping) else dict(enumerate(source)))
    if isinstance(source, Mapping):
        links = [
            (a, b, near[b] if isinstance(near, Mapping) else {}) for a, near in source.items() for b in near
        ]
        return _with_ends(source, links)
    if isinstance(source, np.ndarray) or (isinstance(source, list) and _is_square(source)):
        matrix = np.asarray(source)
        if _is_square(matrix):
            return _matrix(matrix.shape, ((a, b, matrix[a, b]) for a, b in np.argwhere(matrix)))
        source = map(tuple, matrix.tolist())
    try:
        links = [(a, b, rest[0] if rest else {}) for a, b, *rest in source]
    except (TypeError, ValueError):
        raise InputError(
            f"a {type(source).__name__} like this is not a topology",
            "give a networkx graph, a square matrix, pairs of nodes, a path, or a name such as 'ring:20'",
        ) from None
    return _with_ends([], links)


def _is_square(rows: Any) -> bool:
    return len(rows) > 0 and all(isinstance(row, list | np.ndarray) and len(row) == len(rows) for row in rows)


def _with_ends(nodes: Iterable[Hashable], links: Sequence[tuple[Hashable, Hashable, Any]]) -> Graph:
    every = dict.fromkeys([*nodes, *(end for link in links for end in link[:2])])
    return _node_link(
        [(node, {}) for node in every],
        [(a, b, data if isinstance(data, Mapping) else {"weight": data}) for a, b, data in links],
    )


def _matrix(shape: tuple[int, ...], entries: Iterable[tuple[Any, Any, Any]]) -> Graph:
    if shape[0] != shape[1]:
        raise InputError(f"the matrix has the shape {shape}", "an adjacency matrix must be square")
    return _with_ends(
        range(shape[0]),
        [(int(a), int(b), float(weight)) for a, b, weight in entries if weight and np.isfinite(weight)],
    )


def _positions(places: Mapping[Any, Any]) -> Graph:
    rows = [[str(node), *map(float, place)] for node, place in places.items()]
    width = max(map(len, rows), default=3)
    return Graph("csv", _csv([["id", "x", "y", "z"][:width], *rows]), _labels(places))


def _labels(nodes: Iterable[Hashable]) -> dict[str, Hashable]:
    labels: dict[str, Hashable] = {}
    for node in nodes:
        if labels.setdefault(str(node).strip(), node) is not node:
            raise InputError(
                f"two nodes are both written {str(node)!r}", "give them labels that differ as text"
            )
    return labels


def _node_link(
    nodes: Iterable[tuple[Hashable, Mapping[str, Any]]],
    links: Iterable[tuple[Hashable, Hashable, Mapping[str, Any]]],
) -> Graph:
    nodes = list(nodes)
    document = {
        "nodes": [{**_plain(data), "id": str(node)} for node, data in nodes],
        "links": [{**_plain(data), "source": str(a), "target": str(b)} for a, b, data in links],
    }
    return Graph("json", json.dumps(document), _labels(node for node, _ in nodes))


def _plain(data: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes that are numbers or text, and the position."""
    plain = {
        str(key): value.item() if isinstance(value, np.generic) else value for key, value in data.items()
    }
    position = {"pos": [float(axis) for axis in plain["pos"]]} if np.ndim(plain.get("pos", 0)) == 1 else {}
    return {key: value for key, value in plain.items() if isinstance(value, int | float | str)} | position


def table(source: Any, ids: Sequence[str]) -> tuple[str, dict[str, list[str]]]:
    """CSV, and the settings to read it with. An array's columns are the sensors `ids`, if any are given."""
    if isinstance(source, pd.DataFrame):
        return _frame(source), {"header": ["yes"]}
    if isinstance(source, Mapping | pd.Series):
        ids = [str(node) for node, _ in source.items()]
        source = _numbers([value for _, value in source.items()]).T
    rows = np.atleast_2d(_numbers(source))
    if rows.ndim > 2 or (ids and rows.shape[1] != len(ids)):
        raise InputError(
            f"the readings have the shape {np.shape(source)}, and the graph has {len(ids)} sensors",
            "give a value for each sensor, or a row of them for each detection",
        )
    if not ids:
        return _csv(rows.tolist()), {"by_position": ["true"], "header": ["no"]}
    return _csv([list(ids), *rows.tolist()]), {"header": ["yes"]}


def _numbers(values: Any) -> "np.ndarray[Any, Any]":
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the readings are not all numbers: {error}", "give numbers, with None or NaN for a missing one"
        ) from None


def _frame(frame: pd.DataFrame) -> str:
    has_index = not pd.api.types.is_integer_dtype(frame.index) or frame.index.name is not None
    return frame.to_csv(index=has_index, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC)


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()
