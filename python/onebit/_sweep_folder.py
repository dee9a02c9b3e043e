"""The folder that the library writes a sweep's results to."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._params import value_of
from ._request import INPUT_KEYS, TABLE_KEYS, Request
from ._results import Page, Sweep

# These columns hold names and ids, which stay text even if they look like numbers.
_TEXT_COLUMNS = ("topology", "sensor", "first_to_run_out")
# The tables that only some sweeps have, by what they have a row for.
_DETAIL_TABLES = {"trial": "trials.csv", "node": "lifetimes.csv"}


def read_sweep(out: Path, params: list[str]) -> Sweep:
    """All of the results, since a temporary folder is gone by the time that the user asks for one."""
    sweep = Sweep(_read_table(out / "summary.csv"))
    _restore_params(sweep, out / "summary.csv", params)
    sweep.report = Page((out / "report.html").read_text(encoding="utf-8"))
    sweep._frames = {
        per: _read_table(out / name) for per, name in _DETAIL_TABLES.items() if (out / name).exists()
    }
    return sweep


def _restore_params(sweep: Sweep, path: Path, params: list[str]) -> None:
    """Gives each parameter's column the values themselves. `params` has a `NAME=TEXT` for each."""
    values: dict[str, dict[str, Any]] = {}
    for name, _, text in (param.partition("=") for param in params):
        # A cell that a spreadsheet would take for a formula has a quote before it.
        values.setdefault(name, {}).update({f"'{text}": value_of(text), text: value_of(text)})
    if not values:
        return
    texts = pd.read_csv(path, keep_default_na=False, dtype=str)
    for name, by_text in values.items():
        column = f"params.{name}" if f"params.{name}" in texts else name
        if column in texts:
            cells = [by_text.get(text, np.nan) for text in texts[column]]
            sweep[column] = pd.Series(cells, dtype=object).infer_objects()


def _read_table(path: Path) -> pd.DataFrame:
    # Only an empty cell is missing. A sensor may well be called `NA`.
    return pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(_TEXT_COLUMNS, str))


def keep_inputs(request: Request, out: Path) -> None:
    """Saves the inputs that came from memory, so that the folder's scenario can repeat the sweep.

    The library has read them from a temporary folder, and the scenario that it wrote names them there.
    """
    names = {name for key in INPUT_KEYS for name in request.settings.get(key, [])} & set(request.files)
    if not names:
        return
    inputs = out / "inputs"
    inputs.mkdir(exist_ok=True)
    for name in names:
        (inputs / name).write_bytes(request.files[name])

    scenario = out / "scenario.toml"
    stored = Request("sweep", scenario=str(scenario))
    before = stored.ask(_native.topologies)
    after = [str(inputs / Path(each).name) if Path(each).name in names else each for each in before]
    # The scenario of a sweep that is resumed has been mended already.
    if after != before:
        stored.settings["topology"] = after
    for key in TABLE_KEYS:
        if names.intersection(request.settings.get(key, [])):
            stored.settings[key] = [str(inputs / name) for name in request.settings[key]]
    if stored.settings:
        scenario.write_text(stored.ask(lambda call: _native.scenario(call, out)), encoding="utf-8")
