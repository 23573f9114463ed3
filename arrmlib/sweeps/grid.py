"""From schemes and a grid of parameters to the list of things to simulate."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..scenarios.forecast import Forecaster
from ..scenarios.scenario import Drawable
from ..simulation.policies import Policy
from ..simulation.simulate import check_setup
from ..streaming.scheme import Streaming
from ..streaming.stream import check_error, stream

Grid = Mapping[str, Any] | Sequence[Mapping[str, Any]] | None
Schemes = Policy | Streaming | Sequence[Policy | Streaming] | Mapping[str, Any]
LABEL = "label"


class Setup(NamedTuple):
    scenario: Drawable
    policy: Policy | Streaming
    error: Forecaster | str | None

    @property
    def streams(self) -> bool:
        return isinstance(self.policy, Streaming)


class Row(NamedTuple):
    """One row of a sweep's table. Rows that differ in nothing that matters share a setup."""

    keys: dict[str, Any]
    setup: int


def expand(
    scenario: Drawable, schemes: Schemes, grid: Grid, error: Forecaster | str | None = None
) -> tuple[list[Row], list[Setup]]:
    bases = {name: Setup(scenario, *pair) for name, pair in _named(schemes, error).items()}
    for base in bases.values():
        if base.streams:
            check_setup(base.scenario, stream, None)
            check_error(base.error)
        else:
            check_setup(*base)
    points = _points(grid)
    names = list(dict.fromkeys(name for point in points for name in point))
    defaults = {name: _parameters(base) for name, base in bases.items()}
    known = {name for parameters in defaults.values() for name in parameters}
    if unknown := [name for name in names if name not in known and name != LABEL]:
        raise ValueError(
            f"grid names {unknown[0]!r}, which no scenario, policy or error here has; "
            f"they have {', '.join(sorted(known))}"
        )
    rows: list[Row] = []
    setups: list[Setup] = []
    seen: dict[Any, int] = {}
    for (scheme, base), point in itertools.product(bases.items(), points):
        used = {name: value for name, value in point.items() if name in defaults[scheme]}
        identity = scheme, tuple((name, _identity(value)) for name, value in used.items())
        if identity not in seen:
            seen[identity] = len(setups)
            setups.append(Setup(*(_changed(part, used) for part in base)))
        own = point if len(point) == len(names) else _parameters(setups[seen[identity]]) | point
        keys = {name: own.get(name) for name in names}
        rows.append(Row({"scheme": scheme, **keys}, seen[identity]))
    return rows, setups


def _named(schemes: Any, error: Any) -> dict[str, tuple[Any, Any]]:
    if not isinstance(schemes, Mapping):
        policies = schemes if isinstance(schemes, list | tuple) else [schemes]
        schemes = {getattr(p, "__name__", type(p).__name__): p for p in policies}
        if len(schemes) < len(policies):
            raise ValueError("policy lists two of one kind; pass a dict that names each")
    pairs = {n: s if isinstance(s, tuple) else (s, error) for n, s in schemes.items()}
    if not pairs or any(len(pair) != 2 for pair in pairs.values()):
        raise ValueError(f"policy must map names to policies or (policy, error), got {schemes!r}")
    return pairs


def _points(grid: Grid) -> list[dict[str, Any]]:
    parts: Any = [grid or {}] if grid is None or isinstance(grid, Mapping) else grid
    if not (isinstance(parts, Sequence) and parts and all(isinstance(p, Mapping) for p in parts)):
        raise ValueError(f"grid must be a dict of parameters, or a list of them, got {grid!r:.60}")
    return [
        dict(zip(part, values, strict=True))
        for part in parts
        for values in itertools.product(*itertools.starmap(_axis, part.items()))
    ]


def _axis(name: str, values: Any) -> list[Any]:
    many = isinstance(values, Iterable) and not isinstance(values, str)
    axis = [v.item() if isinstance(v, np.generic) else v for v in (values if many else [values])]
    if not axis:
        raise ValueError(f"grid has no values for {name!r}")
    return axis


def _identity(value: Any) -> Any:
    return repr(value) if isinstance(value, int | float | str | None) else id(value)


def _fields(part: Any) -> dict[str, Any]:
    if not dataclasses.is_dataclass(part):
        return {}
    return {
        field.name: getattr(part, field.name) for field in dataclasses.fields(part) if field.init
    }


def _parameters(parts: Iterable[Any]) -> dict[str, Any]:
    """Every field of these dataclasses, and of those inside them, such as the channel."""
    found: dict[str, Any] = {}
    for part in parts:
        fields = _fields(part)
        found |= _parameters(fields.values()) | fields
    return found


def _changed(part: Any, values: dict[str, Any]) -> Any:
    fields = _fields(part)
    new = {name: _changed(values.get(name, old), values) for name, old in fields.items()}
    changes = {name: value for name, value in new.items() if value is not fields[name]}
    return dataclasses.replace(part, **changes) if changes else part
