"""Terms: Python expressions written as data, with gaps for the values of controls.

An explorer must both run a sweep and show the Python that would run it. A term gives both from
one definition, so the two cannot disagree. `evaluate` gives the object, and `source` the text:

>>> road = New("Highway", "buffer_max", users=Apply("*", (10, "$cells")))
>>> values = {"buffer_max": 20.0, "cells": 3}
>>> evaluate(road, values).users
30
>>> source(road, values)
'arrm.Highway(buffer_max=20.0, users=10 * 3)'

A term is one of these:

- a string ``"$name"``, which stands for ``values["name"]``;
- any other string, a number or None, which stands for itself;
- a list, tuple or dict of terms (a dict's keys are plain strings);
- a `New` object, an operator to `Apply`, a `Pick` among terms, or a list with `Each` of some items.
"""

from __future__ import annotations

import json
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import arrmlib as arrm

Term: TypeAlias = (
    "str | float | None | Sequence[Term] | Mapping[str, Term] | New | Apply | Pick | Each"
)

#: What each control stands at, by the control's name.
Values = Mapping[str, Any]

#: A bracket and its contents that take more characters than this are written an item a line.
WIDTH = 80
_INDENT = "    "


class Operator(NamedTuple):
    """A function of two operands, and how Python writes it, with ``{}`` for each operand."""

    function: Callable[[Any, Any], Any]
    template: str


OPERATORS = {
    "min": Operator(min, "min({}, {})"),
    "*": Operator(operator.mul, "{} * {}"),
    "+": Operator(operator.add, "{} + {}"),
}


@dataclass(frozen=True, init=False)
class New:
    """The term for ``arrm.<kind>(**arguments)``, where each argument is a term.

    A name in `controls` is short for an argument that follows the control of the same name:
    ``New("Highway", "users")`` is ``New("Highway", users="$users")``.
    """

    kind: str
    arguments: dict[str, Term]

    def __init__(self, kind: str, *controls: str, **others: Term) -> None:
        from_controls = {name: f"${name}" for name in controls}
        # A frozen dataclass refuses plain assignment, even here.
        object.__setattr__(self, "kind", kind)
        object.__setattr__(self, "arguments", {**from_controls, **others})


@dataclass(frozen=True)
class Apply:
    """The term for one of the `OPERATORS` on two terms, such as ``Apply("*", (10, "$cells"))``."""

    operator: str
    operands: tuple[Term, Term]


@dataclass(frozen=True)
class Pick:
    """A choice among `terms`: it stands for the one whose key is the value of `control`.

    ``Pick("top_up", {True: 5, False: 20})`` is 5 while the control ``top_up`` is on. The source
    shows only the chosen term.
    """

    control: str
    terms: Mapping[Any, Term]


@dataclass(frozen=True)
class Each:
    """The term for the list comprehension ``[term for name in values]``.

    Within `term`, ``"$name"`` is the loop's variable, and no control. So
    ``Each("T", [1, 4], {"horizon": "$T"})`` evaluates to ``[{"horizon": 1}, {"horizon": 4}]``.
    """

    name: str
    values: Sequence[Any]
    term: Term


class Verbatim(str):
    """A value that `source` writes without quotes, such as the name of a loop's variable."""


def evaluate(term: Term, values: Values) -> Any:
    """The object that a term stands for while the controls have these values."""
    match term:
        case New(kind, arguments):
            make = getattr(arrm, kind)
            return make(**evaluate(arguments, values))
        case Apply(symbol, operands):
            left, right = evaluate(operands, values)
            return OPERATORS[symbol].function(left, right)
        case Pick(control, terms):
            chosen = terms[values[control]]
            return evaluate(chosen, values)
        case Each(variable, items, body):
            return [evaluate(body, {**values, variable: item}) for item in items]
        case dict():
            return {key: evaluate(part, values) for key, part in term.items()}
        case list():
            return [evaluate(part, values) for part in term]
        case tuple():
            return tuple(evaluate(part, values) for part in term)
        case str() if term.startswith("$"):
            return values[term.removeprefix("$")]
    return term


def source(term: Term, values: Values) -> str:
    """Python that makes what `evaluate` gives. It expects ``import arrmlib as arrm``."""
    match term:
        case New(kind, arguments):
            keywords = [f"{name}={source(part, values)}" for name, part in arguments.items()]
            return _bracketed(f"arrm.{kind}(", keywords, ")")
        case Apply(symbol, (left, right)):
            return OPERATORS[symbol].template.format(source(left, values), source(right, values))
        case Pick(control, terms):
            chosen = terms[values[control]]
            return source(chosen, values)
        case Each(variable, items, body):
            # The body is written once, with the variable's name in place of a value.
            element = source(body, {**values, variable: Verbatim(variable)})
            return f"[\n{_INDENT}{element}\n{_INDENT}for {variable} in {list(items)}\n]"
        case dict():
            entries = [f'"{key}": {source(part, values)}' for key, part in term.items()]
            return _bracketed("{", entries, "}")
        case list() if all(isinstance(part, int | float) for part in term):
            return repr(term)  # Plain numbers stay on one line, however many they are.
        case list():
            return _bracketed("[", [source(part, values) for part in term], "]")
        case tuple():
            return _bracketed("(", [source(part, values) for part in term], ")")
        case str() if term.startswith("$"):
            return literal(values[term.removeprefix("$")])
    return literal(term)


def literal(value: object) -> str:
    """A plain value as Python writes it, but with double quotes around a string."""
    if isinstance(value, Verbatim):
        return value
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return repr(value)


def _bracketed(opening: str, items: list[str], closing: str) -> str:
    """The items between two brackets: on one line if they fit, or else indented, one a line."""
    one_line = opening + ", ".join(items) + closing
    if len(one_line) <= WIDTH and "\n" not in one_line:
        return one_line
    lines = "".join(f"\n{item}," for item in items)
    indented = lines.replace("\n", "\n" + _INDENT)  # An item may itself have several lines.
    return f"{opening}{indented}\n{closing}"


def walk(term: Term) -> Iterator[Term]:
    """The term itself, and then everything in it, depth first.

    That includes every field of the four classes, and so all the choices of a `Pick`.
    """
    yield term
    match term:
        case New() | Apply() | Pick() | Each():
            parts = list(vars(term).values())
        case dict():
            parts = list(term.values())
        case list() | tuple():
            parts = list(term)
        case _:
            parts = []
    for part in parts:
        yield from walk(part)


def mentioned_names(term: Term) -> list[str]:
    """The names whose values a term may look up, each once, in the order of first mention.

    They are the names of controls, and of the variables of any `Each`.
    """
    names = []
    for part in walk(term):
        if isinstance(part, Pick):
            names.append(part.control)
        elif isinstance(part, str) and part.startswith("$"):
            names.append(part.removeprefix("$"))
    return list(dict.fromkeys(names))
