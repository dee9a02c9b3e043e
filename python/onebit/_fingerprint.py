"""A digest of what a protocol's class does, by which a stored sweep notices that it was edited.

It covers the code and the attributes of the class and its bases, and the variables, functions and classes
that this code uses. It leaves out what has no effect: comments, docstrings, line numbers and file names.
Installed packages count only by their names. A class in a notebook has no source file, so the digest is of
the compiled code, and changes with the version of Python.
"""

import dis
import functools
import hashlib
import itertools
import sys
import sysconfig
from collections.abc import Iterator, Mapping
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
# A variable on which the code calls one of these is a log of its runs, and no setting.
_LOGGING_METHODS = {"append", "extend", "add", "update", "setdefault", "put", "write"}
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def fingerprint(protocol: type) -> str:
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
        else:
            # A function may call itself, and many may call one.
            self._under_way.add(id(value))
            if isinstance(value, type | FunctionType):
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
            case np.ndarray() | pd.Series() | pd.DataFrame():
                return self.parts(np.asarray(value).tolist())
            case Mapping():
                return self.parts(list(value.items()))
            case set() | frozenset():
                # Their order changes from one process to the next.
                return iter(sorted("".join(self.parts(item)) for item in value))
            case list() | tuple():
                return self._all(len(value), *value)
        if hasattr(value, "__wrapped__"):
            return self.parts(value.__wrapped__)
        is_own = not self._is_installed(type(value).__module__) or type(value).__name__.endswith("Namespace")
        return self._all(type(value), getattr(value, "__dict__", None) if is_own else None)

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
        yield from self._all(function.__defaults__, function.__kwdefaults__)
        variables = dict(function.__globals__)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                variables[name] = cell.cell_contents
            except ValueError:
                # The enclosing function has yet to set it.
                variables.pop(name, None)
        for name, attribute in sorted(_variables_read(code, code.co_freevars)):
            value = variables.get(name)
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
    """The outer variables that the code only reads, each with the attribute that it then asks for."""
    read: set[tuple[str, str]] = set()
    written: set[str] = set()
    for inner in _with_nested(code):
        for step, following in itertools.pairwise(dis.get_instructions(inner)):
            is_outer = "GLOBAL" in step.opname or ("DEREF" in step.opname and step.argval in enclosing)
            if not is_outer:
                continue
            attribute = following.argval if following.opname in ("LOAD_ATTR", "LOAD_METHOD") else ""
            if step.opname.startswith("STORE") or attribute in _LOGGING_METHODS:
                written.add(step.argval)
            read.add((step.argval, attribute))
    return {(name, attribute) for name, attribute in read if name not in written}


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
