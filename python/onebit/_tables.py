"""Python's tables of readings, as CSV that the library reads."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._errors import InputError


class TableFile(NamedTuple):
    text: str
    settings: dict[str, list[str]]
    """How to read it. The library would have to guess, since ids such as 0 and 1 look like readings."""


def as_file(source: Any, ids: Sequence[str]) -> TableFile:
    """A DataFrame, a dict or Series by node, or an array.

    An array's columns are the sensors `ids`. There are none if the graph is a file or a generator, and then
    the library matches the columns to its sensors by position.
    """
    if isinstance(source, pd.DataFrame):
        return TableFile(frame_csv(source), {"header": ["yes"]})
    if isinstance(source, Mapping | pd.Series):
        ids = [str(node) for node, _ in source.items()]
        # Each node has a value or a list of them, which becomes its column.
        source = _numbers([value for _, value in source.items()]).T

    rows = np.atleast_2d(_numbers(source))
    if rows.ndim > 2 or (ids and rows.shape[1] != len(ids)):
        raise InputError(
            f"the readings have the shape {np.shape(source)}, and the graph has {len(ids)} sensors",
            "give a value for each sensor, or a row of them for each detection",
        )
    if not ids:
        return TableFile(rows_csv(rows.tolist()), {"by_position": ["true"], "header": ["no"]})
    return TableFile(rows_csv([list(ids), *rows.tolist()]), {"header": ["yes"]})


def _numbers(values: Any) -> "np.ndarray[Any, Any]":
    """An array of floats, in which None has become NaN."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the readings are not all numbers: {error}", "give numbers, with None or NaN for a missing one"
        ) from None


def frame_csv(frame: pd.DataFrame) -> str:
    # An index of integers without a name only counts the rows. Any other holds data, such as times.
    has_index = not pd.api.types.is_integer_dtype(frame.index) or frame.index.name is not None
    return frame.to_csv(index=has_index, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC)


def rows_csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    # Without its quotes, a line that starts with an id such as `#a` would be a comment.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()
