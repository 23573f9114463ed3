"""Solving the CVXPY model of `arrmlib.lp`, with one of CVXPY's solvers after another.

`general.solve_general` goes through the `ATTEMPTS` until an answer passes its proof.
"""

from __future__ import annotations

import importlib.util
import warnings
from functools import partial
from typing import Any

from .._checks import Array
from ..lp import model, program
from ..problem import Problem, SolverError
from . import highs

_TOLERANCE = 1e-11  # The interior-point solvers are held to this, in feasibility and in the gap.


def solve_cvxpy(
    problem: Problem, prb_cost: float, stall_cost: float, solver: str, **setting: Any
) -> tuple[Array, Array]:
    """The (K, T) PRBs and the (M, T) prices that CVXPY's `solver` finds, not yet checked.

    `setting` holds options for that solver.
    """
    import cvxpy as cp

    variables = model(problem)
    lp = program(variables, stall_cost, prb_cost)
    options = highs.options(problem) | setting if solver == "HIGHS" else setting
    try:
        with warnings.catch_warnings():
            # The proof decides whether an answer is accurate enough.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            lp.solve(solver=solver, **options)
    except (cp.SolverError, ValueError) as error:  # A status unknown to CVXPY is a ValueError.
        raise SolverError(f"CVXPY stopped with status 'failed' ({error!s:.80})") from error
    if lp.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"CVXPY stopped with status {lp.status!r}")

    assert variables.omega.value is not None  # An optimum gives every variable a value.
    cell_capacity = variables.constraints[-1]
    return variables.omega.value, cell_capacity.dual_value


# Interior-point methods come first. A simplex method has the digits that they can lack.
ATTEMPTS = [
    partial(solve_cvxpy, solver="ECOS", abstol=_TOLERANCE, reltol=_TOLERANCE, feastol=_TOLERANCE),
    partial(
        solve_cvxpy,
        solver="CLARABEL",
        tol_gap_abs=_TOLERANCE,
        tol_gap_rel=_TOLERANCE,
        tol_feas=_TOLERANCE,
    ),
    *(partial(solve_cvxpy, solver="HIGHS", **setting) for setting in highs.SETTINGS),
]
if importlib.util.find_spec("ecos") is None:  # Its absence would be named as a failure's cause.
    del ATTEMPTS[0]
