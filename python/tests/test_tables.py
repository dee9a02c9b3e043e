"""Readings in every kind of table that Python has."""

import random

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import onebit

pytestmark = pytest.mark.filterwarnings("ignore::onebit.OnebitWarning")

# With these models a reading x has the LLR 2 - x.
MODELS = {"h1": "normal(mean=0,sd=2)", "h2": "normal(mean=4,sd=2)", "progress": False}
ABC = nx.path_graph("abc")


def rows_of(graph, readings, **more):
    result = onebit.run(graph, readings=readings, **{**MODELS, **more})
    return result if isinstance(result, onebit.Runs) else [result]


def mean_llrs(graph, readings, **more):
    return [row.centralized.mean_llr for row in rows_of(graph, readings, **more)]


def test_boolean_frame():
    frame = pd.DataFrame({"a": [True], "b": [False], "c": [True]})
    found = mean_llrs(ABC, frame, h1="bernoulli(p=0.1)", h2="bernoulli(p=0.9)")
    assert found == pytest.approx([-np.log(9) / 3])


def test_dict_of_series():
    series = {
        "a": pd.Series([0.5, 5], [1, 2]),
        "b": pd.Series([6, -0.5], [2, 1]),
        "c": pd.Series([1.0, 5], [1, 2]),
    }
    assert mean_llrs(ABC, series) == pytest.approx([5 / 3, -10 / 3])


def test_masked_array():
    assert mean_llrs(ABC, np.ma.masked_array([[0, 0, 20.0]], mask=[[0, 0, 1]])) == pytest.approx([4 / 3])


def test_nullable_series():
    assert mean_llrs(ABC, pd.Series({"a": 0, "b": 0, "c": pd.NA}, dtype="Int64")) == pytest.approx([4 / 3])


def test_polars_column_order():
    frame = pl.DataFrame({"c": [9.0], "b": [9.0], "a": [0.0]})
    assert mean_llrs(ABC, frame, model={"b": None, "c": None}) == pytest.approx([2 / 3])


def test_tuple_columns():
    grid = nx.grid_2d_graph(2, 2)
    assert mean_llrs(grid, pd.DataFrame({node: [0.0, 4.0] for node in grid})) == pytest.approx([2, -2])


LABELS = {
    "numbers from 0": [0, 1, 2, 3],
    "numbers out of order": [30, 4, 100, 7],
    "words": ["roof", "cellar", "a b", "Tür"],
    "tuples": [(0, 1), (1, 0), (0, 0), (1, 1)],
}
TIMES = pd.date_range("2031-03-01", periods=5, freq="h")


def forms(cells, nodes, dice):
    """The same readings in each supported form. `cells[time][node]` is one, or None."""

    def shuffled(items):
        return dice.sample(list(items), len(items))

    def wide(names):
        times = shuffled(TIMES)
        columns = {names(node): [cells[time][node] for time in times] for node in nodes}
        return dict(shuffled([("time", [time.to_pydatetime() for time in times]), *columns.items()]))

    def long(names):
        records = shuffled([(time.to_pydatetime(), node) for time in TIMES for node in nodes])
        return {
            "value": [cells[time][node] for time, node in records],
            "time": [time for time, _ in records],
            "sensor": [names(node) for _, node in records],
        }

    def indexed():
        times = shuffled(TIMES)
        columns = {node: [cells[time][node] for time in times] for node in shuffled(nodes)}
        return pd.DataFrame(columns, index=pd.DatetimeIndex(times), dtype=float)

    array = np.array([[cells[time][node] for node in nodes] for time in TIMES], dtype=float)
    yield "array", array
    yield "masked array", np.ma.masked_array(np.nan_to_num(array, nan=99), np.isnan(array))
    yield "lists", [[cells[time][node] for node in nodes] for time in TIMES]
    yield "dict of lists", {node: [cells[time][node] for time in TIMES] for node in shuffled(nodes)}
    yield "list of dicts", [{node: cells[time][node] for node in shuffled(nodes)} for time in TIMES]
    yield "dict of Series", {node: indexed()[node].dropna() for node in shuffled(nodes)}
    yield "pandas", indexed()
    yield "pandas, nullable", indexed().astype("Float64")
    yield "pandas on Arrow", indexed().astype("double[pyarrow]")
    yield "pandas, long", pd.DataFrame(long(lambda node: node))
    stacked = pd.DataFrame(long(lambda node: node)).set_index(["time", "sensor"]).value
    yield "stacked Series", stacked
    yield "stacked the other way, unnamed", stacked.swaplevel().rename_axis([None, None])
    for name, table in [("polars", pl.DataFrame), ("lazy polars", pl.LazyFrame), ("Arrow", pa.table)]:
        yield name, table(wide(str))
        yield f"{name}, long", table(long(lambda node: node))


@pytest.mark.parametrize("nodes", LABELS.values(), ids=LABELS)
@pytest.mark.parametrize("seed", range(3))
def test_one_table_gives_one_result_in_every_form(nodes, seed):
    dice = random.Random(seed)
    cells = {time: {node: dice.randrange(-30, 70) / 8 for node in nodes} for time in TIMES}
    for time in dice.sample(list(TIMES), 3):
        cells[time][dice.choice(nodes)] = None
    # A missing reading has an LLR of 0.
    llrs = [2 - (2 if cells[time][node] is None else cells[time][node]) for time in TIMES for node in nodes]

    for name, table in forms(cells, nodes, dice):
        rows = rows_of(nx.path_graph(nodes), table, protocol="tree", per_node=True)
        # The rows of a table with times may come in the table's order or in that of the times.
        frames = [row.frame("node") for row in sorted(rows, key=lambda row: row.label or "")]
        assert [frame.llr.to_dict()[node] for frame in frames for node in nodes] == pytest.approx(llrs), name
        assert sum(row.missing for row in rows) == 3, name


def test_a_stacked_series_whose_levels_look_alike_is_refused_until_they_are_named():
    stacked = pd.DataFrame([[0, 1, 2], [3, 4, 5], [6, 7, 8.0]]).stack()
    with pytest.raises(onebit.InputError, match="rename_axis"):
        mean_llrs(nx.path_graph(3), stacked)
    assert mean_llrs(nx.path_graph(3), stacked.rename_axis(["time", "sensor"])) == pytest.approx([1, -2, -5])


def test_a_stacked_series_is_not_turned_when_a_sensor_has_no_readings():
    frame = pd.DataFrame({0: [0, 3, 6, 9.0], 1: [0, 3, 6, 9.0], 2: np.nan})
    found = mean_llrs(nx.path_graph(3), frame.stack().dropna(), allow_absent=True)
    assert found == pytest.approx([4 / 3, -2 / 3, -8 / 3, -14 / 3])


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
def test_row_numbers_are_no_detection_when_each_row_is_a_sensor(table):
    frame = table({"sensor": list("cab"), "mon": [0.0, 1, 2], "tue": [3.0, 4, 5]})
    assert mean_llrs(ABC, frame, sensors_as_rows=True) == pytest.approx([1, -2])


def test_named_tuples_and_series_of_series_go_by_their_labels():
    frame = pd.DataFrame({"c": [9.0, 9], "b": [9.0, 9], "a": [0.0, 5]})
    nested = pd.Series({"c": frame.c, "b": frame.b, "a": frame.a[::-1]})
    for table in (list(frame.itertuples(index=False)), list(frame.itertuples()), nested):
        assert mean_llrs(ABC, table, model={"b": None, "c": None}) == pytest.approx([2 / 3, -1])
