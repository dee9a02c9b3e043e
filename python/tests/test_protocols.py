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


def using(definition):
    """A class that uses the variable K, which this code defines."""
    space = {"__name__": "__main__"}
    imports = (
        "import collections, dataclasses, fractions, functools, struct, networkx, numpy, pandas, scipy.stats"
    )
    exec(f"{imports}\n{definition}", space)
    exec(
        """
import onebit
class Mine(onebit.Protocol):
    def __init__(self, setup): self.used = K
    def send(self, outbox): pass
    def receive(self, inbox): self.stopped = True or K.update(1)
""",
        space,
    )
    return space["Mine"]


@pytest.mark.parametrize(
    ("definition", "before", "after"),
    [
        ("K = scipy.stats.norm({}, 3)", 1, 10),
        ("K = fractions.Fraction(1, {})", 2, 3),
        ("K = networkx.path_graph({})", 2, 3),
        ("K = pandas.Series([1, 2], index={})", [0, 1], [1, 0]),
        ("K = numpy.{}", "tanh", "sign"),
        ("K = {}", "max", "min"),
        ("K = struct.Struct('{}')", "f", "d"),
        ("K = collections.defaultdict(lambda: {})", 1, 2),
        ("K = functools.singledispatch(lambda x: {})", 1, 2),
        ("class K:\n  def update(x): return {}", "x", "-x"),
        ("class K:\n  k = functools.cached_property(lambda self: {})", 1, 2),
        ("@dataclasses.dataclass(slots=True)\nclass C: k: int\nK = C({})", 1, 2),
    ],
)
def test_an_edit_to_anything_that_the_class_uses_is_noticed(definition, before, after, tmp_path):
    settings = {"topology": "path:2", "trials": 2, "out": tmp_path / "out"}
    for _ in range(2):
        onebit.sweep(protocol=using(definition.format(before)), **settings)
    with pytest.raises(onebit.InputError, match="the code of"):
        onebit.sweep(protocol=using(definition.format(after)), **settings)


def test_a_cache_that_the_class_fills_is_no_edit(tmp_path):
    cache = {}

    class Caching(PushSum):
        def __init__(self, setup):
            super().__init__(setup)
            cache[setup.llr] = setup.degree

    settings = {"topology": "path:2", "protocol": Caching, "params": {"passes": 1}}
    onebit.sweep(trials=2, out=tmp_path / "out", **settings)
    onebit.run(seed=9, **settings)
    assert onebit.sweep(trials=4, out=tmp_path / "out", **settings).trials[0] == 4


class OwnReading(onebit.Protocol):
    """H1 if its own reading is positive, or if it has none."""

    def __init__(self, setup):
        self.bit = setup.reading is None or setup.reading > 0

    def send(self, outbox):
        pass

    def receive(self, inbox):
        self.stopped = True


def test_sensors_have_their_readings_in_a_life_and_a_relay_has_none():
    rows = pd.DataFrame({"a": [1.0, -1], "b": [2.0, -2], "truth": ["H1", "H2"]})
    supply = {"mac": "tdma", "period": "1min", "battery": "1J"}
    pair = nx.path_graph("ab")
    life = onebit.life(pair, readings=rows, truth_column="truth", protocol=OwnReading, **supply)
    assert life.stages[0].sensor_error_rate == 0
    models = {"h1": "normal(mean=50,sd=1)", "h2": "normal(mean=-50,sd=1)", "model": {"a": None}}
    run = onebit.run(pair, protocol=OwnReading, truth="H2", **models)
    assert run.frame().decision.tolist() == ["H1", "H2"]


def test_a_parameters_column_has_its_values_and_gives_way_to_a_setting():
    params = {"passes": 1, "loss": 0.5, "tag": [None, 3, "007", "-x"]}
    table = onebit.sweep("path:2", protocol=PushSum, params=params, loss=0.1, trials=2)
    assert table.tag.tolist() == [None, 3, "007", "-x"]
    assert table["params.loss"].tolist() == [0.5] * 4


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
