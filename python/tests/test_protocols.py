"""Protocols with long messages and parameters, and the sweeps that store their results."""

import importlib
import json
import os
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import onebit

pytestmark = pytest.mark.filterwarnings("ignore::onebit.OnebitWarning")


class PushSum(onebit.Protocol):
    message_format = "dd"

    def __init__(self, setup):
        self.mass = np.array([setup.llr - setup.threshold, 1.0])
        self.shares = setup.degree + 1
        self.passes_left = setup.params["passes"]

    def send(self, outbox):
        self.mass /= self.shares
        outbox.broadcast(tuple(self.mass))
        outbox.listen_to_all()

    def receive(self, inbox):
        self.mass += np.sum(inbox.messages, axis=0)
        self.estimate = self.mass[0] / self.mass[1]
        self.bit = self.estimate > 0
        self.passes_left -= 1
        self.stopped = self.passes_left == 0


def test_with_enough_passes_push_sum_errs_as_the_centre_does():
    table = onebit.sweep("grid:3x3", protocol=PushSum, params={"passes": [1, 80]}, trials=300)
    assert table.passes.tolist() == table.mean_rounds.tolist() == [1, 80]
    assert table.error_rate[0] > 2 * table.centralized_error[0]
    assert table.error_rate[1] == table.centralized_error[1]
    # Twelve links are used both ways, by messages of 128 bits.
    assert table.mean_bits.tolist() == [24 * 128, 80 * 24 * 128]


@pytest.mark.parametrize("mac", ["ideal", "tdma", "tsch", "csma"])
def test_doubles_arrive_whole_on_every_radio(mac):
    llrs = [0.1, -2.3, np.pi, 1e-9]
    run = onebit.run("star:4", llr=llrs, protocol=PushSum, params={"passes": 60}, mac=mac, loss=0.2)
    assert run.frame("node").x.tolist() == pytest.approx([np.mean(llrs)] * 4, rel=1e-12)


def test_its_bits_and_energy_under_tdma_equal_hand_arithmetic():
    passes = 10
    # A frame has 17 octets of headers. Its payload has 16 bits, and 4 + 128 for each round's message.
    done, single, double = 17 + 2, 17 + 19, 17 + 35
    octet, turnaround = 32e-6, 192e-6
    slot = turnaround + double * octet
    # The first sensor speaks before the second has confirmed the last round, and so repeats that.
    # At the end each says that it is done, the first with its last message.
    first = single + (passes - 1) * double + single
    second = passes * single + done
    on_air = (first + second) * octet
    # Both radios are awake in every slot: one sends, the other listens, and for the rest they idle.
    idle = 2 * (2 * (passes + 1) * slot - on_air)
    coulombs = 17.4e-3 * on_air + 18.8e-3 * on_air + 426e-6 * idle
    # The second listens for one more slot, in case its last word was lost. The first is asleep by then.
    coulombs += 18.8e-3 * done * octet + 426e-6 * (slot - done * octet) + 20e-6 * slot
    joules = 3 * coulombs

    settings = {"protocol": PushSum, "params": {"passes": passes}, "mac": "tdma"}
    cost = onebit.run("path:2", **settings).cost.unicast
    assert (cost.payload_bits, cost.bits_on_air) == (2 * passes * 128, 8 * (first + second))
    assert cost.energy.total_j == pytest.approx(joules, rel=1e-9)
    assert onebit.sweep("path:2", trials=3, **settings).mean_energy_j[0] == pytest.approx(joules, rel=1e-6)


def test_a_message_that_fills_a_frame_goes_and_a_longer_one_is_refused():
    class Echo(onebit.Protocol):
        message_format = "116s"

        def __init__(self, setup):
            pass

        def send(self, outbox):
            outbox.broadcast((bytes(range(116)),))
            outbox.listen_to_all()

        def receive(self, inbox):
            self.bit = inbox.messages == [(bytes(range(116)),)]
            self.stopped = True

    assert onebit.run("path:2", protocol=Echo, mac="csma").decision == "H1"
    Echo.message_format = "15d"
    with pytest.raises(onebit.InputError, match=r"120 bytes.*at most 116"):
        onebit.run("path:2", protocol=Echo)


def test_a_sensor_is_told_its_own_label_reading_and_parameters():
    told = {}

    class Told(PushSum):
        def __init__(self, setup):
            super().__init__(setup)
            told[setup.id] = (setup.reading, setup.params)

    params = {"passes": 2, "rule": "a, b", "loss": 0.5, "pair": (1, None), "digits": "12"}
    graph = nx.path_graph([(0, 1), "b", 7])
    onebit.run(graph, readings={7: None, "b": 2.5, (0, 1): -1}, protocol=Told, params=params)
    assert told == {(0, 1): (-1, params), "b": (2.5, params), 7: (None, params)}


def test_a_built_in_protocol_has_one_row_beside_a_swept_parameter():
    table = onebit.sweep("path:3", protocol=[PushSum, "sign"], params={"passes": [2, 5]}, trials=5)
    assert table.protocol.tolist() == ["PushSum", "PushSum", "sign"]
    assert table.passes.isna().tolist() == [False, False, True]


@pytest.mark.parametrize("mac", ["tdma", "tsch"])
@pytest.mark.parametrize("retries", [0, 1, 2])
def test_a_message_is_lost_when_all_its_frames_are(mac, retries):
    settings = {"protocol": PushSum, "params": {"passes": 300}, "loss": 0.5, "retries": retries}
    with pytest.warns(onebit.OnebitWarning, match="out of retries"):
        run = onebit.run("ring:6", mac=mac, **settings)
    with pytest.warns(onebit.OnebitWarning, match="voids the guarantee"):
        assert onebit.sweep("ring:6", mac=mac, trials=1, **settings).mean_lost[0] == run.messages.lost
    chance = 0.5 ** (retries + 1)
    assert run.messages.total == 3600
    assert run.messages.lost / 3600 == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 3600))


def counting(rounds, comment=""):
    space = {"onebit": onebit}
    source = f"""
class Mine(onebit.Protocol):
    {comment}
    def __init__(self, setup): self.bit, self.left = setup.llr > 0, {rounds}
    def send(self, outbox): outbox.broadcast(self.bit); outbox.listen_to_all()
    def receive(self, inbox): self.left -= 1; self.stopped = self.left == 0
"""
    exec(source, space)
    return space["Mine"]


def test_edited_protocol_resumes(tmp_path):
    settings = {"topology": "grid:4x4", "trials": 50, "out": tmp_path / "out"}
    onebit.sweep(protocol=counting(3), **settings)
    with pytest.raises(onebit.InputError, match=r"(?s)the code of `Mine`.*new folder"):
        onebit.sweep(protocol=counting(9), **settings)
    assert onebit.sweep(protocol=counting(3, "# A comment changes nothing."), **settings).mean_rounds[0] == 3


def test_a_changed_helper_or_parameter_is_refused_too(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "tuning.py").write_text("ROUNDS = 3")
    tuning = importlib.import_module("tuning")

    class Tuned(PushSum):
        def __init__(self, setup):
            super().__init__(setup)
            self.passes_left += tuning.ROUNDS

    settings = {"topology": "path:3", "protocol": Tuned, "trials": 5, "out": tmp_path / "out"}
    onebit.sweep(params={"passes": 1}, **settings)
    with pytest.raises(onebit.InputError, match="new folder"):
        onebit.sweep(params={"passes": 2}, **settings)
    tuning.ROUNDS = 4
    with pytest.raises(onebit.InputError, match="the code of `Tuned`"):
        onebit.sweep(params={"passes": 1}, **settings)


def test_a_folder_without_fingerprints_opens_with_a_warning(tmp_path):
    settings = {"topology": "grid:4x4", "protocol": counting(3), "trials": 50, "out": tmp_path / "out"}
    first = onebit.sweep(**settings)
    manifest = json.loads((tmp_path / "out/study.json").read_text())
    del manifest["points"][0]["code"]
    (tmp_path / "out/study.json").write_text(json.dumps(manifest))
    for _ in range(2):
        with pytest.warns(onebit.OnebitWarning, match="cannot be checked"):
            pd.testing.assert_frame_equal(onebit.sweep(**settings), first)


class Broken(PushSum):
    def receive(self, inbox):
        raise KeyError(f"lost my way in {os.getpid()}")


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_workers_exception_comes_back_as_it_would_without_one(pool):
    submitted = []

    class Counting(pool):
        def submit(self, *task):
            submitted.append(task)
            return super().submit(*task)

    with Counting(1) as executor, pytest.raises(onebit.ProtocolError) as caught:
        onebit.sweep("path:2", protocol=Broken, params={"passes": 1}, executor=executor, shards=2)
    assert caught.value.round == 1
    assert isinstance(caught.value.__cause__, KeyError)
    assert 'raise KeyError(f"lost my way' in "".join(traceback.format_exception(caught.value))
    assert len(submitted) == 2


def test_a_sweep_shows_as_a_dataframe_with_the_users_columns():
    table = onebit.sweep("path:3", trials=5)
    table["mine"] = "my own cell"
    assert "my own cell" in table._repr_html_()
    assert "<iframe" not in table._repr_html_()
    assert table.report.lower().startswith("<!doctype html>")
