"""Seeded random command lines, across protocols, MACs, faults, tests, tables and sweeps.

`command(seed)` gives the same arguments and input files on every run. Nearly all are valid. The few that
are not are kept, since a refusal must stay a refusal.
"""

import random
from dataclasses import dataclass, field

PROTOCOLS = ["bq-cadmm"] * 4 + ["sign"] * 3 + ["tree"] * 3 + ["admm", "multibit"]
NEVER_STOP = ("admm", "multibit")
TWO_MODELS = [
    ("normal(mean=1,var=10)", "normal(mean=-1,var=10)"),
    ("normal(mean=0,sd=2)", "normal(mean=1.5,sd=2)"),
    ("normal(mean=0,sd=1)", "normal(mean=0.5,sd=2)"),
    ("bernoulli(p=0.3)", "bernoulli(p=0.6)"),
    ("poisson(rate=2)", "poisson(rate=3)"),
    ("exponential(rate=1)", "exponential(rate=1.7)"),
    ("laplace(location=0,scale=1)", "laplace(location=0.7,scale=1.3)"),
]


@dataclass
class Command:
    """The arguments of one call of `onebit`, and the files that it reads."""

    arguments: list[str]
    files: dict[str, str] = field(default_factory=dict)


class Draft:
    """A command while it is put together. Each method draws one group of settings."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.kind = self.pick(*["run"] * 7, *["table"] * 3, *["stream"] * 3, *["sweep"] * 7)
        self.command = Command(["sweep" if self.kind == "sweep" else "run", f"--seed={seed}"])
        self.protocol = self.pick(*PROTOCOLS)
        self.mac = self.pick("ideal", "ideal", "tdma", "csma")
        self.nodes = 0
        self.edges: list[tuple[int, int]] = []
        self.hypotheses = 2
        self.is_sequential = False
        self.is_reliable = True
        self.has_faults = False
        self.has_battery = False
        self.is_observed = False

    def pick(self, *choices: object) -> str:
        return str(self.random.choice(choices))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def add(self, key: str, *choices: object) -> None:
        """Adds a flag with one of these values, or a switch."""
        self.command.arguments.append(f"--{key}={self.pick(*choices)}" if choices else f"--{key}")

    def maybe(self, probability: float, key: str, *choices: object) -> bool:
        is_added = self.chance(probability)
        if is_added:
            self.add(key, *choices)
        return is_added

    def node(self) -> int:
        return self.random.randrange(self.nodes)

    def topology(self) -> None:
        n = self.nodes = self.random.randint(3, 10)
        family = self.pick("ring", "path", "star", "complete", "grid", "random", "file")
        self.edges = [(0, 1)]
        if family == "grid":
            self.nodes = 3 * (n // 3 + 1)
            self.add("topology", f"grid:3x{n // 3 + 1}")
        elif family == "random":
            self.edges = []
            self.add("topology", f"random:{n + 2},{n + 4}")
            self.nodes = n + 2
            self.maybe(0.4 if self.kind == "sweep" else 0, "new-graphs")
        elif family == "file":
            self.edges = [(self.random.randrange(node), node) for node in range(1, n)]
            rows = [f"{a},{b},{self.pick(1, 0.95, 0.8)}\n" for a, b in self.edges]
            self.command.files["links.csv"] = "from,to,pdr\n" + "".join(rows)
            self.add("topology", "links.csv")
        else:
            self.add("topology", f"{family}:{n}")
            if family in ("ring", "path"):
                self.edges = [(node, node + 1) for node in range(n - 1)]

    def detector(self) -> None:
        self.is_sequential = self.kind == "stream" or (self.kind != "run" and self.chance(0.25))
        if not self.is_sequential and self.chance(0.15):
            self.hypotheses = self.random.randint(3, 4)
            for index in range(self.hypotheses):
                self.add("hypothesis", f"normal(mean={index},sd=2)")
            return
        # A table's readings are real numbers of either sign.
        h1, h2 = self.random.choice(TWO_MODELS[:3] if self.kind == "table" else TWO_MODELS)
        self.add("h1", h1)
        self.add("h2", h2)
        if self.is_sequential:
            self.sequential_test()
        elif self.maybe(0.15, "test", "np"):
            self.add("alpha", 0.05, 0.2)
        elif self.maybe(0.1, "test", "threshold"):
            self.add("threshold", -0.2, 0.1)
        else:
            self.maybe(0.15, "priors", "0.3,0.7", "0.9,0.1")

    def sequential_test(self) -> None:
        if self.maybe(0.6, "test", "cusum"):
            self.add("limit", 2, 4)
        else:
            self.add("test", "sprt")
            self.add("alpha", 0.05, 0.01)
            self.add("beta", 0.05, 0.1)
        if self.kind != "table":
            self.add("steps", 4, 8, 12)
            self.maybe(0.5, "change-at", 2, 4)

    def rules(self) -> None:
        self.add("protocol", self.protocol)
        # Unreliable links can keep a run going for long.
        self.add("max-rounds", 15, 300, 1500, 1500, 1500)
        may_observe = self.kind == "sweep" and not self.is_sequential
        may_observe &= self.is_reliable and not self.has_faults
        may_observe &= self.hypotheses == 2 or self.protocol == "bq-cadmm"
        if may_observe and self.maybe(0.25, "stop", "observer"):
            self.is_observed = True
        elif self.protocol in NEVER_STOP or self.chance(0.1):
            self.add("stop", "rounds:3", "rounds:12", "rounds:30")
        elif self.protocol == "bq-cadmm" and self.hypotheses == 2:
            self.maybe(0.2, "stop", "quiet:2", "quiet:6")
        if self.protocol == "bq-cadmm":
            self.maybe(0.3, "schedule", "fixed", "decade")
            self.maybe(0.2, "rho", 0.05, 0.3)
            self.maybe(0.2, "on-cycle", "reject", "refine")

    def links(self) -> None:
        is_lossy = self.maybe(0.4, "loss", 0.05, 0.2, 0.4)
        if is_lossy:
            self.maybe(0.2, "burst", 3)
        self.maybe(0.1, "compute", "300us", "2ms")
        self.maybe(0.1, "node", f"{self.node()}:compute=4ms")
        if self.mac != "ideal":
            self.add("mac", self.mac)
            self.maybe(0.2 if self.mac == "tdma" else 0, "slot", "2ms", "10ms")
            self.supply()
            return
        self.maybe(0.15, "latency", "250us", "3ms")
        if self.maybe(0.2, "jitter", "1ms"):
            self.maybe(0.5, "jitter-shape", "normal", "exponential")
        if is_lossy and self.maybe(0.25, "retries", 0, 1, 3):
            self.is_reliable = False
        if self.maybe(0.05, "flip", 0.01):
            self.is_reliable = False
        if self.edges:
            self.maybe(0.1, "link", "{},{}:latency=5ms,loss=0.3".format(*self.random.choice(self.edges)))
        if self.maybe(0.3, "radio", "802.15.4"):
            self.supply()

    def supply(self) -> None:
        if self.maybe(0.4, "period", "20ms", "10s", "1h") and "--new-graphs" not in self.command.arguments:
            self.has_battery = self.maybe(0.8, "battery", "220mAh@3V", "5kJ")

    def faults(self) -> None:
        self.has_faults = self.chance(0.35)
        if not self.has_faults:
            return
        for _ in range(self.random.randint(1, 2)):
            when = self.pick(1, 2, 3, 5, 8, 13, 21, 40, 400)
            if self.edges and self.chance(0.3):
                self.add("cut", "{},{}@".format(*self.random.choice(self.edges)) + when)
            elif not self.maybe(0.2, "partition", f"0,1@{when}"):
                self.add("crash", f"{self.node()}@{when}")
        self.maybe(0.3, "diameter-bound", "intact", "any")
        self.maybe(0.2, "dead-after", "30ms")

    def table(self) -> None:
        lines = ["time,label," + ",".join(map(str, range(self.nodes)))]
        truth = 0
        for row in range(self.random.randint(2, 12)):
            if self.chance(0.3):
                truth = self.random.randrange(self.hypotheses)
            cells = [
                "" if self.chance(0.05) else f"{self.random.gauss(truth, 2):.3f}" for _ in range(self.nodes)
            ]
            lines.append(f"{row:02}:30,H{truth + 1}," + ",".join(cells))
        self.command.files["rows.csv"] = "\n".join(lines) + "\n"
        self.add("readings", "rows.csv")
        self.add("truth-column", "label")

    def study(self) -> None:
        self.add("out", "swept")
        self.add("trials", *([3, 8] if self.is_sequential or self.mac != "ideal" else [5, 20, 70]))
        self.maybe(0.3, "per-trial")
        self.maybe(0.2, "engine", "actor")
        self.maybe(0.1, "format-version", 1)
        self.maybe(0.15, "compute", "0ms,1ms")
        if self.hypotheses == 2 and not self.is_sequential:
            is_rare = not self.has_faults and not self.has_battery and self.maybe(0.15, "rare")
            self.maybe(0 if is_rare else 0.1, "baselines")

    def outputs(self) -> None:
        if self.maybe(0.85, "json"):
            self.maybe(0.5, "per-node")
            self.maybe(0.3, "per-link")
            self.maybe(0.15, "per-round")
        self.maybe(0.15, "trace", "trace.jsonl", "trace.csv", "trace.json")
        self.maybe(0.08, "report", "report.html")


def command(seed: int) -> Command:
    draft = Draft(seed)
    draft.topology()
    draft.detector()
    draft.links()
    draft.faults()
    draft.rules()
    draft.add("threads", 1, 1, 2)
    if draft.kind == "table":
        draft.table()
    else:
        draft.maybe(0.2, "truth", "H1", "H2")
    if draft.kind == "sweep":
        draft.study()
    else:
        draft.outputs()
    return draft.command
