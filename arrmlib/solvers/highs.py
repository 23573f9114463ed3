"""LP (4) in sparse form, handed straight to HiGHS."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..problem import Problem, SolverError

TOLERANCE = 1e-10  # the least that HiGHS takes
# In turn: the dual simplex, the primal one, a finer tolerance on the amounts, and presolve.
SETTINGS: list[dict[str, Any]] = [
    {},
    {"simplex_strategy": 4},
    {"user_bound_scale": 14},
    {"presolve": "on"},
]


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


def solve_highs(
    p: Problem, prb_cost: float, stall_cost: float, **setting: Any
) -> tuple[Array, Array]:
    lp = sparse_lp(p)
    cost = prb_cost * lp.is_prb + stall_cost * lp.is_stall
    found = minimise(cost, lp.upper, lp.rhs, lp.start, lp.row, lp.value, options(p) | setting)
    prbs = np.zeros(p.rate.shape)
    prbs[p.cell >= 0] = np.array(found.col_value)[lp.is_prb]
    return prbs, -np.array(found.row_dual)[-p.prbs.size :].reshape(p.prbs.shape)


def minimise(
    cost: Array, upper: Array, rhs: Array, start: Array, row: Array, value: Array,
    settings: dict[str, Any],
) -> Any:  # fmt: skip
    """HiGHS's solution of equations, given by columns, in variables from 0 to `upper`."""
    import highspy

    # A new instance each time, and no `threads` option: hot starts have given wrong optima,
    # and a thread count that differs from another caller's makes run() do nothing.
    highs = highspy.Highs()
    for name, setting in settings.items():
        highs.setOptionValue(name, setting)
    by_column, least, continuous = 1, 1, np.zeros(len(cost), np.int32)
    highs.passModel(
        len(cost), len(rhs), len(value), by_column, least, 0.0, cost, np.zeros(len(cost)),
        upper, rhs, rhs, start, row, value, continuous,
    )  # fmt: skip
    highs.run()
    status, solution = highs.modelStatusToString(highs.getModelStatus()), highs.getSolution()
    # "Unknown" is an answer that misses HiGHS's own tolerances, and may still pass the proof.
    if status not in ("Optimal", "Unknown") or not (solution.value_valid and solution.dual_valid):
        raise SolverError(f"HiGHS stopped with status {status!r}")
    return solution


def common_options(size: int, tolerance: float) -> dict[str, Any]:
    return {
        "output_flag": False,
        "presolve": "off",  # which is faster here
        "primal_feasibility_tolerance": tolerance,
        "dual_feasibility_tolerance": tolerance,
        "simplex_iteration_limit": 1000 + 30 * size,  # it can go in circles
    }


def options(p: Problem) -> dict[str, Any]:
    outage = {"small_matrix_value": 1e-12}  # a poorer channel counts as one
    return common_options(p.rate.size + p.prbs.size, TOLERANCE) | outage


ATTEMPTS = [partial(solve_highs, **setting) for setting in SETTINGS]
