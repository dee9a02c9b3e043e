"""Runs the same command lines through two builds of `onebit`, and lists where their results differ.

    python3 tests/compare/compare.py RELEASED target/release/onebit --count 2000

The candidate is asked for format 2, unless a command names a format. Results are the exit status, the JSON on
standard output, and the tables, traces and sums that a command writes. Every key and column of the release must be
there with the same value, and the candidate may have more. Sentences, plots and pages are no promise.
"""

import argparse
import csv
import hashlib
import json
import pickle
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from commands import Command, command

SECONDS_FOR_A_COMMAND = 120

Outputs = dict[str, str]


# These keys hold sentences.
WORDING = {"guarantee", "warnings"}
# Labels, intervals and time stamps that the release got wrong, and that are corrected in every format.
CORRECTED = {
    "decided_s": "it counted from the start of a step's second comparison",
    "lower_bound": "the ideal MAC's figures are no bounds",
    "low": "an interval missed slow drift",
    "high": "an interval missed slow drift",
}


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


def parsed(name: str, text: str) -> Any:
    """The data in one output, or None if it has only words or pictures."""
    if name == "exit status" or name.endswith(".toml"):
        return text
    if name.endswith(".csv"):
        return list(csv.DictReader(text.splitlines()))
    if name.endswith(".json"):
        return json.loads(text)
    if text.startswith("{"):
        return [json.loads(line) for line in text.splitlines()]
    return None


def differences(old: Any, new: Any, path: str, corrected: set[str]) -> Iterator[str]:
    """Each value of `old` that `new` lacks or has changed. Known corrections go to `corrected` instead."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - WORDING:
            if key in CORRECTED and key in new and new[key] != old[key]:
                corrected.add(f"{key}: {CORRECTED[key]}")
                continue
            yield from differences(old[key], new.get(key, "(missing)"), f"{path}.{key}", corrected)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from differences(before, after, f"{path}[{at}]", corrected)
    elif old != new:
        yield f"  {path}: {str(old)[:100]} is now {str(new)[:100]}"


def compare(old: Outputs, new: Outputs, corrected: set[str]) -> list[str]:
    found: list[str] = []
    for name, text in old.items():
        before = parsed(name, text)
        if before is not None:
            after = parsed(name, new[name]) if name in new else "(missing)"
            found.extend(differences(before, after, name, corrected))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("released", type=Path, help="the program to compare with")
    parser.add_argument("candidate", type=Path, help="the program under test")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000, help="the number of command lines")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the released program's results")
    parser.add_argument("--jobs", type=int, default=2, help="the commands to run at once")
    options = parser.parse_args()

    def run_both(seed: int) -> tuple[Outputs, Outputs]:
        old = run_cached(options.released.resolve(), command(seed), options.cache)
        call = command(seed)
        if not any(argument.startswith("--format-version") for argument in call.arguments):
            call.arguments.append("--format-version=2")
        return old, run(options.candidate.resolve(), call)

    seeds = range(options.first, options.first + options.count)
    tally: Counter[str] = Counter()
    with ThreadPoolExecutor(options.jobs) as pool:
        for seed, (old, new) in zip(seeds, pool.map(run_both, seeds), strict=True):
            corrected: set[str] = set()
            found = compare(old, new, corrected)
            tally["differ" if found else "equal"] += 1
            tally[f"with exit status {old['exit status']}"] += 1
            tally.update(f"corrected: {name}" for name in corrected)
            if found:
                print(f"seed {seed}: onebit {shlex.join(command(seed).arguments)}", *found[:5], sep="\n")
    for name, count in sorted(tally.items()):
        print(f"{count:6} {name}")
    return 1 if tally["differ"] else 0


if __name__ == "__main__":
    sys.exit(main())
