"""Python's graphs, as files that the library reads.

networkx and SciPy are not dependencies, so their objects are known by their methods.
"""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._arrays import Rows, shape_of
from ._errors import InputError
from ._frames import as_pandas, frame_csv, has_own_index, rows_csv, unmasked
from ._labels import labels_by_id, plain_label

Attributes = Mapping[str, Any]

# A table of positions has as many of these columns as its points need.
_POSITION_COLUMNS = ["id", "x", "y", "z"]
_COLUMNS_IN_A_PLANE = 3
_COORDINATES = ("x", "y", "z", "lat", "lon", "lng", "latitude", "longitude", "altitude", "height")
# The usual headings of a link's two ends.
_ENDS = ("source", "target", "from", "to", "src", "dst", "u", "v")


class GraphFile(NamedTuple):
    ending: str
    """Of the file's name, which tells the library its format."""
    text: str
    labels: dict[str, Hashable]
    """The user's own labels, in their order, by the library's ids. Empty if the file decides them."""


class _Link(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes


def as_file(source: Any, has_range: bool, shape: str | None) -> GraphFile:
    """Any kind of graph. With a range, a dict or an array holds positions, and not links.

    `shape` is the user's `format`, which says whether rows of numbers are a `matrix` or `edges`.
    """
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        links = [_Link(*edge) for edge in source.edges(data=True)]
        return _node_link(dict(source.nodes(data=True)), links)
    if hasattr(source, "tocoo"):
        sparse = source.tocoo()
        return _from_matrix(sparse.shape, zip(sparse.row, sparse.col, sparse.data, strict=True))
    source = as_pandas(source)
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, has_range, shape)
    if isinstance(source, pd.Series):
        source = dict(source.items()) if source.index.nlevels == 1 or has_range else _stacked_links(source)
    if has_range:
        return _from_positions(source if isinstance(source, Mapping) else dict(enumerate(unmasked(source))))
    if isinstance(source, Mapping):
        return _from_neighbours(source)
    if isinstance(source, np.ndarray) and source.ndim == 2:
        return _from_rows(source.tolist(), shape, may_be_matrix=True)
    if isinstance(source, list | tuple) and all(isinstance(row, list | tuple | np.ndarray) for row in source):
        # Tuples are links, so `[(0, 1), (1, 2)]` is two of them.
        may_be_matrix = isinstance(source, list) and not any(isinstance(row, tuple) for row in source)
        return _from_rows([list(row) for row in source], shape, may_be_matrix)
    return _from_pairs(source)


def _from_frame(frame: pd.DataFrame, has_range: bool, shape: str | None) -> GraphFile:
    """A table with headings goes to the library as it is. One without is an array."""
    is_labelled_matrix = frame.index.is_unique and set(frame.index) == set(frame.columns) and not has_range
    if is_labelled_matrix and shape != "edges":
        frame = frame.reindex(index=frame.columns)
    if frame.columns.equals(pd.RangeIndex(frame.shape[1])):
        rows = [[unmasked(cell) for cell in row] for row in frame.itertuples(index=False)]
        if has_range and frame.shape[1] <= len(_POSITION_COLUMNS) - 1 and _are_numbers(frame):
            return _from_positions(dict(zip(frame.index, rows, strict=True)))
        if not has_range:
            return _from_rows(rows, shape, may_be_matrix=True)
    if is_labelled_matrix and shape != "edges":
        cells = frame.to_numpy(dtype=float, na_value=np.nan)
        ids = [str(plain_label(label)) for label in frame.columns]
        return GraphFile("csv", frame_csv(pd.DataFrame(cells, index=ids, columns=ids), True), {})

    # Where all the columns are coordinates, only the index can say which node each row is.
    if has_range and not has_own_index(frame) and all(str(name).lower() in _COORDINATES for name in frame):
        frame = frame.rename_axis("id")
    return GraphFile("csv", frame_csv(frame.apply(_with_plain_labels), has_own_index(frame)), {})


def _are_numbers(frame: pd.DataFrame) -> bool:
    return all(map(pd.api.types.is_numeric_dtype, frame.dtypes))


def _with_plain_labels(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """One end of the links may have become floats, or lists in place of tuples, and the other not."""
    if str(column.name).lower() not in _ENDS:
        return column
    return pd.Series([plain_label(cell) for cell in column], index=column.index, dtype=object)


def _stacked_links(weights: "pd.Series[Any]") -> list[tuple[Any, ...]]:
    """The links of a stacked matrix, whose index has both ends."""
    linked = weights[weights.notna() & (weights != 0)]
    return [(*ends, weight) for ends, weight in zip(linked.index, linked, strict=True)]


def _from_rows(rows: Rows, shape: str | None, may_be_matrix: bool) -> GraphFile:
    """An adjacency matrix, or a link in each row."""
    if (shape or shape_of(rows, may_be_matrix)) != "matrix":
        return _from_pairs([(*map(plain_label, row[:2]), *row[2:]) for row in rows])
    try:
        matrix = np.array(unmasked(rows), dtype=float, ndmin=2)
    except (TypeError, ValueError) as error:
        raise InputError(f"the matrix is not all numbers: {error}", "give a number in each cell") from None
    entries = [(row, column, matrix[row, column]) for row, column in np.argwhere(matrix)]
    return _from_matrix(matrix.shape, entries)


def _from_matrix(shape: tuple[int, ...], entries: Iterable[tuple[Any, Any, Any]]) -> GraphFile:
    if shape[0] != shape[1]:
        raise InputError(f"the matrix has the shape {shape}", "an adjacency matrix must be square")
    links = []
    for row, column, weight in entries:
        # Matrices say "no link" with 0, with NaN, or with an infinite distance.
        if weight and np.isfinite(weight):
            links.append(_link(int(row), int(column), float(weight)))
    return _from_links(range(shape[0]), links)


def _from_neighbours(neighbours_of: Mapping[Any, Any]) -> GraphFile:
    """Each node has a list of its neighbours, or a dict with the details of the link to each."""
    links = []
    for node, neighbours in neighbours_of.items():
        if not isinstance(neighbours, Iterable):
            raise InputError(
                f"node {node!r} has {neighbours!r} in place of its neighbours", "give a list for each node"
            )
        for neighbour in neighbours:
            details = neighbours[neighbour] if isinstance(neighbours, Mapping) else {}
            links.append(_link(node, neighbour, details))
    return _from_links(neighbours_of, links)


def _from_pairs(pairs: Any) -> GraphFile:
    """Each link is its two ends, which its details may follow."""
    try:
        links = [_link(source, target, rest[0] if rest else {}) for source, target, *rest in pairs]
    except (TypeError, ValueError):
        raise InputError(
            f"a {type(pairs).__name__} like this is not a topology",
            "give a networkx graph, a square matrix, pairs of nodes, a path, or a name such as 'ring:20'",
        ) from None
    return _from_links([], links)


def _link(source: Hashable, target: Hashable, details: Any) -> _Link:
    """A link whose details are its attributes, or just its weight."""
    return _Link(source, target, details if isinstance(details, Mapping) else {"weight": details})


def _from_links(first_nodes: Iterable[Hashable], links: list[_Link]) -> GraphFile:
    """The nodes are `first_nodes`, and then the other ends of links in the order in which they come."""
    nodes: dict[Hashable, Attributes] = {node: {} for node in first_nodes}
    for link in links:
        nodes.setdefault(link.source, {})
        nodes.setdefault(link.target, {})
    return _node_link(nodes, links)


def _from_positions(positions: Mapping[Any, Any]) -> GraphFile:
    try:
        rows = [[str(node), *map(float, unmasked(position))] for node, position in positions.items()]
    except (TypeError, ValueError):
        raise InputError("a position is missing, or is not numbers", "give each node its x and y") from None
    width = max(map(len, rows), default=_COLUMNS_IN_A_PLANE)
    return GraphFile("csv", rows_csv([_POSITION_COLUMNS[:width], *rows]), labels_by_id(positions))


def _node_link(nodes: Mapping[Hashable, Attributes], links: list[_Link]) -> GraphFile:
    """The graph in networkx's node-link JSON, which can hold any id and any attribute."""
    # An end may be another object than its node and yet equal to it, as 1.0 is to 1.
    ids = {node: str(node) for node in nodes}
    document = {
        "nodes": [{**_plain(attributes), "id": ids[node]} for node, attributes in nodes.items()],
        "links": [
            {**_plain(link.attributes), "source": ids[link.source], "target": ids[link.target]}
            for link in links
        ],
    }
    return GraphFile("json", json.dumps(document), labels_by_id(nodes))


def _plain(attributes: Attributes) -> dict[str, Any]:
    """The attributes that JSON can hold and the library may want: numbers, text and the position."""
    plain: dict[str, Any] = {}
    for key, given in attributes.items():
        value = given.item() if isinstance(given, np.generic) else given
        if isinstance(value, int | float | str):
            plain[str(key)] = value
        elif key == "pos" and np.ndim(value) == 1:
            plain["pos"] = [float(coordinate) for coordinate in value]
    return plain
