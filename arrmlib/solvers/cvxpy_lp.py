"""LP (4) in CVXPY, written as the paper writes it."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import warnings
from typing import Any

import numpy as np

from .._checks import Array
from ..problem import Problem, SolverError

TOLERANCES = {
    "ECOS": ("abstol", "reltol", "feastol"),
    "CLARABEL": ("tol_gap_abs", "tol_gap_rel", "tol_feas"),
}


def model(p: Problem) -> tuple[Any, Any, list[Any]]:
    """The variables omega and l of LP (4), and its constraints, the cells' capacity last."""
    import cvxpy as cp

    S = p.rate * p.slot  # Mbit per PRB and slot
    V = p.demand * p.slot  # Mbit played per slot
    a = [p.cell == m for m in range(len(p.prbs))]
    omega = cp.Variable(S.shape, nonneg=True)
    stall = cp.Variable(S.shape, nonneg=True)

    gained = cp.multiply(V, stall) + cp.multiply(S * (p.cell >= 0), omega) - V
    z = p.buffer_init[:, None] + cp.cumsum(gained, axis=1)
    load = cp.vstack([cp.sum(cp.multiply(a_m, omega), axis=0) for a_m in a])
    constraints = [
        z >= 0,  # (4b)
        z <= p.buffer_max[:, None],  # (4c)
        stall <= 1,  # not in the paper, and needed once the bit rate varies
        load <= p.prbs,  # (4d)
    ]
    return omega, stall, constraints


def solve_cvxpy(p: Problem, gamma: float) -> tuple[Array, float, Array]:
    omega, stall, constraints = model(p)
    if math.isinf(gamma):
        least = _minimise(stall.sum(), constraints)
        # An interior-point method needs some room inside the budget. Its price corrects for it.
        room = 1e-9 * max(least, 1e-3)
        budget = stall.sum() <= least + room
        objective = _minimise(omega.sum(), [budget, *constraints]) + room * float(budget.dual_value)
    else:
        objective = _minimise(omega.sum() + gamma * stall.sum(), constraints)  # (4a)
    prbs = np.ascontiguousarray(np.maximum(omega.value, 0) * (p.cell >= 0))
    return prbs, max(objective, 0.0), np.maximum(constraints[-1].dual_value, 0)


@functools.cache
def backends() -> list[str]:
    """ECOS where it is installed; Clarabel, which comes with CVXPY, where ECOS is not or fails."""
    import cvxpy as cp

    return [name for name in TOLERANCES if name in cp.installed_solvers()]


def _minimise(cost: Any, constraints: list[Any]) -> float:
    import cvxpy as cp

    lp = cp.Problem(cp.Minimize(cost), constraints)
    # Ask for more digits than the default 1e-8 first; not every problem can give them.
    for backend, tolerance in itertools.product(backends(), (1e-11, 1e-10, 1e-9, 1e-8)):
        with contextlib.suppress(cp.SolverError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            lp.solve(solver=backend, **dict.fromkeys(TOLERANCES[backend], tolerance))
        if lp.status == cp.OPTIMAL:
            return float(lp.value)
    raise SolverError(
        f"CVXPY stopped with status {lp.status or 'failed'!r}; check that the data are in "
        "Mbit and Mbit/s, or use solver='auto'"
    )
