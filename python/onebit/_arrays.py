"""Tells an adjacency matrix from a list of links, where both are rows of numbers."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ._errors import InputError
from ._labels import plain_label

Rows = Sequence[Sequence[Any]]

# A link is its two ends, and perhaps a weight.
_LINK_WIDTHS = (2, 3)


def shape_of(rows: Rows, may_be_matrix: bool) -> Literal["matrix", "edges"]:
    """What these rows are. It refuses those that could be either, or are neither."""
    width = len(rows[0]) if rows else 0
    if may_be_matrix and all(len(row) == len(rows) for row in rows) and rows:
        return _shape_of_square(rows)
    if len(rows) == 2 and len(rows[1]) == width > 2 and _could_be_ends(rows):
        raise InputError(
            "the two rows could be two links, or the sources and the targets of several",
            "if each column is a link, transpose them; if each row is, give format='edges'",
        )
    if width > max(_LINK_WIDTHS) and not _could_be_links(rows):
        raise InputError(
            f"an array of shape ({len(rows)}, {width}) is neither an adjacency matrix nor a list of links",
            "give a square matrix, or a row for each link; format='edges' takes the first two columns",
        )
    return "edges"


def _shape_of_square(rows: Rows) -> Literal["matrix", "edges"]:
    try:
        matrix = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        return "edges"
    # Digits in quotes are names, although NumPy reads them as numbers.
    if any(isinstance(cell, str) for row in rows for cell in row):
        return "edges"
    if len(rows) not in _LINK_WIDTHS or not _could_be_links(rows):
        return "matrix"
    if not _could_be_matrix(matrix):
        return "edges"
    raise InputError(
        f"the {len(rows)} rows could be an adjacency matrix, or a link each",
        "give format='matrix' or format='edges'",
    )


def _could_be_links(rows: Rows) -> bool:
    """Whether each row starts with two different nodes, which no other row joins."""
    ends = [frozenset(map(plain_label, row[:2])) for row in rows]
    are_nodes = not any(isinstance(node, float | bool | None) for pair in ends for node in pair)
    return are_nodes and all(len(pair) == 2 for pair in ends) and len(set(ends)) == len(ends)


def _could_be_matrix(matrix: "np.ndarray[Any, Any]") -> bool:
    """Whether no node is linked to itself, or else all are, as in a matrix of delivery probabilities."""
    diagonal = np.nan_to_num(np.diag(matrix), posinf=0)
    return not diagonal.any() or (bool((diagonal == 1).all()) and bool((matrix <= 1).all()))


def _could_be_ends(rows: Rows) -> bool:
    """Whether two rows could be the sources and the targets of links, as in PyTorch's `edge_index`."""
    nodes = [plain_label(cell) for row in rows for cell in row]
    if any(isinstance(node, float | dict) for node in nodes):
        return False
    if len(rows[0]) not in _LINK_WIDTHS:
        return True
    # Three links that hang together have at most four nodes, and those have no gaps in their numbers.
    if not all(isinstance(node, int) for node in nodes):
        return all(isinstance(node, str) for node in nodes)
    return max(nodes) - min(nodes) + 1 == len(set(nodes)) <= len(rows[0]) + 1 and _are_pairs(rows)


def _are_pairs(rows: Rows) -> bool:
    return all(source != target for source, target in zip(*rows, strict=True))
