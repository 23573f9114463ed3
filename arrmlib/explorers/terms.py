"""The arguments of a sweep as data, which gives both the objects and the Python to show.

A term is a literal, a string ``"$name"`` for a control's value, one of the classes here, or a
list, tuple or dict of terms.
"""

from __future__ import annotations

import json
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import arrmlib as arrm

Values = Mapping[str, Any]
WIDTH = 80
OPERATORS: dict[str, tuple[Any, str]] = {
    "min": (min, "min({}, {})"),
    "*": (operator.mul, "{} * {}"),
    "+": (operator.add, "{} + {}"),
}


@dataclass(frozen=True, init=False)
class New:
    """An object of arrmlib. Each of `controls` sets the argument of its own name."""

    kind: str
    arguments: dict[str, Any]

    def __init__(self, kind: str, *controls: str, **others: Any) -> None:
        vars(self).update(kind=kind, arguments={name: f"${name}" for name in controls} | others)


@dataclass(frozen=True)
class Apply:
    operator: str
    operands: tuple[Any, Any]


@dataclass(frozen=True)
class Pick:
    """The term that belongs to a control's value."""

    control: str
    terms: Mapping[Any, Any]


@dataclass(frozen=True)
class Each:
    """A list of `term`, with ``$name`` as each of `values`."""

    name: str
    values: Sequence[Any]
    term: Any


class Verbatim(str):
    """A value that `source` writes as it is."""


def evaluate(term: Any, values: Values) -> Any:
    match term:
        case New(kind, arguments):
            return getattr(arrm, kind)(**evaluate(arguments, values))
        case Apply(name, operands):
            return OPERATORS[name][0](*evaluate(operands, values))
        case Pick(control, terms):
            return evaluate(terms[values[control]], values)
        case Each(name, each, item):
            return [evaluate(item, {**values, name: value}) for value in each]
        case dict():
            return {key: evaluate(item, values) for key, item in term.items()}
        case list() | tuple():
            return type(term)(evaluate(item, values) for item in term)
        case str() if term.startswith("$"):
            return values[term[1:]]
    return term


def source(term: Any, values: Values) -> str:
    match term:
        case New(kind, arguments):
            return _listed(
                f"arrm.{kind}()", [f"{k}={source(v, values)}" for k, v in arguments.items()]
            )
        case Apply(name, operands):
            return OPERATORS[name][1].format(*(source(operand, values) for operand in operands))
        case Pick(control, terms):
            return source(terms[values[control]], values)
        case Each(name, each, item):
            inner = source(item, {**values, name: Verbatim(name)})
            return f"[\n    {inner}\n    for {name} in {list(each)}\n]"
        case dict():
            return _listed("{}", [f'"{key}": {source(v, values)}' for key, v in term.items()])
        case list() if all(isinstance(item, int | float) for item in term):
            return repr(term)
        case list() | tuple():
            return _listed(str(type(term)()), [source(item, values) for item in term])
        case str() if term.startswith("$"):
            return literal(values[term[1:]])
    return literal(term)


def literal(value: Any) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Verbatim) else json.dumps(value, ensure_ascii=False)
    return repr(value)


def _listed(empty: str, items: list[str]) -> str:
    inside = ", ".join(items)
    if len(empty + inside) > WIDTH or "\n" in inside:
        inside = "".join(f"\n{item}," for item in items).replace("\n", "\n    ") + "\n"
    return empty[:-1] + inside + empty[-1]


def walk(term: Any) -> Iterator[Any]:
    """The term, and all that is in it."""
    yield term
    if isinstance(term, New | Apply | Pick | Each):
        term = vars(term)
    if isinstance(term, dict | list | tuple):
        for part in term.values() if isinstance(term, dict) else term:
            yield from walk(part)
