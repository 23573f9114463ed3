"""One interface over three solvers.

A solver is a function ``(problem, gamma) -> (prbs, objective, prices)`` for LP (4), with gamma
from 0 to inf, that raises `SolverError` unless it reached the optimum. LP (2) needs no solver of
its own: it is feasible exactly when the least stalling is zero, and then has the same optimum.
"""

from __future__ import annotations

import bisect
import math
import warnings

import numpy as np

from .. import _checks as check
from .._jit import have_numba
from ..buffer import replay
from ..problem import InfeasibleError, Plan, Problem, SolverError
from .cvxpy_lp import solve_cvxpy
from .flow import solve_flow
from .highs import solve_highs

SOLVERS = {"flow": solve_flow, "highs": solve_highs, "cvxpy": solve_cvxpy}
NO_STALL = 1e-7  # share of a slot that LP (2) puts down to a solver's tolerance


def solve(
    problem: Problem, gamma: float = 1e4, solver: str = "auto", *, allow_stalls: bool = True
) -> Plan:
    """Find the plan that minimises PRBs + gamma x stalled slots: the paper's LP (4).

    Parameters
    ----------
    problem
        Rates, demands, cells and buffers over the horizon.
    gamma
        What one stalled slot costs, in PRBs. ``math.inf`` asks for the least stalling, and
        then the fewest PRBs.
    solver
        ``"flow"`` (ours; needs numba), ``"highs"``, or ``"cvxpy"`` (ECOS, or Clarabel where
        that is missing or fails). ``"auto"`` takes the flow solver if it can, or else HiGHS.
    allow_stalls
        If false, solve LP (2): the fewest PRBs with no stall at all. `gamma` plays no part.

    Raises
    ------
    InfeasibleError
        If ``allow_stalls=False`` and a stall cannot be avoided. It says where.
    SolverError
        If the solver stops short of the optimum.
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be an arrmlib.Problem, got {problem!r:.60}")
    check.stall_price(gamma)
    if not allow_stalls:
        plan = solve(problem, math.inf, solver)
        if plan.stall.max() > NO_STALL:
            raise _shortfall(problem)
        return plan
    solver = pick_solver(solver)
    try:
        prbs, objective, prices = SOLVERS[solver](problem, float(gamma))
    except SolverError as error:
        if solver != "flow":
            raise
        warnings.warn(f"{error}; handing the problem to HiGHS", RuntimeWarning, stacklevel=2)
        return solve(problem, gamma, "highs")
    delivered, due = prbs * problem.rate * problem.slot, problem.demand * problem.slot
    buffer, stall, _ = replay(delivered, due, problem.buffer_max, problem.buffer_init)
    return Plan(prbs, stall, buffer, objective, prices, solver)


def pick_solver(solver: str) -> str:
    if solver == "auto":
        return "flow" if have_numba() else "highs"
    check.choice("solver", solver, "auto", *SOLVERS)
    if solver == "flow" and not have_numba():
        raise ValueError("solver='flow' needs numba: install it, or use solver='auto'")
    return solver


def _shortfall(p: Problem) -> InfeasibleError:
    """Find the first slot that no plan can play, and who or what is short in it."""

    def beginning(slots: int, gamma: float = math.inf) -> Plan:
        rate, demand, cell, prbs = (a[:, :slots] for a in (p.rate, p.demand, p.cell, p.prbs))
        start = Problem(rate, demand, cell, prbs, p.buffer_max, p.buffer_init, p.slot)
        return solve(start, gamma)

    slots = p.rate.shape[1]
    t = bisect.bisect(range(1, slots), False, key=lambda n: beginning(n).stall.max() > NO_STALL)
    everything = p.prbs[p.cell, np.arange(slots)] * p.rate * p.slot * (p.cell >= 0)
    alone = replay(everything, p.demand * p.slot, p.buffer_max, p.buffer_init)[1][:, t]
    user = cell = None
    if alone.max() > NO_STALL:
        user = int(alone.argmax())
        missing = alone[user] * p.demand[user, t] * p.slot
        cause = f"user {user} is {missing:.3g} Mbit short in slot {t}, even with every PRB so far"
    else:
        # At this gamma, a high price marks PRBs that would remove stalling. Name the last ones.
        prices = beginning(t + 1, 1e8).prices
        full = int(np.flatnonzero(prices.max(axis=0) >= 1e-3 * prices.max())[-1])
        cell = int(prices[:, full].argmax())
        users = int((p.cell[:, full] == cell).sum())
        cause = (
            f"cell {cell} runs out of PRBs in slot {full} ({p.prbs[cell, full]:g} PRBs for {users} "
            f"user{'s' * (users != 1)}), and so slot {t} cannot be played in full"
        )
    error = InfeasibleError(f"no plan avoids stalling: {cause}; use allow_stalls=True")
    error.slot, error.user, error.cell = t, user, cell
    return error
