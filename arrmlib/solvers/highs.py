"""LP (4) in sparse form, handed straight to HiGHS."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..problem import Problem, SolverError

TOLERANCE = 1e-9


class SparseLP(NamedTuple):
    """The LP by columns: omega, l and z for each present (user, slot), then each cell's spare PRBs.

    Every row is an equation: one buffer balance per present (user, slot), then one per
    (cell, slot). With the buffer as a variable, no column has more than two entries.
    """

    start: Array
    row: Array
    value: Array
    upper: Array
    rhs: Array
    is_prb: Array
    is_stall: Array


def sparse_lp(p: Problem) -> SparseLP:
    user, t = np.nonzero(p.cell >= 0)
    n, slots = len(user), p.rate.shape[1]
    row, due = np.arange(n), p.demand[user, t] * p.slot
    first, last = np.diff(user, prepend=-1) != 0, np.diff(user, append=-1) != 0
    kind = np.repeat(np.arange(4), [n, n, n, p.prbs.size])
    index, value = np.zeros((len(kind), 2), np.int32), np.zeros((len(kind), 2))
    index[:, 0] = np.concatenate([row, row, row, n + np.arange(p.prbs.size)])
    value[:, 0] = np.concatenate([p.rate[user, t] * p.slot, due, -np.ones(n), np.ones(p.prbs.size)])
    index[:n, 1], value[:n, 1] = n + p.cell[user, t] * slots + t, 1
    index[2 * n : 3 * n, 1], value[2 * n : 3 * n, 1] = row + 1, ~last
    filled = value != 0
    start = np.concatenate([[0], np.cumsum(filled.sum(axis=1))]).astype(np.int32)
    upper = np.full(len(kind), math.inf)
    upper[n : 2 * n], upper[2 * n : 3 * n] = due > 0, p.buffer_max[user]
    rhs = np.concatenate([due - first * p.buffer_init[user], p.prbs.ravel()])
    return SparseLP(start, index[filled], value[filled], upper, rhs, kind == 0, kind == 1)


def solve_highs(p: Problem, gamma: float) -> tuple[Array, float, Array]:
    lp = sparse_lp(p)
    if math.isinf(gamma):
        cost = 1.0 * lp.is_prb
        x, duals = _least_stalling_first(lp)
    else:
        cost = lp.is_prb + gamma * lp.is_stall
        solution = _run(lp, cost, np.zeros(len(cost)), lp.upper)
        x, duals = np.array(solution.col_value), np.array(solution.row_dual)
    x = np.maximum(x, 0)
    prbs = np.zeros(p.rate.shape)
    prbs[p.cell >= 0] = x[lp.is_prb]
    return prbs, float(cost @ x), np.maximum(-duals[-p.prbs.size :], 0).reshape(p.prbs.shape)


def _least_stalling_first(lp: SparseLP) -> tuple[Array, Array]:
    """Minimise stalling, pin each variable that could only add to it, then minimise PRBs."""
    # A heavy cost keeps the reduced costs of poor channels above HiGHS's absolute tolerance.
    first = _run(lp, 1e4 * lp.is_stall, np.zeros(len(lp.upper)), lp.upper)
    reduced, x = np.array(first.col_dual), np.array(first.col_value)
    pinned = np.abs(reduced) > TOLERANCE
    second = _run(lp, 1.0 * lp.is_prb, np.where(pinned, x, 0), np.where(pinned, x, lp.upper))
    # With this much weight on stalling, no pinned variable would want to move.
    weight = (-np.array(second.col_dual)[pinned] / reduced[pinned]).max(initial=0)
    return np.array(second.col_value), second.row_dual + weight * np.array(first.row_dual)


def _run(lp: SparseLP, cost: Array, lower: Array, upper: Array) -> Any:
    import highspy

    for presolve in ("off", "on"):  # off is faster; on rescues some badly scaled problems
        # A new instance each time, and no `threads` option: hot starts have given wrong optima,
        # and a thread count that differs from another caller's makes run() do nothing.
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", presolve)
        highs.setOptionValue("primal_feasibility_tolerance", TOLERANCE)
        highs.setOptionValue("dual_feasibility_tolerance", TOLERANCE)
        by_column, minimise, continuous = 1, 1, np.zeros(len(cost), np.int32)
        highs.passModel(
            len(cost), len(lp.rhs), len(lp.value), by_column, minimise, 0.0, cost, lower, upper,
            lp.rhs, lp.rhs, lp.start, lp.row, lp.value, continuous,
        )  # fmt: skip
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return highs.getSolution()
    status = highs.modelStatusToString(highs.getModelStatus())
    raise SolverError(f"HiGHS stopped with status {status!r}; check that the data are in Mbit")
