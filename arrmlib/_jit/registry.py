"""The list of all kernels, and copies of them that call each other.

In a kernel's module, its name stands for the *marked* function, which chooses a way to run it. What
then runs is a *twin*: the same code with its own global names, among which the name of each kernel
stands for that kernel's twin. So there can be plain twins and compiled twins side by side, and
neither kind changes a module.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from types import FunctionType
from typing import Any

Function = Callable[..., Any]
Names = dict[str, Any]

kernels: dict[Function, dict[str, bool]] = {}  # Each marked function has its options for numba.
formulas: list[Function] = []


def make_twins(
    functions: Iterable[Function],
    adapt_names: Callable[[Names], Names] = dict,
    wrap: Callable[[Function, FunctionType], Function] = lambda function, copy: copy,
) -> dict[Function, Function]:
    """A twin for each of these kernels and formulas.

    `adapt_names` makes the twins' global names from those of a module. ``wrap(function, copy)``
    makes the twin of a function from the copy of its code that has those names.
    """
    names_by_module: dict[str, Names] = {}
    twins = {}
    for function in functions:
        written = inspect.unwrap(function)
        if written.__module__ not in names_by_module:
            names_by_module[written.__module__] = adapt_names(written.__globals__)
        copy = FunctionType(written.__code__, names_by_module[written.__module__])
        copy.__defaults__ = written.__defaults__
        twins[function] = wrap(function, copy)

    for names in names_by_module.values():
        for name, value in names.items():
            if inspect.isfunction(value) and value in twins:
                names[name] = twins[value]
    return twins
