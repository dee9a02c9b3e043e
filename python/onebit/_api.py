"""The package's five functions."""

import json
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from . import _native
from ._errors import InputError, OnebitWarning
from ._request import Request
from ._results import Fit, Record, Runs, Sweep, Topology
from ._settings import keywords
from ._shards import Folder, run_shards


def _ask(
    request: Request, work: Callable[[_native.Call], _native.Answer], progress: bool = False
) -> tuple[Request, _native.Answer, list[str]]:
    answer, folder = request.perform(lambda call, folder: (work(call), folder), progress)
    return request, answer, _tell(request, answer, folder)


def _tell(request: Request, answer: _native.Answer, folder: Path) -> list[str]:
    """Gives the warnings, and returns the notes."""
    for warning in answer.warnings:
        warnings.warn(request.words(warning, folder), OnebitWarning, stacklevel=4)
    return [request.words(note, folder) for note in answer.notes]


def run(topology: Any = None, *, scenario: Any = None, progress: bool = True, **settings: Any) -> Any:
    """Runs a deployment on the actors. Returns a `Run`, or `Runs` for several rows or steps.

    `topology` is a networkx graph, a matrix, pairs of nodes, a dict of neighbours, a DataFrame, a path or a
    generator. `readings` and `llr` are a path, a DataFrame, a dict by node, or an array in the graph's own
    order of nodes with a row for each detection. `scenario` is a path or a `Fit`. `protocol` is a name or a
    subclass of `Protocol`.
    """
    rows = Runs(*_ask(Request.of("run", topology, scenario, settings), _native.run, progress))
    return rows[0] if len(rows) == 1 else rows


def sweep(
    topology: Any = None,
    *,
    scenario: Any = None,
    executor: Any = None,
    shards: int = 16,
    progress: bool = True,
    **settings: Any,
) -> Sweep:
    """Runs many trials over lists of settings. Returns a DataFrame like `summary.csv`.

    With `out`, the results are saved in that folder, and the same call resumes it. With an `executor`,
    such as one of `concurrent.futures`, Dask's or submitit's, the trials run there in `shards` parts.
    """
    request = Request.of("sweep", topology, scenario, settings)
    parts = None
    if executor is not None:
        if shards < 1 or "shard" in request.settings:
            raise InputError(
                "the executor needs shards of its own", "give shards=1 or more, and leave out shard="
            )
        parts = run_shards(_for_workers(request), executor, shards, progress)

    def work(call: _native.Call, folder: Path) -> tuple[Sweep, _native.Answer, Path]:
        out = Path(request.settings.get("out", [str(folder / "sweep")])[0])
        answer = (
            _native.sweep(call, out) if parts is None else _native.merge(call, _unpacked(parts, folder), out)
        )
        if "out" in request.settings:
            _keep_inputs(request if parts is None else _for_workers(request), out)
        return _read_sweep(out), answer, folder

    table, answer, folder = request.perform(work, progress)
    table.notes = _tell(request, answer, folder)
    return table


def _for_workers(request: Request) -> Request:
    """With a scenario's files inside, and one thread unless more are asked for."""
    if request.scenario and request.scenario not in request.files:
        toml = replace(request, settings={}).perform(lambda call, _: _native.scenario(call))
        request = replace(request, scenario="whole.toml", files=request.files | {"whole.toml": toml.encode()})
        line = re.search(r"^topology = (.*)$", toml, re.MULTILINE)
        paths = [a or b for a, b in re.findall(r'"([^"]*)"|\'([^\']*)\'', line[1])] if line else []
        if any(map(os.path.isfile, paths)):
            request.settings = {"topology": paths} | request.settings
    return replace(request, settings={"threads": ["1"]} | request.settings).portable()


def _unpacked(parts: list[Folder], folder: Path) -> list[Path]:
    for index, files in enumerate(parts):
        (folder / f"shard-{index}").mkdir()
        for name, content in files.items():
            (folder / f"shard-{index}" / Path(name).name).write_bytes(content)
    return [folder / f"shard-{index}" for index in range(len(parts))]


def _keep_inputs(request: Request, out: Path) -> None:
    """Puts the graphs that came from memory beside the sweep's scenario, and has it name them there."""
    scenario = (out / "scenario.toml").read_text(encoding="utf-8")
    for name in set(request.settings.get("topology", [])) & set(request.files):
        (out / "inputs").mkdir(exist_ok=True)
        (out / "inputs" / name).write_bytes(request.files[name])
        scenario = re.sub(
            rf"""(["'])[^"']*[/\\]{re.escape(name)}\1""",
            json.dumps(f"inputs/{name}", ensure_ascii=False),
            scenario,
        )
    (out / "scenario.toml").write_text(scenario, encoding="utf-8")


def _read_sweep(out: Path) -> Sweep:
    def read(name: str) -> pd.DataFrame:
        text = dict.fromkeys(["topology", "sensor", "first_to_run_out"], str)
        return pd.read_csv(out / name, keep_default_na=False, na_values=[""], dtype=text)

    table = Sweep(read("summary.csv"))
    table.report = (out / "report.html").read_text(encoding="utf-8")
    table._frames = {
        per: read(name)
        for per, name in [("trial", "trials.csv"), ("node", "lifetimes.csv")]
        if (out / name).exists()
    }
    return table


def fit(topology: Any = None, *, scenario: Any = None, **settings: Any) -> Fit:
    """Fits models to `readings` whose `truth_column` says what was true, and says what errors to expect."""
    return Fit(*_ask(Request.of("fit", topology, scenario, settings), _native.fit))


def theory(topology: Any = None, *, scenario: Any = None, **settings: Any) -> Record:
    """Works out divergences, exponents, the design and the centralized errors."""
    _, answer, _ = _ask(Request.of("theory", topology, scenario, settings), _native.theory)
    return Record(json.loads(answer.records[0]))


def topology(topology: Any, **settings: Any) -> Topology:
    """Describes a graph, connected or not. With `out`, converts it."""
    return Topology(*_ask(Request.of("topology", topology, None, settings), _native.topology))


for _function in (run, sweep, fit, theory, topology):
    _function.__doc__ = (_function.__doc__ or "").rstrip() + keywords(_function.__name__)
