"""Sweeps over real readings, with requirements."""

from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import onebit

GRAPH = nx.path_graph("abc")
SETTINGS = {"h1": "normal(mean=0,sd=1)", "h2": "normal(mean=2,sd=1)", "truth_column": "busy", "h1_when": 0}


@pytest.fixture
def log():
    busy = np.arange(300) // 20 % 2
    noise = np.random.default_rng(1).normal(size=(3, 300))
    return pd.DataFrame(dict(zip("cab", 2 * busy + noise, strict=True)) | {"busy": busy})


def test_a_sweep_of_a_dataframe_answers_and_can_be_repeated_from_its_folder(log, tmp_path):
    radio = {"mac": "tsch", "period": ["1s", "1h"], "battery": "2500mAh@3V", "protocol": "tree"}
    table = onebit.sweep(GRAPH, readings=log, require="lifetime_s>=10y", out=tmp_path, **radio, **SETTINGS)
    alarms = log[["a", "b", "c"]].mean(axis=1) >= 1
    assert table.type1_rate.tolist() == pytest.approx([alarms[log.busy == 0].mean()] * 2)
    assert table.meets.tolist() == [False, True]
    assert table.answer.startswith("Only point 1 (period 1h) meets")
    pd.testing.assert_frame_equal(onebit.sweep(tmp_path / "scenario.toml"), table)


def test_readings_travel_to_the_workers(log, tmp_path):
    log.to_csv(tmp_path / "log.csv", index=False)
    settings = {"protocol": ["tree", "sign"], "rank": "mean_rounds:desc", **SETTINGS}
    direct = onebit.sweep(GRAPH, readings=log, **settings)
    assert direct.protocol.tolist() == ["sign", "tree"]
    with ProcessPoolExecutor(2) as pool:
        for readings in (log, tmp_path / "log.csv"):
            shared_out = onebit.sweep(GRAPH, readings=readings, executor=pool, shards=3, **settings)
            pd.testing.assert_frame_equal(shared_out, direct)
