"""Graphs in every shape that Python has."""

import collections
import decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import onebit

PATH = [["0", "1"], ["1", "2"], ["2", "3"]]


def edges(source, **more):
    return sorted(sorted(map(str, edge)) for edge in onebit.topology(source, **more).to_networkx().edges)


def test_adjacency_rows_reordered():
    assert edges(nx.to_pandas_adjacency(nx.path_graph(4)).loc[[1, 0, 3, 2]]) == PATH


def test_edge_index():
    ends = np.array([[0, 1, 2, 3], [1, 2, 3, 4]])
    with pytest.raises(onebit.InputError, match="transpose"):
        edges(ends)
    assert edges(ends.T) == [*PATH, ["3", "4"]]


def test_edges_default_columns():
    assert edges(pd.DataFrame([(1, 2), (2, 3), (3, 4)])) == [["1", "2"], ["2", "3"], ["3", "4"]]


def test_equal_labels_of_other_type():
    graph = nx.empty_graph(3)
    graph.add_weighted_edges_from(np.array([[0, 1, 0.9], [1, 2, 0.8]]))
    assert onebit.topology(graph).nodes == 3


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_polars_edges(table):
    assert edges(table({"source": [0, 1, 2], "target": [1, 2, 3]})) == PATH


def test_square_edge_list():
    assert edges([[0, 1, 0.9], [1, 2, 0.8], [2, 3, 0.7]]) == PATH


def test_two_named_edges():
    assert edges([["a", "b"], ["b", "c"]]) == [["a", "b"], ["b", "c"]]


def test_rows_that_could_be_a_matrix_or_links_are_refused_until_told():
    rows = np.array([[0, 1, 2], [2, 0, 3], [3, 1, 0]])
    with pytest.raises(onebit.InputError, match="format='matrix' or format='edges'"):
        edges(rows)
    assert edges(rows, format="edges") == [["0", "1"], ["0", "2"], ["1", "3"]]
    assert edges(rows, format="matrix") == [["0", "1"], ["0", "2"], ["1", "2"]]


MATRIX = nx.to_pandas_adjacency(nx.path_graph(4))
Link = collections.namedtuple("Link", "weight source target")


@pytest.mark.parametrize(
    "source",
    [
        MATRIX.rename(columns=str).iloc[[1, 0, 2, 3]],
        MATRIX.iloc[[1, 0, 2, 3], [3, 0, 1, 2]],
        MATRIX.to_dict(),
        {node: MATRIX[node] for node in MATRIX},
        pd.crosstab(pd.Series([0, 1, 2]), pd.Series([1, 2, 3])),
        {"source": [0, 1, 2], "target": [1, 2, 3]},
        [Link(7, 0, 1), Link(7, 1, 2), Link(7, 2, 3)],
        nx.path_graph(4).edges,
        pd.Series({"0": "1", "1": "2", "2": "3"}),
    ],
)
def test_labels_count_and_positions_do_not(source):
    assert edges(source) == PATH


def test_a_dict_of_columns_is_positions_and_one_of_a_matrix_is_refused():
    assert edges({"x": [0, 1, 2, 3], "y": [0, 0, 0, 0]}, range=1) == PATH
    with pytest.raises(onebit.InputError, match="rows of a matrix"):
        edges(MATRIX.to_dict("list"))


def test_a_delivery_probability_is_kept_in_any_type():
    by_ends = pd.DataFrame({"source": [0], "target": [1], "pdr": [0.5]}).set_index(["source", "target"]).pdr
    for source in (by_ends, nx.Graph([(0, 1, {"pdr": decimal.Decimal("0.5")})])):
        assert onebit.run(source).messages.retransmitted > 0
