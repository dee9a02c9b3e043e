"""Python's graphs, as files that the library reads.

networkx and SciPy are not dependencies, so their objects are known by their methods.
"""

import json
import math
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._arrays import Rows, shape_of
from ._errors import InputError
from ._frames import as_pandas, frame_csv, from_named_tuples, has_own_index, rows_csv, unmasked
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
    source = as_pandas(_unwrapped(source, has_range))
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, has_range, shape)
    if isinstance(source, pd.Series):
        source = dict(source.items()) if has_range else _links_of_series(source)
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


def _unwrapped(source: Any, has_range: bool) -> Any:
    """Links or a table, where they come as something that would pass for a dict or for plain tuples."""
    if type(source).__module__.startswith("networkx") and type(source).__name__.endswith("EdgeView"):
        return list(source.data())
    if isinstance(source, Mapping):
        headings = _COORDINATES if has_range else _ENDS
        # Sensors may well be called x and y, or u and v.
        names = {str(key).lower() for key in source}
        are_columns = len(names.intersection(headings)) >= 2 and not _could_be_nodes(source, has_range)
        are_series = not has_range and all(isinstance(value, pd.Series) for value in source.values())
        return pd.DataFrame(dict(source)) if source and (are_columns or are_series) else source
    fields = getattr(source[0], "_fields", ()) if isinstance(source, list | tuple) and source else ()
    ends = [field for field in fields if field.lower() in _ENDS]
    if len(ends) == 2 and not has_range:
        return [(*(getattr(link, end) for end in ends), link._asdict()) for link in source]
    return from_named_tuples(source) if has_range and "x" in fields else source


def _could_be_nodes(mapping: Mapping[Any, Any], has_range: bool) -> bool:
    """Whether the keys are nodes although they look like headings."""
    if has_range:
        return not all(str(key).lower() in (*_COORDINATES, "id") for key in mapping)
    return any(isinstance(node, str) and node in mapping for cells in mapping.values() for node in cells)


def _as_labelled_matrix(frame: pd.DataFrame) -> pd.DataFrame | None:
    """The table with its rows in the order of its columns, if both are labelled with the nodes."""
    # `read_csv` makes numbers of an index, and leaves the headings text.
    rows, columns = ([str(plain_label(label)) for label in axis] for axis in frame.axes)
    # A `crosstab` or a `pivot` names its columns, and leaves out the nodes that have no entry.
    is_pivoted = frame.columns.name is not None and frame.index.name is not None and _are_numbers(frame)
    if len(set(rows)) < len(rows) or not (set(rows) == set(columns) or is_pivoted):
        return None
    ids = list(dict.fromkeys(columns + rows))
    matrix = frame.set_axis(rows, axis=0).set_axis(columns, axis=1)
    numbers = list(map(str, range(len(ids))))
    if set(ids) == set(numbers) and pd.api.types.is_integer_dtype(frame.columns):
        ordered = matrix.reindex(index=numbers, columns=numbers, fill_value=0)
        return ordered.set_axis(pd.RangeIndex(len(ids)), axis=1)
    return matrix.reindex(index=ids, columns=ids, fill_value=0)


def _from_frame(frame: pd.DataFrame, has_range: bool, shape: str | None) -> GraphFile:
    """A table with headings goes to the library as it is. One without is an array."""
    matrix = None if has_range or shape == "edges" else _as_labelled_matrix(frame)
    if matrix is not None:
        frame = matrix
    if frame.columns.equals(pd.RangeIndex(frame.shape[1])):
        rows = [[unmasked(cell) for cell in row] for row in frame.itertuples(index=False)]
        if has_range and frame.shape[1] <= len(_POSITION_COLUMNS) - 1 and _are_numbers(frame):
            return _from_positions(dict(zip(frame.index, rows, strict=True)))
        if not has_range:
            return _from_rows(rows, shape, may_be_matrix=True)
    if matrix is not None:
        cells = frame.to_numpy(dtype=float, na_value=np.nan)
        return GraphFile("csv", frame_csv(pd.DataFrame(cells, frame.index, frame.columns), True), {})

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


def _links_of_series(series: "pd.Series[Any]") -> Any:
    """Each node's neighbours, or with an index that has both ends, the links of a stacked matrix."""
    if series.index.nlevels == 1:
        return {node: [other] if isinstance(other, str) else other for node, other in series.items()}
    linked = series[series.notna() & (series != 0)]
    name = series.name if isinstance(series.name, str) else "weight"
    return [(*ends, {name: value}) for ends, value in zip(linked.index, linked, strict=True)]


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
        if _is_link(weight):
            links.append(_link(int(row), int(column), float(weight)))
    return _from_links(range(shape[0]), links)


def _is_link(weight: Any) -> bool:
    """Matrices say "no link" with 0, with NaN, or with an infinite distance."""
    if not isinstance(weight, Real | np.bool_):
        return weight is not pd.NA
    return bool(weight) and math.isfinite(weight)


def _from_neighbours(neighbours_of: Mapping[Any, Any]) -> GraphFile:
    """Each node has a list of its neighbours, or a dict with the details of the link to each."""
    # A node has as many neighbours as there are nodes only if it is its own.
    lists = [cells for cells in neighbours_of.values() if isinstance(cells, list | tuple | np.ndarray)]
    if len(lists) > 1 and all(
        len(cells) == len(neighbours_of) > len(set(map(str, cells))) for cells in lists
    ):
        raise InputError(
            "the dict's lists could be the rows of a matrix, and not each node's neighbours",
            "give a matrix as a DataFrame with the nodes for its index and its columns",
        )
    links = []
    for node, neighbours in neighbours_of.items():
        is_word = isinstance(neighbours, str) and len(neighbours) > 1
        if not isinstance(neighbours, Iterable) or (is_word and not set(neighbours) <= set(neighbours_of)):
            raise InputError(
                f"node {node!r} has {neighbours!r} in place of its neighbours", "give a list for each node"
            )
        for neighbour in neighbours:
            details = neighbours[neighbour] if isinstance(neighbours, Mapping) else {}
            if isinstance(details, Mapping) or details is None or _is_link(details):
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
        elif isinstance(value, Real | Decimal):
            plain[str(key)] = float(value)
        elif key == "pos" and np.ndim(value) == 1:
            plain["pos"] = [float(coordinate) for coordinate in value]
    return plain
