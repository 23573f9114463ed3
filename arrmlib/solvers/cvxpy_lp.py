"""Solving the CVXPY model of `arrmlib.lp`, with one of CVXPY's solvers after another."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

from .._checks import Array
from ..lp import model, program
from ..problem import Problem, SolverError
from . import highs


def solve_cvxpy(
    p: Problem, prb_cost: float, stall_cost: float, solver: str, **setting: Any
) -> tuple[Array, Array]:
    import cvxpy as cp

    variables = model(p)
    lp = program(variables, stall_cost, prb_cost)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the proof decides
            lp.solve(solver=solver, **(highs.options(p) if solver == "HIGHS" else {}) | setting)
    except (cp.SolverError, ValueError) as error:  # the latter for a status that it does not know
        raise SolverError(f"CVXPY stopped with status 'failed' ({error!s:.80})") from error
    if lp.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"CVXPY stopped with status {lp.status!r}")
    assert variables.omega.value is not None  # An optimum gives every variable a value.
    return variables.omega.value, variables.constraints[-1].dual_value


# Interior-point methods come first. A simplex method has the digits that they can lack.
ATTEMPTS = [
    partial(solve_cvxpy, solver="ECOS", abstol=1e-11, reltol=1e-11, feastol=1e-11),
    partial(solve_cvxpy, solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11),
    *(partial(solve_cvxpy, solver="HIGHS", **setting) for setting in highs.SETTINGS),
]
