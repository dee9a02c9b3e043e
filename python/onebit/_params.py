"""A protocol's parameters as text, which is how the library stores and compares them."""

import ast
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError

# Python has no literals for these.
_SPECIAL_FLOATS = {"inf": math.inf, "-inf": -math.inf}


def settings_of(params: Any, is_sweep: bool) -> list[str]:
    """A `NAME=VALUE` for each value. In a sweep, a list is the values to try."""
    if not isinstance(params, Mapping):
        raise InputError(f"params= is a {type(params).__name__}", "give a dict, such as {'passes': 10}")
    settings = []
    for name, given in params.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"{name!r} is no name for a parameter", "give it one that a variable could have")
        is_list = is_sweep and isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        values = list(given) if is_list else [given]
        if not values:
            raise InputError(f"the parameter {name!r} has no values", "give at least one")
        settings += [f"{name}={_text_of(name, value)}" for value in values]
    return settings


def _plain(value: Any) -> Any:
    """The value with Python's own numbers in place of NumPy's."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return type(value)(map(_plain, value)) if type(value) in (tuple, list) else value


def _text_of(name: str, value: Any) -> str:
    value = _plain(value)
    # A word goes without its quotes, so that its column holds the word itself.
    for text in (str(value), repr(value)):
        read = value_of(text)
        if type(read) is type(value) and read == value and text == text.strip() != "":
            return text
    raise InputError(
        f"the parameter {name!r} has a value of type {type(value).__name__}, which cannot be stored",
        "give a finite number, text, a boolean, None or a tuple of those, or pick the value by a name",
    )


def value_of(text: str) -> Any:
    """What a sensor gets for this text."""
    if text in _SPECIAL_FLOATS:
        return _SPECIAL_FLOATS[text]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text
