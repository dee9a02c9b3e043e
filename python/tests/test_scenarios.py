"""Scenario files that travel to workers, and those that a saved sweep leaves behind."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pandas as pd

import onebit


def test_a_saved_sweep_can_be_resumed_moved_and_repeated(tmp_path):
    settings = {"topology": [nx.path_graph(4), "ring:5"], "priors": [[0.2, 0.8], [0.5, 0.5]], "trials": 20}
    first = onebit.sweep(**settings, out=tmp_path / "first")
    onebit.sweep(**settings, out=tmp_path / "first")
    scenario = (tmp_path / "first").rename(tmp_path / "moved") / "scenario.toml"
    assert 'topology = ["inputs/graph.json", "ring:5"]' in scenario.read_text()
    pd.testing.assert_frame_equal(onebit.sweep(scenario), first)


def test_a_scenarios_graph_travels_to_the_workers_whatever_its_name(tmp_path):
    # With both kinds of quote in it, TOML has to write the name as a string of several lines.
    name = """Ann's "lab".edges"""
    (tmp_path / name).write_text("a b\nb c\n")
    scenario = tmp_path / "lab.toml"
    scenario.write_text(f"topology = '''{name}'''\ntrials = 20\n")

    with ThreadPoolExecutor(1) as pool:
        table = onebit.sweep(scenario, executor=pool, shards=2, out=tmp_path / "saved")
    (tmp_path / name).unlink()
    pd.testing.assert_frame_equal(onebit.sweep(tmp_path / "saved/scenario.toml"), table)
