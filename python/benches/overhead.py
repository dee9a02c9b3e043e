"""What Python costs: a sweep beside the command line's, one small run, and a Python protocol's messages.

python python/benches/overhead.py target/release/onebit

Each figure is the median of interleaved repeats.
"""

import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable

import networkx as nx

import onebit

REPEATS = 7


class Echo(onebit.Protocol):
    """The least that a protocol can do in a round."""

    stops_by_itself = False

    def __init__(self, setup: onebit.Setup) -> None:
        self.bit = setup.llr > 0

    def send(self, outbox: onebit.Outbox) -> None:
        outbox.broadcast(self.bit)
        outbox.listen_to_all()

    def receive(self, inbox: onebit.Inbox) -> None:
        self.bit = sum(inbox.messages) > 2


def seconds(*works: Callable[[], object]) -> list[float]:
    samples: list[list[float]] = [[] for _ in works]
    for _ in range(REPEATS):
        for work, own in zip(works, samples, strict=True):
            start = time.perf_counter()
            work()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in samples]


def command_line(graph: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(
            [sys.argv[1], "sweep", "--topology", graph, "--trials", "10000", "--out", out],
            check=True,
            capture_output=True,
        )


def compare_sweeps(graph: str) -> None:
    ours, theirs = seconds(
        lambda: onebit.sweep(graph, trials=10_000, progress=False), lambda: command_line(graph)
    )
    print(f"{graph}: {1e3 * ours:.0f} ms, the command line {1e3 * theirs:.0f} ms, {ours / theirs:.2f}×")


def main() -> None:
    warnings.simplefilter("ignore", onebit.OnebitWarning)
    for graph in ("star:100", "grid:10x10", "path:100"):
        compare_sweeps(graph)
    ring = nx.cycle_graph(10)
    (small,) = seconds(lambda: [onebit.run(ring, llr=range(10)) for _ in range(100)])
    print(f"one run on a networkx ring of 10: {10 * small:.2f} ms")
    (own,) = seconds(lambda: onebit.run("torus:10x10", protocol=Echo, stop="rounds:1000", progress=False))
    print(f"a Python protocol on torus:10x10: {1e6 * own / 400_000:.2f} µs a message")


if __name__ == "__main__":
    main()
