"""Any library's table or array, as one of pandas or NumPy. Names, masks and missing values are kept."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from ._errors import InputError


def as_pandas(source: Any) -> Any:
    """`source` as a DataFrame or a Series if it has named parts, and otherwise as it is."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return source
    if isinstance(source, np.ndarray) and source.dtype.names:
        return pd.DataFrame({name: np.ma.atleast_1d(source[name]).tolist() for name in source.dtype.names})
    if isinstance(source, list | tuple) and source and all(map(_is_record, source)):
        return _from_records(source)
    # xarray knows best which of its coordinates are the labels.
    if hasattr(source, "dims") and hasattr(source, "to_pandas"):
        return source.to_pandas()

    table = nw.from_native(source, pass_through=True, allow_series=True)
    if isinstance(table, nw.LazyFrame):
        table = table.collect()
    if isinstance(table, nw.Series):
        return table.to_list()
    if table is source and hasattr(source, "__arrow_c_stream__") and hasattr(source, "schema"):
        table = nw.from_arrow(source, backend="pyarrow")
    if isinstance(table, nw.DataFrame):
        # Going by lists needs no pyarrow, and keeps whole numbers whole beside missing ones.
        columns = {name: pd.Series(table[name].to_list(), dtype=object) for name in table.columns}
        frame = pd.DataFrame(columns).infer_objects()
        # These are the names that polars makes up for the columns of an array.
        if list(frame.columns) == [f"column_{place}" for place in range(frame.shape[1])]:
            return frame.to_numpy()
        # Arrow keeps an index of pandas that has no name in this column.
        if "__index_level_0__" in frame:
            return frame.set_index("__index_level_0__").rename_axis(None)
        return frame
    return source.to_pylist() if hasattr(source, "to_pylist") else source


def from_named_tuples(source: Any) -> Any:
    """One named tuple as a dict, and a list of them as a DataFrame. Anything else is left as it is."""
    if hasattr(source, "_asdict"):
        return source._asdict()
    if not (isinstance(source, list | tuple) and source and all(hasattr(row, "_asdict") for row in source)):
        return source
    frame = _from_records([row._asdict() for row in source])
    # That is what `itertuples` calls the index.
    return frame.set_index("Index").rename_axis(None) if frame.columns[0] == "Index" else frame


def _is_record(item: Any) -> bool:
    return isinstance(item, Mapping | pd.Series)


def _from_records(records: Sequence[Any]) -> pd.DataFrame:
    rows = [dict(record.items()) for record in records]
    keys = dict.fromkeys(key for row in rows for key in row)
    return with_columns({key: [row.get(key) for row in rows] for key in keys})


def with_columns(columns: Mapping[Any, Any]) -> pd.DataFrame:
    """A DataFrame of these columns. Unlike pandas, it makes no levels of labels that are tuples."""
    frame = pd.DataFrame(dict(enumerate(columns.values())))
    frame.columns = pd.Index(list(columns), dtype=object, tupleize_cols=False)
    return frame


def unmasked(values: Any) -> Any:
    """Nested lists or an array, with None for each value that is masked or missing."""
    if values is np.ma.masked or values is pd.NA or values is pd.NaT:
        return None
    if isinstance(values, np.ma.MaskedArray):
        return values.tolist()
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values
    if isinstance(values, list | tuple | np.ndarray | pd.Series | pd.api.extensions.ExtensionArray):
        return [unmasked(value) for value in values]
    return values


def numbers(values: Any) -> "np.ndarray[Any, Any]":
    """An array of floats, with NaN for each value that is masked or missing."""
    remedy = "give numbers, with None or NaN for a missing one"
    # NumPy would turn times into counts, and drop the imaginary parts.
    if isinstance(values, np.ndarray) and values.dtype.kind in "mMc":
        raise InputError(f"the readings are of type {values.dtype}", remedy)
    try:
        return np.asarray(unmasked(values), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the readings are not all numbers: {error}", remedy) from None


def has_own_index(frame: pd.DataFrame) -> bool:
    """An index of integers without a name only counts the rows. Any other holds data, such as times."""
    return not pd.api.types.is_integer_dtype(frame.index) or frame.index.name is not None


def frame_csv(frame: pd.DataFrame, index: bool) -> str:
    return frame.to_csv(index=index, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC)


def rows_csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    # Without its quotes, a line that starts with an id such as `#a` would be a comment.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()
