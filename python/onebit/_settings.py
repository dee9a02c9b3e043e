"""The library's table of settings, and their spelling in Python.

The library words its messages for the command line, and marks each flag and subcommand in them. Only those
are respelled here: `--stop certified` becomes `stop='certified'`, and `onebit sweep` becomes `onebit.sweep`.
All other words stay as they are, since they may be the user's own.
"""

import difflib
import math
from collections.abc import Iterable

from . import _native
from ._native import Fragment

# The subcommands that are also functions of this package.
FUNCTIONS = ("run", "sweep", "life", "fit", "theory", "topology")


def _keyword(key: str) -> str:
    return key.replace("-", "_")


SETTINGS = {_keyword(setting.key): setting for setting in _native.settings()}
"""Every setting, by its keyword."""


def in_python(message: Iterable[Fragment]) -> str:
    """An error, note or warning, with its flags as keywords and its subcommands as functions."""
    return "".join(map(_spelled, message))


def _spelled(fragment: Fragment) -> str:
    match fragment:
        case Fragment.Words(text=text):
            return text
        case Fragment.Flag(key=key, value=value):
            return _argument(_keyword(key), value)
        case Fragment.Subcommand(name=name):
            return f"onebit.{name}" if name in FUNCTIONS else f"onebit {name}"
    raise TypeError(f"{fragment!r} has no spelling")


def _argument(keyword: str, value: str | None) -> str:
    """A flag as an argument of a call, such as `max_rounds=5`, `rare=True` or just `loss=`."""
    if value is not None:
        return f"{keyword}={_literal(value)}"
    # A key may come from the folder of a sweep that another version made, so it may be unknown here.
    is_switch = keyword in SETTINGS and SETTINGS[keyword].kind == "Switch"
    return f"{keyword}=True" if is_switch else f"{keyword}="


def _literal(value: str) -> str:
    """A flag's value in Python. It goes without quotes only if the number is sure to mean the same.

    A column may be called `007` or `1.50`, and `7` or `1.5` would not find it.
    """
    try:
        number = float(value)
    except ValueError:
        return repr(value)
    if math.isfinite(number) and number_text(number) == value:
        return value
    return repr(value)


# A float holds every whole number below this exactly. Larger ones are left in their exponent form.
_LARGEST_WHOLE = 1e15


def number_text(number: float) -> str:
    """A float as a flag's value. A whole one loses its `.0`, so that `trials=1e4` is a count."""
    if number.is_integer() and abs(number) < _LARGEST_WHOLE:
        return str(int(number))
    return str(number)


def _keywords_of(function: str) -> list[str]:
    return [keyword for keyword, setting in SETTINGS.items() if function in setting.commands]


def check_keyword(keyword: str, function: str) -> None:
    """Raises `TypeError`, as Python itself would, if the function has no such keyword."""
    own = _keywords_of(function)
    if keyword in own:
        return
    if keyword in SETTINGS:
        homes = [f"onebit.{home}" for home in SETTINGS[keyword].commands if home in FUNCTIONS]
        remedy = "it is for " + " and ".join(homes)
    elif guesses := difflib.get_close_matches(keyword, own, n=1):
        remedy = f"did you mean {guesses[0]}=?"
    else:
        remedy = f"help(onebit.{function}) lists them"
    raise TypeError(f"onebit.{function} has no keyword {keyword!r}; {remedy}")


def keyword_help(function: str) -> str:
    """The list of a function's keywords, for its docstring."""
    lines = ["Keywords:"]
    for keyword in _keywords_of(function):
        # Nothing is printed here, so `json` would make no difference.
        if keyword != "json":
            lines.append(f"    {keyword}: {SETTINGS[keyword].help}")
    return "\n".join(lines)
