"""Python's tables of readings, as CSV that the library reads."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._errors import InputError
from ._frames import (
    as_pandas,
    frame_csv,
    from_named_tuples,
    has_own_index,
    numbers,
    rows_csv,
    unmasked,
    with_columns,
)
from ._labels import Ids

# Names of an index's level that settle which of two is the sensors'.
_SENSOR_LEVELS = ("sensor", "node", "id", "sensor_id", "node_id", "station", "mote", "device")
_TIME_LEVELS = ("time", "timestamp", "date", "datetime", "step", "row", "trial", "t")


class TableFile(NamedTuple):
    text: str
    settings: dict[str, list[str]]
    """How to read it. The library would have to guess, since ids such as 0 and 1 look like readings."""
    fixed: Mapping[str, list[str]] = {}
    """Settings that replace the user's, since those spoke of the table as it was in Python."""


class TableWriter:
    """Writes the tables of one call."""

    def __init__(self, ids: Ids, all_ids: Callable[[], Ids], settings: Mapping[str, list[str]]) -> None:
        self._ids = ids
        self._all_ids = functools.cache(all_ids)
        """Gives the ids even of a graph that is a file or a generator, at the price of reading it once."""
        self._settings = settings

    def as_file(self, source: Any) -> TableFile:
        """Any table. What has labels is matched by those, and only a bare array by its order."""
        source = as_pandas(from_named_tuples(source))
        if isinstance(source, pd.Series) and source.dtype == object and any(map(_has_labels, source)):
            source = dict(source.items())
        if isinstance(source, Mapping):
            source = _from_mapping(source)
        if isinstance(source, pd.Series):
            return self._from_series(source)
        if isinstance(source, pd.DataFrame):
            return self._from_frame(source)
        return self._from_array(source)

    def _from_array(self, source: Any) -> TableFile:
        """Its columns are the graph's nodes, in their own order or else in that of their ids."""
        rows = np.atleast_2d(numbers(source))
        ids = self._ids.in_order
        if self._settings.get("sensors_as_rows") == ["true"]:
            rows = rows.T
        if rows.ndim > 2 or (ids and rows.shape[1] != len(ids)):
            raise InputError(
                f"the readings have the shape {numbers(source).shape}, and the graph has {len(ids)} sensors",
                "give a value for each sensor, or a row of them for each detection; "
                "if each row is a sensor, give sensors_as_rows=True",
            )
        turned: dict[str, list[str]] = {"sensors_as_rows": []}
        if not ids:
            return TableFile(rows_csv(rows.tolist()), {"by_position": ["true"], "header": ["no"]}, turned)
        return TableFile(rows_csv([ids, *rows.tolist()]), {"header": ["yes"]}, turned)

    def _from_series(self, series: "pd.Series[Any]") -> TableFile:
        """A value for each node, or with an index of several levels a value for each node and time."""
        if series.index.nlevels > 1 and not self._are_nodes(series.index):
            return self._from_stacked(series)
        # Each node has a value or a list of them, which becomes its column.
        rows = np.atleast_2d(numbers(list(series)).T).tolist()
        return TableFile(rows_csv([list(map(self._ids.of, series.index)), *rows]), {"header": ["yes"]})

    def _from_stacked(self, series: "pd.Series[Any]") -> TableFile:
        """What `DataFrame.stack` or a `groupby` gives, as a row for each reading."""
        index = series.index
        level = self._sensor_level(index)
        others = [place for place in range(index.nlevels) if place != level]
        columns: dict[str, Any] = {f"time {place}": index.get_level_values(place) for place in others}
        times = ",".join(columns)
        columns["sensor"] = [self._ids.of(label) for label in index.get_level_values(level)]
        columns["value"] = numbers(series)
        roles = {"time_column": [times], "sensor_column": ["sensor"], "value_column": ["value"]}
        return TableFile(frame_csv(pd.DataFrame(columns), False), {"header": ["yes"]}, roles)

    def _sensor_level(self, index: "pd.Index[Any]") -> int:
        names = [str(name).lower() for name in index.names]
        levels = list(range(index.nlevels))
        given = self._settings.get("sensor_column", [""])[-1].lower()
        ids = self._all_ids()
        unnamed = [level for level in levels if names[level] not in _TIME_LEVELS]
        # A level still knows the labels whose rows have been dropped.
        labels = getattr(index, "levels", [])
        known = [sum(label in ids for label in labels[level]) for level in levels]
        of_ids = [level for level in unnamed if known[level] == len(labels[level])]
        # Times that are counted from 0 may look like ids. `stack` puts the columns last.
        last_is_fullest = all(known[-1] > count for count in known[:-1])
        for candidates in (
            [level for level in levels if names[level] == given],
            [level for level in levels if names[level] in _SENSOR_LEVELS],
            of_ids,
            [level for level in unnamed if known[level] > 0],
            [level for level in of_ids if level == levels[-1] and last_is_fullest],
            unnamed,
        ):
            if len(candidates) == 1:
                return candidates[0]
        raise InputError(
            "it is unclear which level of the index has the sensors",
            "name the levels, as in rename_axis(['time', 'sensor'])",
        )

    def _from_frame(self, frame: pd.DataFrame) -> TableFile:
        frame = frame.copy(deep=False)
        rows_are_sensors = self._settings.get("sensors_as_rows") == ["true"]
        has_index = has_own_index(frame) or (rows_are_sensors and not _has_column_of_ids(frame))
        if frame.columns.nlevels == 1 or any(label in self._ids for label in frame.columns):
            frame.columns = pd.Index([self._heading(label) for label in frame.columns])
        # One column that is no node's has its sensors in the index, even if they are numbers.
        if not has_index and frame.shape[1] == 1 and frame.columns[0] not in self._all_ids():
            return self._from_series(frame.iloc[:, 0])
        if frame.index.nlevels > 1 and self._are_nodes(frame.index):
            frame.index = pd.Index([self._ids.of(label) for label in frame.index], name="sensor")
        for place in range(frame.shape[1]):
            if frame.dtypes.iloc[place] == np.dtype(object):
                frame.isetitem(place, np.array([self._cell(cell) for cell in frame.iloc[:, place]], object))
        return TableFile(frame_csv(frame, has_index), {"header": ["yes"]})

    def _heading(self, label: Any) -> str:
        # Beside nodes that are tuples, pandas makes `("label", "")` of any other column.
        if isinstance(label, tuple) and label not in self._ids and all(part == "" for part in label[1:]):
            return str(label[0])
        return self._ids.of(label)

    def _cell(self, cell: Any) -> Any:
        """A cell that is several values can only be the label of a node."""
        return self._ids.of(cell) if isinstance(cell, tuple | list | np.ndarray) else unmasked(cell)

    def _are_nodes(self, index: "pd.Index[Any]") -> bool:
        """Whether the tuples of this index are themselves nodes, as those of a grid are."""
        ids = self._all_ids()
        return any(label in ids for label in index)


def _has_labels(value: Any) -> bool:
    return isinstance(value, Mapping | pd.Series)


def _has_column_of_ids(frame: pd.DataFrame) -> bool:
    """Whether a table with a row for each sensor names them in its first column."""
    first = frame.iloc[:, 0]
    return str(first.name).lower() in _SENSOR_LEVELS or all(isinstance(cell, str | tuple) for cell in first)


def _from_mapping(mapping: Mapping[Any, Any]) -> "pd.DataFrame | pd.Series[Any]":
    """Each key has one value, a list of them, or values by their times, which then line up."""
    columns = {key: as_pandas(column) for key, column in mapping.items()}
    if any(map(_has_labels, columns.values())):
        return _lined_up(columns)
    columns = {key: unmasked(column) for key, column in columns.items()}
    lengths = {len(column) if isinstance(column, list | np.ndarray) else None for column in columns.values()}
    if len(lengths) > 1:
        raise InputError(
            "the sensors have different numbers of readings", "give each as many, with None for a missing one"
        )
    if lengths <= {None}:
        index = pd.Index(list(columns), dtype=object)
        return pd.Series(list(columns.values()), index=index, dtype=object)
    return with_columns(columns)


def _lined_up(columns: Mapping[Any, Any]) -> pd.DataFrame:
    if not all(map(_has_labels, columns.values())):
        raise InputError(
            "some sensors' readings have labels, and others have none", "give a Series for each, or for none"
        )
    try:
        return with_columns({key: pd.Series(column) for key, column in columns.items()})
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the Series cannot be lined up: {error}", "give each of them labels of one kind, and each once"
        ) from None
