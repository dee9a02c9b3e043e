"""Runs the same command lines through two builds of `onebit`, and lists where their results differ.

    python3 tests/compare/compare.py RELEASED target/release/onebit --count 2000

Results are the exit status, standard output and every file that a command writes. What it says on standard
error is wording, which is no promise, so that is compared only under `--wording`.
"""

import argparse
import difflib
import hashlib
import json
import pickle
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from commands import Command, command

STDERR = "standard error"
SECONDS_FOR_A_COMMAND = 120

Outputs = dict[str, str]


@dataclass
class Mend:
    """A figure that the release got wrong, and that is blanked on both sides before they are compared."""

    name: str
    # It is wrong only in lines that hold this text.
    applies_if: str
    # A regular expression.
    figure: str

    def blank(self, text: str) -> str:
        lines = text.splitlines()
        return "\n".join(re.sub(self.figure, "", line) if self.applies_if in line else line for line in lines)


MENDS = [
    # It counted from the start of the second comparison, and `settled_s` from that of the first.
    Mend("timing.decided_s of a step of two comparisons", '"comparisons":2', r'"decided_s":[^,]*,'),
]
# Sentences on standard output and in pages that have been reworded, as the release has them and as they are.
REWORDED = [
    ("lower bounds; --mac tdma or csma", "lower bounds; --mac tdma or --mac csma"),
    ("--diameter-bound intact or any", "--diameter-bound intact or --diameter-bound any"),
]


def run(program: Path, call: Command) -> Outputs:
    """Runs a command in a folder of its own."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in call.files.items():
            (folder / file).write_text(content, encoding="utf-8")
        done = subprocess.run(
            [program, *call.arguments],
            cwd=folder,
            capture_output=True,
            timeout=SECONDS_FOR_A_COMMAND,
            check=False,
        )
        written = {
            "exit status": str(done.returncode).encode(),
            "standard output": done.stdout,
            STDERR: done.stderr,
        }
        for path in folder.rglob("*"):
            if path.is_file() and path.name not in call.files:
                written[str(path.relative_to(folder))] = path.read_bytes()
    outputs = {key: data.decode(errors="replace").replace(name, "") for key, data in written.items()}
    if "swept/chunks.jsonl" in outputs:
        # Threads finish their chunks in any order, and the order of keys means nothing.
        chunks = [json.loads(line) for line in outputs["swept/chunks.jsonl"].splitlines() if line]
        outputs["swept/chunks.jsonl"] = "\n".join(sorted(json.dumps(c, sort_keys=True) for c in chunks))
    return outputs


def run_cached(program: Path, call: Command, cache: Path | None) -> Outputs:
    if cache is None:
        return run(program, call)
    path = cache / hashlib.sha256(repr((program.name, call)).encode()).hexdigest()
    if path.exists():
        stored: Outputs = pickle.loads(path.read_bytes())
        return stored
    outputs = run(program, call)
    cache.mkdir(parents=True, exist_ok=True)
    path.write_bytes(pickle.dumps(outputs))
    return outputs


def first_difference(old: str, new: str) -> str:
    """A few lines of a diff. JSON and CSV are broken at their commas, since their lines are long."""
    pieces = [text.replace(",", ",\n").splitlines() for text in (old, new)]
    start = next((at for at, (a, b) in enumerate(zip(*pieces, strict=False)) if a != b), 0)
    near = [lines[max(start - 2, 0) : start + 8] for lines in pieces]
    return "\n".join(f"    {line[:200]}" for line in list(difflib.unified_diff(*near, lineterm="", n=2))[3:])


def compare(old: Outputs, new: Outputs, mended: set[str]) -> list[str]:
    """Describes each output that differs, and adds the mends that it took to `mended`."""
    differences = []
    for key in sorted(old.keys() | new.keys()):
        before, after = old.get(key, "(missing)"), new.get(key, "(missing)")
        for was, now in REWORDED:
            before = before.replace(was, now)
        for mend in MENDS:
            if before != after and mend.applies_if in before:
                before, after = mend.blank(before), mend.blank(after)
                mended.add(mend.name)
        if before != after:
            differences.append(f"  {key}:\n{first_difference(before, after)}")
    return differences


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("released", type=Path, help="the program to compare with")
    parser.add_argument("candidate", type=Path, help="the program under test")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000, help="the number of command lines")
    parser.add_argument("--wording", action="store_true", help="compare standard error too")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the released program's results")
    parser.add_argument("--jobs", type=int, default=2, help="the commands to run at once")
    options = parser.parse_args()

    def run_both(seed: int) -> tuple[Outputs, Outputs]:
        old = run_cached(options.released.resolve(), command(seed), options.cache)
        new = run(options.candidate.resolve(), command(seed))
        if not options.wording:
            del old[STDERR], new[STDERR]
        return old, new

    seeds = range(options.first, options.first + options.count)
    tally: Counter[str] = Counter()
    with ThreadPoolExecutor(options.jobs) as pool:
        for seed, (old, new) in zip(seeds, pool.map(run_both, seeds), strict=True):
            mended: set[str] = set()
            differences = compare(old, new, mended)
            tally["differ" if differences else "equal"] += 1
            tally[f"with exit status {old['exit status']}"] += 1
            tally.update(f"mended: {name}" for name in mended)
            if differences:
                print(f"seed {seed}: onebit {shlex.join(command(seed).arguments)}", *differences, sep="\n")
    for name, count in sorted(tally.items()):
        print(f"{count:6} {name}")
    return 1 if tally["differ"] else 0


if __name__ == "__main__":
    sys.exit(main())
