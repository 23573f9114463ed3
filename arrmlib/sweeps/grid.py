"""From schemes and a grid of parameters to the list of things to simulate.

- A *scheme* is a named policy, together with the error of its forecast.
- A *parameter* is a field of the scenario, the policy or the error, or of a dataclass inside one
  of them, such as the scenario's channel.
- A *grid* gives some parameters a list of values each, as ``{"users": [5, 10], "gamma": [1, 9]}``
  does. A list of such dicts is a grid too.
- A *point* is one combination of those values, such as ``{"users": 5, "gamma": 9}``.

A sweep's table has a `Row` for each scheme at each point, and each row refers to a `Setup`.
"""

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
Point = dict[str, Any]
# One policy, a list of policies, or a dict from names to policies or to (policy, error) pairs.
Schemes = Policy | Streaming | Sequence[Policy | Streaming] | Mapping[str, Any]
LABEL = "label"  # the one name in a grid that is no parameter: it only becomes a column


class Setup(NamedTuple):
    """One thing to simulate. Only `Streaming` can have a forecast's name as its error."""

    scenario: Drawable
    policy: Policy | Streaming
    error: Forecaster | str | None

    @property
    def streams(self) -> bool:
        """Whether its runs are made by `stream`, and not by `simulate`."""
        return isinstance(self.policy, Streaming)


class Row(NamedTuple):
    """One row of a sweep's table, before it has any results."""

    keys: dict[str, Any]  # its first columns: the scheme's name, and a value for each grid name
    setup: int  # the number of its setup, which is that setup's place in the list from `expand`


def expand(
    scenario: Drawable, schemes: Schemes, grid: Grid, error: Forecaster | str | None = None
) -> tuple[list[Row], list[Setup]]:
    """The rows of a sweep's table, scheme by scheme, and the setups that they refer to.

    A scheme ignores the parameters that it does not have. Its rows that differ only in those
    share one setup, which is then simulated once. `error` is for the schemes that bring none.
    """
    bases = _base_setups(scenario, schemes, error)
    for base in bases.values():
        _check_base(base)
    points = points_of(grid)
    grid_names = list(dict.fromkeys(name for point in points for name in point))
    _check_names(grid_names, bases.values())

    rows: list[Row] = []
    setups: list[Setup] = []
    for scheme, base in bases.items():
        parameters = _parameters(base)
        numbers: dict[object, int] = {}  # of this scheme's setups, by what was changed in each
        for point in points:
            changes = {name: value for name, value in point.items() if name in parameters}
            identity = tuple((name, _identity(value)) for name, value in changes.items())
            if identity not in numbers:
                numbers[identity] = len(setups)
                setups.append(Setup._make(_changed(part, changes) for part in base))
            number = numbers[identity]
            columns = _grid_columns(grid_names, point, setups[number])
            rows.append(Row({"scheme": scheme, **columns}, number))
    return rows, setups


def points_of(grid: Grid) -> list[Point]:
    """Every point of a grid. Within one dict, the last name's value changes fastest."""
    subgrids = subgrids_of(grid)
    is_filled_list = isinstance(subgrids, Sequence) and len(subgrids) > 0
    if not is_filled_list or not all(isinstance(subgrid, Mapping) for subgrid in subgrids):
        raise ValueError(f"grid must be a dict of parameters, or a list of them, got {grid!r:.60}")

    points = []
    for subgrid in subgrids:
        axes = [_axis(name, values) for name, values in subgrid.items()]
        for combination in itertools.product(*axes):
            points.append(dict(zip(subgrid, combination, strict=True)))
    return points


def subgrids_of(grid: Grid) -> Sequence[Mapping[str, Any]]:
    """A grid as a list of dicts. No grid is one empty dict, whose one point changes nothing."""
    if grid is None:
        return [{}]
    if isinstance(grid, Mapping):
        return [grid]
    return grid


def _axis(name: str, values: object) -> list[object]:
    """The values that a grid gives one name, with NumPy's scalars turned into Python's."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        axis = list(values)
    else:
        axis = [values]
    if not axis:
        raise ValueError(f"grid has no values for {name!r}")
    return [value.item() if isinstance(value, np.generic) else value for value in axis]


def _base_setups(
    scenario: Drawable, schemes: Schemes, error: Forecaster | str | None
) -> dict[str, Setup]:
    """Each scheme's setup before the grid changes any parameter, by the scheme's name."""
    named = _named(schemes)
    refusal = "policy must map names to policies or (policy, error), got {!r}"
    if not named:
        raise ValueError(refusal.format(named))

    bases = {}
    for name, scheme in named.items():
        if not isinstance(scheme, tuple):
            bases[name] = Setup(scenario, scheme, error)
        elif len(scheme) == 2:
            policy, own_error = scheme
            bases[name] = Setup(scenario, policy, own_error)
        else:
            raise ValueError(refusal.format(named))
    return bases


def _named(schemes: Schemes) -> Mapping[str, Any]:
    """The schemes as a dict. A policy that has no name there takes its function's or class's."""
    if isinstance(schemes, Mapping):
        return schemes
    policies = schemes if isinstance(schemes, list | tuple) else [schemes]
    named = {getattr(policy, "__name__", type(policy).__name__): policy for policy in policies}
    if len(named) < len(policies):
        raise ValueError("policy lists two of one kind; pass a dict that names each")
    return named


def _check_base(base: Setup) -> None:
    if base.streams:
        # Only the scenario is to be checked here, so a function stands in for the policy.
        check_setup(base.scenario, stream, None)
        check_error(base.error)
    else:
        check_setup(base.scenario, base.policy, base.error)


def _check_names(grid_names: Iterable[str], bases: Iterable[Setup]) -> None:
    """Refuse a name that every scheme would ignore."""
    known = {name for base in bases for name in _parameters(base)}
    for name in grid_names:
        if name not in known and name != LABEL:
            raise ValueError(
                f"grid names {name!r}, which no scenario, policy or error here has; "
                f"they have {', '.join(sorted(known))}"
            )


def _grid_columns(grid_names: Sequence[str], point: Point, setup: Setup) -> dict[str, Any]:
    """A row's value for each name in the grid.

    In a list of dicts, a point may lack a name that another dict has. The row then shows the
    value that its setup runs with, or None if the setup has no such parameter.
    """
    values = point
    if len(point) < len(grid_names):
        values = _parameters(setup) | point
    return {name: values.get(name) for name in grid_names}


def _identity(value: object) -> str | int:
    """A hashable stand-in. Plain values match if they print alike, and others only themselves."""
    return repr(value) if isinstance(value, int | float | str | None) else id(value)


def _fields(part: object) -> dict[str, Any]:
    """The values of the fields that a dataclass's constructor takes. Anything else has none."""
    if not dataclasses.is_dataclass(part):
        return {}
    names = [field.name for field in dataclasses.fields(part) if field.init]
    return {name: getattr(part, name) for name in names}


def _parameters(parts: Iterable[object]) -> dict[str, Any]:
    """Every field of these dataclasses, and of those inside them, such as the channel.

    Of two fields with one name, the outer one counts, or that of the later part.
    """
    found: dict[str, Any] = {}
    for part in parts:
        fields = _fields(part)
        found |= _parameters(fields.values())
        found |= fields
    return found


def _changed(part: object, changes: Point) -> object:
    """A copy of `part` in which each field that `changes` names, at any depth, has that value.

    If nothing in it changes, it is `part` itself.
    """
    if not dataclasses.is_dataclass(part):
        return part
    replacements = {}
    for name, old in _fields(part).items():
        new = _changed(changes.get(name, old), changes)
        if new is not old:
            replacements[name] = new
    if not replacements:
        return part
    # To mypy, `part` could also be a dataclass's class, which `replace` itself refuses.
    return dataclasses.replace(part, **replacements)  # type: ignore[type-var]
