"""A digest of all that an object's behaviour hangs on: its values, and its code.

It is the same in every process, and wherever in a file or notebook the code stands. The user's own
code is followed into the helpers, variables and classes that it names. An installed package counts
by its source files, and arrmlib by name alone, as the cache looks at its source separately.

An object is first turned into a description: nested tuples and lists of plain values. The digest is
that of the description's ``repr``. Users' caches are filed under these digests, so no description
may ever change, not even from a tuple to a list.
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
from typing import TYPE_CHECKING

import numpy as np

from .._aliases import released_module, released_place
from .later_fields import is_written_by_dataclass, unset_later_fields, without_later_fields

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

#: These built-in functions reach code or variables by a string, which cannot be followed.
BY_STRING = {"eval", "exec", "globals", "__import__"}

_PLAIN_TYPES = (type(None), type(...), bool, int, float, complex, str, bytes)
_STATE = 2  # the place of an object's attributes in what pickling keeps of it


def source_digest(files: Iterable[Path]) -> str:
    """Eight hexadecimal digits for the text of these files, whatever their line ends."""
    code = hashlib.sha256()
    for file in sorted(files, key=lambda file: file.parts):
        if ".ipynb_checkpoints" not in file.parts:
            code.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return code.hexdigest()[:8]


class Fingerprints:
    """Call it with an object. `modules` gathers the user's own, from which it has read code."""

    def __init__(self) -> None:
        self.modules: set[ModuleType] = set()
        # These are by `id`, and hold the object too, so that no id is used twice.
        self._digests: dict[int, tuple[str, object]] = {}
        self._visited: dict[int, tuple[int, object]] = {}
        self._stand_ins: dict[int, tuple[type, type]] = {}  # the class that each stands for
        self._package = functools.cache(self._describe_package)

    def __call__(self, thing: object) -> str:
        if id(thing) not in self._digests:
            self._digests[id(thing)] = (self._digest(thing), thing)
        digest, _ = self._digests[id(thing)]
        return digest

    def _digest(self, thing: object) -> str:
        self._visited = {}
        try:
            text = repr(self._describe(thing))
        except Exception as error:  # An object's own way of being copied may raise anything.
            raise ValueError(
                f"cache cannot tell whether {thing!r:.60} has changed: {error}"
            ) from None
        return hashlib.sha256(text.encode()).hexdigest()

    def _describe(self, thing: object) -> object:
        """A value stands for itself, and any other object for its type's name and its parts."""
        thing, _ = self._stand_ins.get(id(thing), (thing, None))
        kind = type(thing)
        if kind in _PLAIN_TYPES:
            return thing
        if type(thing) is tuple:
            return tuple(self._describe(item) for item in thing)
        if type(thing) is set or type(thing) is frozenset:
            return "set", sorted(repr(self._describe(item)) for item in thing)
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            return str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
        is_ours = kind.__module__.startswith("arrmlib.")
        if is_ours and dataclasses.is_dataclass(thing) and not isinstance(thing, type):
            return kind.__name__, self._describe_settings(thing)
        if id(thing) in self._visited:  # Objects may refer to each other in a circle.
            order_of_visit, _ = self._visited[id(thing)]
            return "again", order_of_visit
        self._visited[id(thing)] = (len(self._visited), thing)
        return kind.__name__, [self._describe(part) for part in self._parts(thing)]

    def _describe_settings(self, settings: DataclassInstance) -> list[tuple[str, object]]:
        """The fields of one of the library's dataclasses that are not at their default.

        So a field that a later release adds changes no digest. Nor does one that no comparison
        looks at, such as a video's notes.
        """
        changed = []
        for field in dataclasses.fields(settings):
            if not field.compare:
                continue
            value = self._describe(_as_float(getattr(settings, field.name)))
            has_default = field.default is not dataclasses.MISSING
            if not has_default or value != self._describe(_as_float(field.default)):
                changed.append((field.name, value))
        return changed

    def _describe_package(self, module: str) -> str | None:
        """What stands for all the code of this module's package, or None for the user's own.

        That is its name for arrmlib and for Python's own modules, and a digest of its source for an
        installed package.
        """
        package = module.partition(".")[0]
        if package == "arrmlib" or package in sys.builtin_module_names:
            return package
        for place in _places_of(package):
            if {"site-packages", "dist-packages"} & set(place.parts):
                return source_digest(place.rglob("*.py") if place.is_dir() else [place])
            if place.name == "frozen" or place.is_relative_to(sysconfig.get_path("stdlib")):
                return package
        if module != "__main__" and module in sys.modules:
            self.modules.add(sys.modules[module])
        return None

    def _parts(self, thing: object) -> Iterable[object]:
        """The objects that this one's behaviour hangs on."""
        if type(thing) is list:
            return thing
        if type(thing) is dict or type(thing) is MappingProxyType:
            return thing.items()
        if isinstance(thing, CodeType):
            return _parts_of_code(thing)
        if isinstance(thing, FunctionType):
            return self._parts_of_function(thing)
        if isinstance(thing, MethodType):
            return thing.__func__, thing.__self__
        if isinstance(thing, property):
            return thing.fget, thing.fset
        if isinstance(thing, functools.cached_property):
            return [thing.func]
        if isinstance(thing, ModuleType):
            content = self._package(thing.__name__) or _members(thing)
            return released_module(thing.__name__), content
        if isinstance(thing, type):
            return self._parts_of_class(thing)
        return self._parts_of_instance(thing)

    def _parts_of_function(self, function: FunctionType) -> Iterator[object]:
        """Its closure, and then a package's function by name, and the user's by its code."""
        for cell in function.__closure__ or ():
            yield cell.cell_contents
        module = function.__globals__.get("__name__", "__main__")
        package = self._package(module)
        if package:
            module, name = released_place(module, function.__qualname__)
            yield module, name, package
            return
        yield function.__code__
        yield function.__defaults__
        yield function.__kwdefaults__
        yield vars(function)
        yield from self._used_by(function)

    def _used_by(self, function: FunctionType) -> Iterator[object]:
        """The global variables that a user's function reads, and the packages that it imports."""
        for instruction in _instructions(function.__code__):
            name = instruction.argval
            if instruction.opname == "LOAD_GLOBAL" and name in BY_STRING:
                raise TypeError(f"{function.__name__} calls {name}, which hides what it uses")
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                yield name, function.__globals__[name]
            elif instruction.opname == "IMPORT_NAME":
                # Of a user's own module, a worker would use whatever it had imported before.
                if not (name and self._package(name)):
                    raise TypeError(
                        f"{function.__name__} imports {name!r}; do that outside the function"
                    )
                yield self._package(name)

    def _parts_of_class(self, kind: type) -> Iterable[object]:
        """A package's class counts by name, and the user's by its bases and its members."""
        package = self._package(kind.__module__)
        if package and not _is_made_by_a_call(kind):
            module, name = released_place(kind.__module__, kind.__qualname__)
            return name, module, package
        members = dict(_members(kind))
        stand_in = without_later_fields(kind)
        if stand_in:
            # Its methods refer to it, and that is to count as a reference to the class itself.
            self._stand_ins[id(stand_in)] = (kind, stand_in)
            for name, member in members.items():
                if is_written_by_dataclass(member):
                    members[name] = vars(stand_in).get(name, member)
        return [*kind.__bases__, list(members.items())]

    def _parts_of_instance(self, thing: object) -> Iterable[object]:
        """Most objects count by what pickling would keep of them."""
        if thing is np.random.mtrand._rand:
            # NumPy's global generator is new in each process, and SciPy's distributions hold it.
            return []
        counts_by_name = type(thing).__module__.startswith(("numba.core", "typing"))
        if counts_by_name or isinstance(thing, staticmethod | classmethod):
            return [getattr(thing, "__wrapped__", None) or repr(thing)]
        reducer = copyreg.dispatch_table.get(type(thing))
        reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
        if not isinstance(reduced, str):
            parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
            return [type(thing), *_without_unset_fields(thing, parts)]
        # Pickling would keep only a name, as it does of a compiled or a memoised function.
        if hasattr(thing, "__wrapped__"):
            return [thing.__wrapped__]
        package = self._package(getattr(thing, "__module__", None) or "builtins")
        if package:
            return reduced, package
        raise TypeError(f"the code of {reduced} cannot be read")


def _without_unset_fields(thing: object, parts: list[object]) -> list[object]:
    """What pickling keeps of an object, less the later fields that are at their default."""
    unset = unset_later_fields(thing)
    state = parts[_STATE] if len(parts) > _STATE else None
    if not unset or not isinstance(state, dict):
        return parts
    kept = {name: value for name, value in state.items() if name not in unset}
    return [*parts[:_STATE], kept, *parts[_STATE + 1 :]]


def _places_of(package: str) -> list[Path]:
    """The folders of a top-level package, or the file of a lone module."""
    if package == "__main__":
        return []
    if package in sys.modules:
        spec = getattr(sys.modules[package], "__spec__", None)
    else:
        spec = importlib.util.find_spec(package)
    if spec is None:
        return []
    places = spec.submodule_search_locations or [spec.origin or ""]
    return [Path(place) for place in places]


def _parts_of_code(code: CodeType) -> Iterable[object]:
    """What compiled Python does, without the file and the lines on which it stands."""
    call = (code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars)
    return code.co_code, code.co_consts, code.co_names, code.co_exceptiontable, call


def _is_made_by_a_call(kind: type) -> bool:
    """Whether a class has methods of its own, but is not in the module that it names.

    A class made by a call such as `make_dataclass` can bear the module of its maker.
    """
    in_its_module = getattr(sys.modules.get(kind.__module__), kind.__name__, None) is kind
    return not in_its_module and any(map(inspect.isfunction, vars(kind).values()))


def _as_float(value: object) -> object:
    """A number as a float, since 4 and 4.0 are the same to the library. All else is kept."""
    return float(value) if isinstance(value, int | np.number | np.bool_) else value


def _members(owner: type | ModuleType) -> list[tuple[str, object]]:
    """What a class or module holds, less Python's bookkeeping."""
    members = []
    for name, value in sorted(vars(owner).items()):
        is_special = name.startswith(("__", "_abc_")) and name.endswith(("__", "_impl"))
        is_method = isinstance(value, FunctionType | staticmethod | classmethod)
        makes_annotations = name.startswith("__annotate")  # Python adds this from 3.14 on.
        if (is_method or not is_special) and not makes_annotations:
            members.append((name, value))
    return members


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The instructions of this code, and of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
