"""A digest of what a protocol's class does, by which a stored sweep notices that it was edited.

It covers the code and the attributes of the class and its bases, and the variables, functions and classes
that this code uses. It leaves out what has no effect: comments, docstrings, line numbers and file names.
The code of installed packages counts only by its names. A class in a notebook has no source file, so the
digest is of the compiled code, and changes with the version of Python.
"""

import contextlib
import dis
import functools
import hashlib
import itertools
import random
import struct
import sys
import sysconfig
import weakref
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

# Python adds these to a class, and they say nothing of what it does.
_BOOKKEEPING = {
    *("__module__", "__qualname__", "__doc__", "__dict__", "__weakref__", "__firstlineno__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__static_attributes__"),
    *("__abstractmethods__", "_abc_impl", "__slotnames__"),
}
# A list, a set or a dict on which the code calls one of these is a log of its runs, and no setting.
_LOGGING_METHODS = {"append", "extend", "add", "update", "setdefault"}
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


# What lies deeper than this is the inner working of some library.
_DEEPEST = 100
# By class: its digest after it last ran, and the fingerprint that it had before.
_AFTER_RUNNING: "weakref.WeakKeyDictionary[type, tuple[str, str]]" = weakref.WeakKeyDictionary()


def fingerprint(protocol: type) -> str:
    digest = _digest(protocol)
    after, before = _AFTER_RUNNING.get(protocol, ("", ""))
    return before if digest == after else digest


@contextlib.contextmanager
def running(protocols: Iterable[type]) -> Iterator[None]:
    """What these classes change meanwhile, such as a cache that fills, does not count as an edit."""
    before = {protocol: fingerprint(protocol) for protocol in protocols}
    try:
        yield
    finally:
        for protocol, earlier in before.items():
            _AFTER_RUNNING[protocol] = (_digest(protocol), earlier)


def _digest(protocol: type) -> str:
    walk = _Walk(protocol.__module__)
    return hashlib.sha256("\0".join(walk.parts(protocol)).encode(errors="replace")).hexdigest()


class _Walk:
    """Spells out a value, and all that it refers to."""

    def __init__(self, home: str) -> None:
        self._home = home
        """The protocol's module, which is looked into even if it is installed."""
        self._under_way: set[int] = set()
        self._done: dict[int, Any] = {}

    def parts(self, value: Any) -> Iterator[str]:
        if value is None or isinstance(value, str | bytes | int | float | complex | range | np.generic):
            yield repr(value)
        elif id(value) in self._under_way or id(value) in self._done:
            yield "again"
        elif len(self._under_way) > _DEEPEST:
            yield "deep"
        else:
            # A function may call itself, and many may call one.
            self._under_way.add(id(value))
            if not isinstance(value, tuple | frozenset | CodeType):
                self._done[id(value)] = value
            yield type(value).__name__
            yield from self._contents(value)
            self._under_way.remove(id(value))

    def _all(self, *values: Any) -> Iterator[str]:
        return itertools.chain.from_iterable(map(self.parts, values))

    def _contents(self, value: Any) -> Iterator[str]:
        if isinstance(value, type | FunctionType) and self._is_installed(value.__module__):
            return iter([value.__qualname__])
        match value:
            case type():
                own = {name: member for name, member in vars(value).items() if name not in _BOOKKEEPING}
                return self._all(value.__bases__, sorted(own.items()))
            case FunctionType():
                return self._function(value)
            case CodeType():
                return self._code(value)
            case staticmethod() | classmethod():
                return self.parts(value.__func__)
            case property():
                return self._all(value.fget, value.fset)
            case functools.partial():
                return self._all(value.func, value.args, value.keywords)
            case ModuleType():
                return iter([value.__name__])
            case np.ndarray() if value.dtype != object:
                return self._all(value.shape, str(value.dtype), hashlib.sha256(value.tobytes()).digest())
            case pd.Series() | pd.DataFrame():
                return self._all([list(axis) for axis in value.axes], value.to_numpy())
            case struct.Struct():
                return self.parts(value.format)
            case random.Random() | np.random.RandomState() | np.random.Generator():
                # Its state is another in each process.
                return iter([])
            case Mapping():
                return self._all(list(value.items()), getattr(value, "default_factory", None))
            case set() | frozenset():
                # Their order changes from one process to the next.
                return iter(sorted("".join(self.parts(item)) for item in value))
            case list() | tuple():
                return self._all(len(value), *value)
        return self._object(value)

    def _object(self, value: Any) -> Iterator[str]:
        """Any other value, by what pickle would keep of it."""
        if hasattr(value, "__wrapped__"):
            return self.parts(value.__wrapped__)
        if type(value).__module__.startswith("networkx") and hasattr(value, "edges"):
            # A graph also holds each view of it that was ever asked for.
            return self._all(list(value.nodes(data=True)), list(value.edges(data=True)))
        try:
            recipe = value.__reduce_ex__(2)
        except Exception:
            return self._all(type(value), getattr(value, "__dict__", None))
        if isinstance(recipe, str):
            return self._all(getattr(value, "__module__", None), recipe)
        return self._all(*(list(part) if isinstance(part, Iterator) else part for part in recipe))

    def _is_installed(self, module: str | None) -> bool:
        if module == self._home or module not in sys.modules:
            return False
        file = getattr(sys.modules[module], "__file__", None)
        if file is None:
            return module != "__main__"
        return file.startswith(_INSTALLED) or module.startswith("onebit.")

    def _function(self, function: FunctionType) -> Iterator[str]:
        code = function.__code__
        yield from self._code(code)
        yield from self._all(function.__defaults__, function.__kwdefaults__, vars(function))
        variables = dict(function.__globals__)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                variables[name] = cell.cell_contents
            except ValueError:
                # The enclosing function has yet to set it.
                variables.pop(name, None)
        uses = _variables_read(code, code.co_freevars)
        logs = {name for name, attribute in uses if attribute in _LOGGING_METHODS}
        for name, attribute in sorted(uses):
            value = variables.get(name)
            if name in logs and type(value) in (list, set, dict):
                continue
            if isinstance(value, ModuleType) and not self._is_installed(value.__name__):
                value = getattr(value, attribute, None)
            yield from self._all(name, value)

    def _code(self, code: CodeType) -> Iterator[str]:
        # A jump goes by the place of its target, which a line that does nothing would move.
        steps = [step for step in dis.get_instructions(code) if step.opname not in ("NOP", "EXTENDED_ARG")]
        offsets = [step.offset for step in steps]
        for step in steps:
            yield step.opname
            if step.opcode in dis.hasjrel or step.opcode in dis.hasjabs:
                yield str(sum(offset < step.argval for offset in offsets))
            else:
                yield from self.parts(step.argval)


def _variables_read(code: CodeType, enclosing: tuple[str, ...]) -> set[tuple[str, str]]:
    """The outer variables that the code never assigns, each with the attribute that it then asks for."""
    read: set[tuple[str, str]] = set()
    written: set[str] = set()
    for inner in _with_nested(code):
        for step, following in itertools.pairwise(dis.get_instructions(inner)):
            is_outer = "GLOBAL" in step.opname or ("DEREF" in step.opname and step.argval in enclosing)
            if not is_outer:
                continue
            attribute = following.argval if following.opname in ("LOAD_ATTR", "LOAD_METHOD") else ""
            if step.opname.startswith("STORE"):
                written.add(step.argval)
            read.add((step.argval, attribute))
    return {(name, attribute) for name, attribute in read if name not in written}


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
