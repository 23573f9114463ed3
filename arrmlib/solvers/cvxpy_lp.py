"""LP (4) in CVXPY, written as the paper writes it."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

from .._checks import Array
from ..problem import Problem, SolverError
from . import highs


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


def solve_cvxpy(
    p: Problem, prb_cost: float, stall_cost: float, solver: str, **setting: Any
) -> tuple[Array, Array]:
    import cvxpy as cp

    omega, stall, constraints = model(p)
    cost = prb_cost * omega.sum() + stall_cost * stall.sum()  # (4a)
    lp = cp.Problem(cp.Minimize(cost), constraints)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the proof decides
            lp.solve(solver=solver, **(highs.options(p) if solver == "HIGHS" else {}) | setting)
    except (cp.SolverError, ValueError) as error:  # the latter for a status that it does not know
        raise SolverError(f"CVXPY stopped with status 'failed' ({error!s:.80})") from error
    if lp.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"CVXPY stopped with status {lp.status!r}")
    return omega.value, constraints[-1].dual_value


# Interior-point methods come first. A simplex method has the digits that they can lack.
ATTEMPTS = [
    partial(solve_cvxpy, solver="ECOS", abstol=1e-11, reltol=1e-11, feastol=1e-11),
    partial(solve_cvxpy, solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11),
    *(partial(solve_cvxpy, solver="HIGHS", **setting) for setting in highs.SETTINGS),
]
