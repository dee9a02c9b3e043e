"""Python's graphs, as files that the library reads.

networkx and SciPy are not dependencies, so their objects are known by their methods.
"""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._errors import InputError
from ._tables import frame_csv, rows_csv

Attributes = Mapping[str, Any]

# A table of positions has as many of these columns as its points need.
_POSITION_COLUMNS = ["id", "x", "y", "z"]
_COLUMNS_IN_A_PLANE = 3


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


def as_file(source: Any, has_range: bool) -> GraphFile:
    """Any kind of graph. With a range, a dict or an array holds positions, and not links."""
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        links = [_Link(*edge) for edge in source.edges(data=True)]
        return _node_link(dict(source.nodes(data=True)), links)
    if isinstance(source, pd.DataFrame):
        return GraphFile("csv", frame_csv(source), {})
    if hasattr(source, "tocoo"):
        sparse = source.tocoo()
        return _from_matrix(sparse.shape, zip(sparse.row, sparse.col, sparse.data, strict=True))
    if has_range:
        return _from_positions(source if isinstance(source, Mapping) else dict(enumerate(source)))
    if isinstance(source, Mapping):
        return _from_neighbours(source)
    if isinstance(source, np.ndarray) or (isinstance(source, list) and _is_square(source)):
        return _from_array(np.asarray(source))
    return _from_pairs(source)


def _is_square(rows: Any) -> bool:
    """Whether these are the rows of a matrix. Tuples are not, so `[(0, 1), (1, 2)]` is two links."""
    if len(rows) == 0:
        return False
    return all(isinstance(row, list | np.ndarray) and len(row) == len(rows) for row in rows)


def _from_array(array: "np.ndarray[Any, Any]") -> GraphFile:
    """An adjacency matrix if it is square, and otherwise a link in each row."""
    if not _is_square(array):
        return _from_pairs(map(tuple, array.tolist()))
    entries = [(row, column, array[row, column]) for row, column in np.argwhere(array)]
    return _from_matrix(array.shape, entries)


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
    rows = [[str(node), *map(float, position)] for node, position in positions.items()]
    width = max(map(len, rows), default=_COLUMNS_IN_A_PLANE)
    return GraphFile("csv", rows_csv([_POSITION_COLUMNS[:width], *rows]), _labels(positions))


def _node_link(nodes: Mapping[Hashable, Attributes], links: list[_Link]) -> GraphFile:
    """The graph in networkx's node-link JSON, which can hold any id and any attribute."""
    document = {
        "nodes": [{**_plain(attributes), "id": str(node)} for node, attributes in nodes.items()],
        "links": [
            {**_plain(link.attributes), "source": str(link.source), "target": str(link.target)}
            for link in links
        ],
    }
    return GraphFile("json", json.dumps(document), _labels(nodes))


def _labels(nodes: Iterable[Hashable]) -> dict[str, Hashable]:
    """Each node by the id that the library will know it by, which is its text without outer blanks."""
    labels: dict[str, Hashable] = {}
    for node in nodes:
        id_ = str(node).strip()
        if id_ in labels:
            raise InputError(
                f"two nodes are both written {str(node)!r}", "give them labels that differ as text"
            )
        labels[id_] = node
    return labels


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
