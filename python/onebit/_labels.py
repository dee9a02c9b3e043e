"""Nodes as Python labels them, and as the library knows them, which is by text."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError


def labels_by_id(nodes: Iterable[Hashable]) -> dict[str, Hashable]:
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


def plain_label(label: Any) -> Any:
    """A label without what an array or a table may have made of it: `np.float64(1.0)` is 1."""
    if isinstance(label, tuple | list | np.ndarray):
        return tuple(map(plain_label, label))
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return label


class Ids:
    """Finds the id of a label by its value, as a dict would. So `1.0` finds the node `1`."""

    def __init__(self, labels: Mapping[str, Hashable]) -> None:
        self.in_order = list(labels)
        """Empty if the graph is not in memory, so that only the library knows its nodes."""
        self._texts = set(labels)
        self._by_label = {label: id_ for id_, label in labels.items()}

    def of(self, label: Any) -> str:
        plain = plain_label(label)
        if isinstance(plain, Hashable) and plain in self._by_label:
            return self._by_label[plain]
        # A file may well call its nodes `1.0` and `2.5`.
        return str(label) if str(label) in self._texts else str(plain)

    def __contains__(self, label: Any) -> bool:
        return self.of(label) in self._texts
