"""Sensors that break or run out, and the places where that hurts most."""

import random

import networkx as nx
import pytest

import onebit

MOTES = {"mac": "tsch", "period": "1min", "battery": "2500mAh@3V"}


def test_cut_nodes_and_bridges_are_those_of_networkx():
    dice = random.Random(1)
    with_cut_nodes = 0
    for seed in range(1000):
        nodes = dice.randint(2, 40)
        graph = nx.gnm_random_graph(nodes, dice.randint(1, 2 * nodes), seed=seed)
        found = onebit.topology(graph)
        assert {int(node) for node in found.cut_nodes} == set(nx.articulation_points(graph))
        bridges = {frozenset(map(int, pair)) for pair in found.bridges}
        assert bridges == set(map(frozenset, nx.bridges(graph)))
        with_cut_nodes += bool(found.cut_nodes)
    assert 500 < with_cut_nodes < 1000


def test_a_life_has_the_components_that_networkx_finds():
    graph = nx.grid_2d_graph(3, 4)
    life = onebit.life(graph, protocol="sign", trials=50, **MOTES)
    assert life.first_death_s == onebit.sweep(graph, protocol="sign", trials=50, **MOTES).lifetime_s[0]
    for stage in life.frame().itertuples():
        graph.remove_nodes_from(stage.died)
        assert (stage.alive, stage.components) == (len(graph), nx.number_connected_components(graph))
    assert len(graph) == 0
    assert repr(life).startswith("The first battery runs out")
    assert "The network, stage by stage" in life.report


def test_a_protocol_of_ones_own_has_a_life():
    class Once(onebit.Protocol):
        longest_message = 1

        def __init__(self, setup):
            self.bit = setup.llr > 0

        def send(self, outbox):
            outbox.broadcast(self.bit)
            outbox.listen_to_all()

        def receive(self, inbox):
            self.stopped = True

    life = onebit.life("star:4", protocol=Once, trials=10, **MOTES)
    assert life.stages[1].died == ["0"]


def test_bad_sensors_can_be_given_as_dicts():
    rows = [[1.0, 1.0, 1.0]] * 3
    runs = onebit.run("path:3", llr=rows, protocol="sign", stuck={0: -9}, down={0: (2, 2)}, liar=[2])
    assert [run.centralized.mean_llr for run in runs] == [-3.0, 0.0, -3.0]
    assert runs[1].bad_sensors.away == ["0"]
    assert onebit.run("path:3").bad_sensors is None
    with pytest.raises(onebit.InputError, match="first and its last row"):
        onebit.run("path:3", llr=rows, down={0: range(1, 3)})
