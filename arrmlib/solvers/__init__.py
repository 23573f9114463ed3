"""One interface over three solvers.

A solver is a function ``(problem, gamma) -> (prbs, objective, prices)`` for LP (4), with gamma
from 0 to inf, that raises `SolverError` unless it has proven the optimum. The flow solver has no
absolute tolerance and brings its own proof; `general` scales and checks for the others.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import partial

from .. import _checks as check
from .._checks import Array
from .._jit import have_numba
from ..buffer import replay
from ..problem import Plan, Problem, SolverError
from . import cvxpy_lp, highs, no_stalls
from .flow import solve_flow
from .general import solve_general

SOLVERS: dict[str, Callable[[Problem, float], tuple[Array, float, Array]]] = {
    "flow": solve_flow,
    "highs": partial(solve_general, highs.ATTEMPTS),
    "cvxpy": partial(solve_general, cvxpy_lp.ATTEMPTS),
}


def solve(
    problem: Problem, gamma: float = 1e4, solver: str = "auto", *, allow_stalls: bool = True
) -> Plan:
    """Find the plan that minimises PRBs + γ × stalled slots: the paper's LP (4).

    Whichever solver finds it, the plan is checked to be feasible and optimal. The units of data
    and of PRBs do not matter.

    Parameters
    ----------
    problem
        Rates, demands, cells and buffers over the horizon.
    gamma
        What one stalled slot costs, in PRBs. ``math.inf`` asks for the least stalling, and
        then the fewest PRBs.
    solver
        ``"flow"`` (ours; needs numba), ``"highs"``, or ``"cvxpy"`` (with ECOS, and where that
        is missing or fails the check, Clarabel and then HiGHS). ``"auto"`` takes the flow solver
        if it can, or else HiGHS.
    allow_stalls
        If false, solve LP (2): the fewest PRBs with no stall at all. `gamma` plays no part.

    Raises
    ------
    InfeasibleError
        If ``allow_stalls=False`` and a stall cannot be avoided. It says where.
    SolverError
        If the solver gives no plan that passes the check.
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be an arrmlib.Problem, got {problem!r:.60}")
    check.stall_price(gamma)
    optimum = partial(_optimum, solver=pick_solver(solver))
    if not allow_stalls:
        plan = no_stalls.candidate(problem, optimum)
        if no_stalls.stalls(problem, plan.stall):
            raise no_stalls.shortfall(problem, partial(_optimum, solver=pick_solver("auto")))
        return plan
    if math.isinf(gamma):
        return no_stalls.least_stalling(problem, optimum)
    return optimum(problem, float(gamma))


def _optimum(problem: Problem, gamma: float, solver: str) -> Plan:
    try:
        prbs, objective, prices = SOLVERS[solver](problem, gamma)
    except SolverError as error:
        if solver != "flow":
            raise
        warnings.warn(f"{error}; handing the problem to HiGHS", RuntimeWarning, stacklevel=3)
        return _optimum(problem, gamma, "highs")
    delivered, due = prbs * problem.rate * problem.slot, problem.demand * problem.slot
    buffer, stall, _ = replay(delivered, due, problem.buffer_max, problem.buffer_init)
    return Plan(prbs, stall, buffer, objective, prices, solver, problem)


def pick_solver(solver: str) -> str:
    if solver == "auto":
        return "flow" if have_numba() else "highs"
    check.choice("solver", solver, "auto", *SOLVERS)
    if solver == "flow" and not have_numba():
        raise ValueError("solver='flow' needs numba: install it, or use solver='auto'")
    return solver
