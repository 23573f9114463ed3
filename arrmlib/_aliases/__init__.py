"""Keeps the module paths and names of earlier releases working, by the one table in `table`.

An old path imports as the very module that holds its code today. An old name that a module no
longer has is looked up in its new place on first use. Importing this package switches both
on, and it is the first thing that ``import arrmlib`` does. So they hold in every process, also in
a worker that first meets an old path in a pickle.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from .table import ALIASES, WITHOUT_CACHE


def _places(releases: Sequence[str]) -> dict[str, str]:
    """The aliases of these releases, each place with the package's name in front."""
    return {
        f"arrmlib.{old}": f"arrmlib.{new}"
        for release in releases
        for old, new in ALIASES[release].items()
    }


_NEW_PLACES = _places(list(ALIASES))
_MOVED_MODULES = {old: new for old, new in _NEW_PLACES.items() if ":" not in old}


def _moved_names() -> dict[str, dict[str, str]]:
    """For each of today's modules, the names that are still asked of it, and their new places."""
    by_module: dict[str, dict[str, str]] = {}
    for old, new in _NEW_PLACES.items():
        old_module, _, name = old.partition(":")
        if name:
            module = _MOVED_MODULES.get(old_module, old_module)
            by_module.setdefault(module, {})[name] = new
    return by_module


_MOVED_NAMES = _moved_names()
_PARENTS_OF_MOVED_MODULES = {old.rpartition(".")[0] for old in _MOVED_MODULES}

_CACHED_PLACES = _places([release for release in ALIASES if release not in WITHOUT_CACHE])
_OLD_PLACES = {new: old for old, new in reversed(_CACHED_PLACES.items())}  # The oldest wins.


def preload(old_module: str) -> None:
    """Enter an old path as imported, so that importing it sets no attribute of its package."""
    sys.modules[old_module] = importlib.import_module(_MOVED_MODULES[old_module])


def missing_attribute(module: str, name: str) -> object:
    """What ``module.name`` stands for when the module does not hold it.

    That is a name that has moved, or else a module of this package that is not imported yet.
    """
    if name in _MOVED_NAMES.get(module, {}):
        new_module, _, new_name = _MOVED_NAMES[module][name].partition(":")
        return getattr(importlib.import_module(new_module), new_name)
    if name == "__all__" and module in _MOVED_NAMES:  # ``from module import *`` asks for this.
        held = [own for own in vars(sys.modules[module]) if not own.startswith("_")]
        return [*held, *_MOVED_NAMES[module]]
    may_be_module = module in _PARENTS_OF_MOVED_MODULES and name.isidentifier() and name[0] != "_"
    if may_be_module and importlib.util.find_spec(f"{module}.{name}"):
        return importlib.import_module(f"{module}.{name}")
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def released_module(module: str) -> str:
    """The path under which a sweep's cache has always known this module."""
    return _OLD_PLACES.get(module, module)


def released_place(module: str, qualified_name: str) -> tuple[str, str]:
    """The module and name under which a sweep's cache has always known a function or class.

    A cache's keys are digests of these, so a move must not change them.
    """
    name, dot, member = qualified_name.partition(".")
    if f"{module}:{name}" not in _OLD_PLACES:
        return released_module(module), qualified_name
    old_module, _, old_name = _OLD_PLACES[f"{module}:{name}"].partition(":")
    return old_module, old_name + dot + member


class _Finder:
    """Finds the old paths, and those of today's modules that must answer to old names."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in _MOVED_MODULES:
            return ModuleSpec(name, _OldPathLoader())
        if name not in _MOVED_NAMES and name not in _PARENTS_OF_MOVED_MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _OldNamesLoader(name, spec.loader.path)
        return spec


class _OldPathLoader(Loader):
    """Puts today's module in the place of the empty one that Python made for an old path."""

    def exec_module(self, module: ModuleType) -> None:
        preload(module.__name__)


class _OldNamesLoader(SourceFileLoader):
    """Loads one of today's modules as usual, and then lets it answer to its old names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        own_lookup: Callable[[str], object] | None = vars(module).get("__getattr__")

        def lookup(name: str) -> object:
            try:
                return missing_attribute(module.__name__, name)
            except AttributeError:
                if own_lookup is None:
                    raise
            return own_lookup(name)

        vars(module)["__getattr__"] = lookup


sys.meta_path.insert(0, _Finder())
