"""The library's table of settings, and their spelling in Python."""

import re
from typing import NamedTuple

from . import _native


class Setting(NamedTuple):
    kind: str
    help: str
    commands: list[str]


SETTINGS = {key.replace("-", "_"): Setting(*rest) for key, *rest in _native.settings()}  # type: ignore[arg-type]

_FLAG = re.compile(
    r"`[^`]*`|--([a-z][a-z0-9-]*)(?: (`[^`]*`|'[^']*'|[^\s;]*[^\s;,.:]))?"
    r"|onebit (run|sweep|fit|theory|topology)\b"
)
_PROSE = {
    "a",
    "above",
    "an",
    "and",
    "any",
    "are",
    "for",
    "has",
    "if",
    "is",
    "it",
    "of",
    "one",
    "or",
    "that",
    "the",
    "to",
    "with",
}


def in_python(text: str) -> str:
    """A message with `--max-rounds 5` as `max_rounds=5`. The user's text, in backticks, stays."""
    return _FLAG.sub(_respell, text)


def _respell(match: re.Match[str]) -> str:
    flag, word, command = match.groups()
    if command:
        return f"onebit.{command}"
    key = (flag or "").replace("-", "_")
    if key not in SETTINGS:
        return match[0]
    setting = SETTINGS[key]
    if word and setting.kind != "Switch" and _is_value(word, key):
        word = word.strip("`'")
        return f"{key}={word}" if re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", word) else f"{key}={word!r}"
    keyword = f"{key}=True" if setting.kind == "Switch" else f"{key}="
    return f"{keyword} {in_python(word)}" if word else keyword


def _is_value(word: str, key: str) -> bool:
    if word.startswith("--"):
        return False
    is_choice = word not in _PROSE and re.search(
        rf"(?:: |, |; | or |\|){re.escape(word)}\b", ": " + SETTINGS[key].help
    )
    return bool(is_choice or re.search(r"[\d:=`']", word) or word in {"sign", "tree", "admm", "bq-cadmm"})


def keywords(command: str) -> str:
    """A docstring's list of this command's keywords."""
    own = (
        f"    {key}: {in_python(setting.help.partition(': ')[2])}"
        for key, setting in SETTINGS.items()
        if command in setting.commands and key != "json"
    )
    return "\n\nKeywords:\n" + "\n".join(own)
