"""The package against the command line, and with Python's own inputs."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbclient
import nbformat
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import onebit

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("ignore::onebit.OnebitWarning")


def command(*arguments):
    program = Path(sys.executable).with_name("onebit")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=True).stdout


def objects(*arguments):
    return [json.loads(line) for line in command(*arguments, "--json").splitlines()]


def test_results_equal_the_command_lines(tmp_path):
    run = onebit.run("grid:3x3", mac="csma", loss=0.1, crash={4: 3}, per_node=True, priors=[0.4, 0.6])
    assert [run.to_dict()] == objects(
        "run",
        "--topology",
        "grid:3x3",
        "--mac",
        "csma",
        "--loss",
        0.1,
        "--crash",
        "4@3",
        "--per-node",
        "--priors",
        "0.4,0.6",
    )
    frost = ROOT / "topologies/frost.toml"
    assert [row.to_dict() for row in onebit.run(frost)] == objects("run", frost)
    assert [onebit.theory(nodes=50, test="np", alpha=0.05)] == objects(
        "theory", "--nodes", 50, "--test", "np", "--alpha", 0.05
    )
    assert [onebit.topology("ring:6")] == objects("topology", "ring:6")
    assert [onebit.fit(ROOT / "topologies/office.toml")] == objects("fit", ROOT / "topologies/office.toml")

    table = onebit.sweep(topology=["star", "path"], nodes=[10, 40], trials=200, per_trial=True)
    command("sweep", "--topology", "star,path", "--nodes", "10,40", "--trials", 200, "--out", tmp_path / "s")
    pd.testing.assert_frame_equal(
        table.frame("point"),
        pd.read_csv(tmp_path / "s/summary.csv"),
        check_dtype=False,
    )
    assert len(table.frame("trial")) == 800


def test_a_graphs_labels_order_and_links_are_kept():
    graph = nx.Graph()
    graph.add_nodes_from(
        [((2, 0), {"pos": np.array([5.0, 1.0])}), ("#a", {"pos": (0, 0)}), (7, {"pos": (1, 9)})]
    )
    graph.add_edges_from([((2, 0), "#a", {"latency_ms": 5}), ("#a", 7, {"latency_ms": np.float32(5)})])
    run = onebit.run(graph, llr=[1.0, None, 3.0], protocol="sign")
    assert run.frame("node")["llr"].to_dict() == {(2, 0): 1.0, "#a": 0.0, 7: 3.0}
    assert run.missing == 1
    assert run.time_s == pytest.approx(0.005 * run.rounds.total)
    assert run.frame("link")["sent"].sum() == run.frame("round")["messages"].sum() == run.messages.total
    back = onebit.topology(graph).to_networkx()
    assert nx.utils.edges_equal(back.edges, graph.edges)
    assert back.nodes[7]["pos"] == (1, 9)


PATH = nx.path_graph(3)


@pytest.mark.parametrize(
    ("graph", "more"),
    [
        (PATH, {}),
        ("path:3", {}),
        (nx.to_numpy_array(PATH), {}),
        (scipy.sparse.csr_array(nx.to_numpy_array(PATH)), {}),
        ([(0, 1), (1, 2)], {}),
        ({0: [1], 1: [2]}, {}),
        (nx.to_pandas_edgelist(PATH), {}),
        (np.array([[0, 0], [1, 0], [2, 0]]), {"range": 1}),
    ],
)
@pytest.mark.parametrize(
    "llr",
    [
        [[2, 1, 0], [0, 1, -4]],
        {2: [0, -4], 0: [2, 0], 1: [1, 1]},
        pd.DataFrame([[2, 1, 0], [0, 1, -4]]),
        pd.DataFrame({2: [0, -4], 1: [1, 1], 0: [2, 0]}, index=pd.date_range("2031", periods=2)),
    ],
)
def test_every_kind_of_input_is_read_alike(graph, more, llr):
    rows = onebit.run(graph, llr=llr, protocol="tree", **more)
    assert rows.frame("node")["llr"].tolist() == [2, 1, 0, 0, 1, -4]
    assert rows.frame()["decision"].tolist() == ["H1", "H2"]
    assert rows[0].topology.edges == 2


def test_two_sensors_with_readings_like_their_ids():
    for llr in ([0, 1], [1, 0]):
        assert onebit.run(nx.path_graph(2), llr=llr).frame()["llr"].tolist() == llr


def test_a_fit_is_a_scenario():
    random = np.random.default_rng(1)
    busy = np.arange(600) // 20 % 2
    readings = pd.DataFrame({node: 3 * busy + random.normal(size=600) for node in PATH} | {"busy": busy})
    labels = {"truth_column": "busy", "h1_when": 0}
    fit = onebit.fit(PATH, readings=readings[:400], **labels)
    rows = onebit.run(PATH, scenario=fit, readings=readings[400:], **labels)
    # Three sensors three deviations apart err in Φ(−2.6) = 0.5% of the rows.
    assert rows.scores.network.balanced_error < 0.03
    assert list(fit.frame().index) == [0, 1, 2]
    assert "Receiver operating" in rows._repr_html_()


def test_bad_input_is_explained_in_pythons_spelling():
    with pytest.raises(onebit.InputError, match=r"(?s)latency= has no meaning under mac='csma'.*mac='ideal'"):
        onebit.run(mac="csma", latency="2ms")
    with pytest.raises(ValueError, match="largest_component=True"):
        onebit.run([(0, 1), (2, 3)])
    with pytest.raises(TypeError, match="did you mean protocol="):
        onebit.run(protocl="sign")
    with pytest.raises(onebit.InputError, match=r"onebit\.sweep"):
        onebit.run(loss=[0, 0.1])
    with pytest.raises(onebit.InputError, match="3 sensors"):
        onebit.run(PATH, llr=[1, 2])
    with pytest.raises(FileNotFoundError):
        onebit.run("nowhere.edges")
    with pytest.warns(onebit.OnebitWarning, match="mac='tdma'"):
        onebit.run("star:50", radio="802.15.4")


class AnyHigh(onebit.Protocol):
    """H1 if any sensor's LLR is above 0, by flooding."""

    longest_message = 1

    def __init__(self, setup):
        self.bit = setup.llr > 0
        self.left = setup.diameter_bound

    def send(self, outbox):
        outbox.broadcast(self.bit)
        outbox.listen_to_all()

    def receive(self, inbox):
        self.bit = self.bit or any(inbox.messages)
        self.left -= 1
        self.stopped = self.left == 0


@pytest.mark.parametrize("mac", ["ideal", "tdma", "csma"])
def test_a_python_protocol_runs_on_every_radio(mac):
    run = onebit.run("path:5", llr=[-1, -1, -1, -1, 0.1], protocol=AnyHigh, mac=mac, loss=0.2)
    assert (run.protocol, run.decision, run.rounds.total, run.messages.total) == ("AnyHigh", "H1", 4, 32)


def test_a_python_protocol_is_swept_beside_the_others():
    table = onebit.sweep("path:3", protocol=[AnyHigh, "sign"], truth="H2", trials=2000)
    # Under H2 a reading is above 0 with the chance Φ(−1/√10) = 0.3759.
    assert table.error_rate[0] == pytest.approx(1 - (1 - 0.3759) ** 3, abs=0.04)
    assert table.error_rate[1] == table.centralized_error[1]


class Broken(AnyHigh):
    def receive(self, inbox):
        super().receive(inbox)
        if self.left == 1 and len(inbox.links) == 3:
            raise KeyError("lost my way")


def test_its_exception_comes_back_with_the_sensor_and_the_round(capfd):
    graph = nx.Graph([("a", "hub"), ("b", "hub"), ("c", "hub"), ("c", "d")])
    for call in (onebit.run, onebit.sweep):
        with pytest.raises(onebit.ProtocolError) as caught:
            call(graph, protocol=Broken)
        assert (caught.value.sensor, caught.value.round) == ("hub", 2)
        assert 'raise KeyError("lost my way")' in "".join(traceback.format_exception(caught.value))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "work",
    [
        lambda: onebit.sweep("path:200", trials=10**7),
        lambda: onebit.run("ring:500", stop="rounds:100000000", max_rounds=10**9),
        lambda: onebit.run(steps=10**8, test="cusum", limit=5),
    ],
)
def test_long_work_frees_the_lock_shows_progress_and_stops_at_ctrl_c(work, capsys):
    threading.Timer(1.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        work()
    assert time.monotonic() - began < 20
    assert any(letter.isdigit() for letter in capsys.readouterr().err)


def test_a_saved_sweep_of_a_graph_replays_on_the_command_line(tmp_path):
    with ProcessPoolExecutor(2) as pool:
        table = onebit.sweep(
            nx.petersen_graph(), trials=50, per_trial=True, out=tmp_path / "s", executor=pool, shards=3
        )
    replayed = objects("run", tmp_path / "s/scenario.toml", "--trial", 17)[0]
    assert replayed["rounds"]["total"] == table.frame("trial").rounds[17]


def test_dask_gives_the_same_numbers_when_a_worker_is_killed():
    from dask.distributed import Client, LocalCluster

    settings = {"topology": [nx.cycle_graph(12), "star:9"], "mac": "csma", "trials": 400}
    direct = onebit.sweep(**settings)
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        pd.testing.assert_frame_equal(onebit.sweep(**settings, executor=client.get_executor()), direct)
        victim = min(client.run(os.getpid).values())

        class Killing:
            """Kills a worker of this test's once the first shard is in, with the others still to come."""

            def __init__(self):
                self.futures = []
                self.open_at_kill = 0

            def submit(self, *task):
                self.futures.append(client.submit(*task, pure=False))
                if len(self.futures) == 16:
                    self.futures[0].result()
                    self.open_at_kill = sum(not future.done() for future in self.futures)
                    os.kill(victim, signal.SIGKILL)
                return self.futures[-1]

        executor = Killing()
        pd.testing.assert_frame_equal(onebit.sweep(**settings, executor=executor), direct)
        assert executor.open_at_kill > 0


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "python/examples/own_protocol.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute(cwd=tmp_path)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("<iframe" in data.get("text/html", "") for data in shown)
    assert any("image/png" in data for data in shown)


def test_the_manuals_python_runs():
    for page in ("README.md", "docs/python.md"):
        blocks = [block.split("```")[0] for block in (ROOT / page).read_text().split("```python\n")[1:]]
        assert blocks
        exec("\n".join(blocks), {})


def test_tsch_has_its_settings_and_its_budget():
    supply = {"mac": "tsch", "period": "300d", "battery": "1000mAh@3V", "self_discharge": 0.02}
    run = onebit.run("grid:3x3", upkeep="minimal", node="4:battery=mains", **supply)
    assert run.first_to_run_out not in (4, "4")
    # Beacons take 3.5 µA, one cell in seven 311.7 µA, and sleep 16 µA.
    assert run.budget.upkeep / run.budget.sleep == pytest.approx(315.2 / 16, rel=1e-3)
    assert onebit.run("grid:3x3").budget is None

    table = onebit.sweep("grid:3x3", radio=["cc2650", "nrf52840"], trials=5, **supply)
    assert list(table.radio) == ["cc2650", "nrf52840"]
    assert list(table.budget_self_discharge) == pytest.approx(
        list(0.02 * table.lifetime_s / (365.25 * 86_400))
    )
