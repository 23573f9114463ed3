"""A digest of all that an object's behaviour hangs on: its values, and its code.

It is the same in every process, and wherever in a file or notebook the code stands. The user's own
code is followed into the helpers, variables and classes that it names. An installed package counts
by its source files, and arrmlib by name alone, as the cache looks at its source separately.
"""

from __future__ import annotations

import copyreg
import dataclasses
import dis
import functools
import hashlib
import importlib.util
import inspect
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

BY_STRING = {"eval", "exec", "globals", "__import__"}


def source_digest(files: Iterable[Path]) -> str:
    code = hashlib.sha256()
    for file in sorted(files, key=lambda file: file.parts):
        if ".ipynb_checkpoints" not in file.parts:
            code.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return code.hexdigest()[:8]


class Fingerprints:
    """Call it with an object. `modules` gathers the user's own, from which it has read code."""

    def __init__(self) -> None:
        self.modules: set[ModuleType] = set()
        self._done: dict[int, tuple[Any, str]] = {}
        self._package = functools.cache(self._package_of)

    def __call__(self, thing: Any) -> str:
        if id(thing) not in self._done:
            self._seen: dict[int, tuple[int, Any]] = {}  # holds each, so that no id is used twice
            try:
                text = repr(self._read(thing))
            except Exception as error:  # an object's own way of being copied may raise anything
                raise ValueError(
                    f"cache cannot tell whether {thing!r:.60} has changed: {error}"
                ) from None
            self._done[id(thing)] = thing, hashlib.sha256(text.encode()).hexdigest()
        return self._done[id(thing)][1]

    def _package_of(self, name: str) -> str | None:
        """What stands for all the code of this module's package. None for the user's own."""
        top = name.partition(".")[0]
        if top == "arrmlib" or top in sys.builtin_module_names:
            return top
        spec = getattr(sys.modules.get(top), "__spec__", None) if top != "__main__" else None
        if top != "__main__" and top not in sys.modules:
            spec = importlib.util.find_spec(top)
        places = spec and (spec.submodule_search_locations or [spec.origin or ""])
        for place in map(Path, places or ()):
            if {"site-packages", "dist-packages"} & set(place.parts):
                return source_digest(place.rglob("*.py") if place.is_dir() else [place])
            if place.name == "frozen" or place.is_relative_to(sysconfig.get_path("stdlib")):
                return top
        if name != "__main__" and name in sys.modules:
            self.modules.add(sys.modules[name])
        return None

    def _read(self, x: Any) -> Any:
        kind, read = type(x), self._read
        if kind in (type(None), type(...), bool, int, float, complex, str, bytes):
            return x
        if kind is tuple:
            return tuple(map(read, x))
        if kind in (set, frozenset):
            return "set", sorted(repr(read(item)) for item in x)
        if kind is np.ndarray and not x.dtype.hasobject:
            return str(x.dtype), x.shape, hashlib.sha256(x.tobytes()).hexdigest()
        if kind.__module__.startswith("arrmlib.") and dataclasses.is_dataclass(kind):
            # Without the defaults, a field that a later release adds changes no digest.
            pairs = ((f, _number(getattr(x, f.name))) for f in dataclasses.fields(kind))
            found = ((f.name, read(value), _number(f.default)) for f, value in pairs)
            missing = dataclasses.MISSING
            return kind.__name__, [(n, v) for n, v, d in found if d is missing or v != read(d)]
        if id(x) in self._seen:
            return "again", self._seen[id(x)][0]
        self._seen[id(x)] = len(self._seen), x
        return kind.__name__, [read(part) for part in self._parts(x)]

    def _parts(self, x: Any) -> Iterable[Any]:
        if type(x) is list:
            return x
        if type(x) in (dict, MappingProxyType):
            return x.items()
        if isinstance(x, CodeType):
            call = x.co_argcount, x.co_kwonlyargcount, x.co_varnames, x.co_freevars
            return x.co_code, x.co_consts, x.co_names, x.co_exceptiontable, call
        if isinstance(x, FunctionType):
            return self._function(x)
        if isinstance(x, MethodType):
            return x.__func__, x.__self__
        if isinstance(x, property):
            return x.fget, x.fset
        if isinstance(x, functools.cached_property):
            return [x.func]
        if isinstance(x, ModuleType):
            return [x.__name__, self._package(x.__name__) or _members(x)]
        if isinstance(x, type):
            package = self._package(x.__module__)
            # A class made by a call such as `make_dataclass` can bear the module of its maker.
            made = getattr(sys.modules.get(x.__module__), x.__name__, None) is not x
            if package and not (made and any(map(inspect.isfunction, vars(x).values()))):
                return x.__qualname__, x.__module__, package
            return [*x.__bases__, _members(x)]
        if x is np.random.mtrand._rand:  # new in each process, and in all SciPy's distributions
            return []
        named = type(x).__module__.startswith(("numba.core", "typing"))
        if named or isinstance(x, staticmethod | classmethod):
            return [getattr(x, "__wrapped__", None) or repr(x)]
        reducer = copyreg.dispatch_table.get(type(x))
        reduced = reducer(x) if reducer else x.__reduce_ex__(4)
        if not isinstance(reduced, str):
            return [type(x), *(list(p) if isinstance(p, Iterator) else p for p in reduced)]
        if hasattr(x, "__wrapped__"):  # as by `functools.cache`
            return [x.__wrapped__]
        if package := self._package(getattr(x, "__module__", None) or "builtins"):
            return reduced, package
        raise TypeError(f"the code of {reduced} cannot be read")

    def _function(self, f: FunctionType) -> Iterator[Any]:
        home = f.__globals__.get("__name__", "__main__")
        for cell in f.__closure__ or ():
            yield cell.cell_contents
        if package := self._package(home):
            yield home, f.__qualname__, package
            return
        yield from (f.__code__, f.__defaults__, f.__kwdefaults__, vars(f))
        for step in _instructions(f.__code__):
            name = step.argval
            if step.opname == "LOAD_GLOBAL" and name in BY_STRING:
                raise TypeError(f"{f.__name__} calls {name}, which hides what it uses")
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in f.__globals__:
                yield name, f.__globals__[name]
            elif step.opname == "IMPORT_NAME":  # a worker would use whatever it imported before
                if not (name and self._package(name)):
                    raise TypeError(f"{f.__name__} imports {name!r}; do that outside the function")
                yield self._package(name)


def _number(value: Any) -> Any:
    """To the library, 4 and 4.0 are the same."""
    return float(value) if isinstance(value, int | np.number | np.bool_) else value


def _members(owner: Any) -> list[tuple[str, Any]]:
    """What a class or module holds, less Python's bookkeeping."""
    return [
        (name, value)
        for name, value in sorted(vars(owner).items())
        if not name.startswith(("__", "_abc_"))
        or not name.endswith(("__", "_impl"))
        or isinstance(value, FunctionType | staticmethod | classmethod)
    ]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
