"""The joint LP: LP (4) with each segment's bit rate as a variable, and a utility for it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..problem import SolverError
from ..solvers.highs import SETTINGS, common_options, minimise

STALL = 100.0  # a stalled second costs this much utility, and as many seconds of airtime
PLENTY = 100.0  # segments on the top rung in a block; a better channel would only cost digits
TOLERANCE, FINE = 1e-5, 1e-9  # of our check, and of HiGHS
CRUMB = 1e-3  # the least price of airtime, so that the cheapest of equally good plans is taken


class Wish(NamedTuple):
    """One viewer's segments. Times are in blocks from now, and may fall within one."""

    opens: Array  # when each fits in the buffer
    due: Array
    seconds: Array  # its Mbit for each Mbit/s: more than its length, in a busy scene
    under_way: bool  # whether the first has its rung; what it lacks then counts as the lowest


def joint_lp(
    data: Array, cell: Array, wishes: list[Wish], ladder: Array, segment: float, block: float,
    airtime_price: float,
) -> tuple[Array, float]:  # fmt: skip
    """Each viewer's share of their cell in each block, and the objective.

    `data` is (K, T): the Mbit that the whole of `cell` would carry in a block of `block` seconds.
    A bit rate is a sum of steps up the ladder. Each is worth less for a Mbit than the one below, so
    the LP takes them in order. What it leaves of the step to the lowest rung is a stall.
    """
    from scipy import sparse

    blocks, unit = np.arange(data.shape[1]), ladder[-1] * segment
    steps, gains = np.diff(ladder, prepend=0) / unit, np.diff(np.log(ladder), prepend=0) * segment
    cost = np.full(len(blocks), max(airtime_price, CRUMB) * block)
    rows, costs, upper = [], [], []
    for supply, wish in zip((data / unit).clip(max=PLENTY), wishes, strict=True):
        # Row j: the data between two deadlines, less segment j, adds to a stock. Row n + j:
        # segment j, less the data until the next one fits, adds to the room. Neither falls below 0.
        count, ends = len(wish.due), (wish.due, np.append(wish.opens[1:], len(blocks)))
        early, late = (np.diff((e[:, None] - blocks).clip(0, 1), axis=0, prepend=0) for e in ends)
        sizes = (np.diag(wish.seconds)[..., None] * steps).reshape(count, -1)
        carry = np.eye(2 * count, k=-1) - np.eye(2 * count)
        carry[count, count - 1] = 0
        parts = np.vstack([early, -late]) * supply, np.vstack([-sizes, sizes]), carry
        rows.append(sparse.coo_array(np.hstack(parts)))
        gain, climb = np.tile(gains, (count, 1)), np.ones((count, len(steps)))
        gain[:, 0], climb[0, 1:] = STALL * (1 + airtime_price) * wish.seconds, not wish.under_way
        costs.append(np.concatenate([cost, -gain.ravel(), np.zeros(2 * count)]))
        may_buy = (blocks + 1 - wish.opens[0]).clip(0, 1)
        upper.append(np.concatenate([may_buy, climb.ravel(), np.full(2 * count, sizes.sum())]))
    begin = np.cumsum([0, *map(len, costs)])
    share = begin[:-1, None] + blocks  # the columns of the shares
    places, place = np.unique(cell * len(blocks) + blocks, return_inverse=True)
    spare = np.ones(len(places))  # the last rows: a cell's shares and its spare part add up to 1
    entries = np.ones(share.size), (place.ravel(), share.ravel())
    load = sparse.coo_array(entries, (len(places), begin[-1]))
    lp = sparse.block_array([[sparse.block_diag(rows), None], [load, sparse.diags_array(spare)]])
    lp, price = lp.tocsc(), np.concatenate([*costs, 0 * spare])
    bounds = np.concatenate([*upper, spare]), np.append(np.zeros(lp.shape[0] - len(spare)), spare)
    found = _optimum(lp, price / (1 + airtime_price), *bounds)
    return found[share].clip(0, 1), -price @ found


def _optimum(lp: Any, price: Array, upper: Array, rhs: Array) -> Array:
    """The first answer that is feasible and meets its dual bound, with HiGHS's settings in turn."""
    cause: Any = "its answer failed the check of feasibility and duality"
    for setting in SETTINGS:
        options = common_options(len(price), FINE) | setting
        try:
            answer = minimise(price, upper, rhs, lp.indptr, lp.indices, lp.data, options)
        except SolverError as error:
            cause = error
            continue
        found, dual = np.clip(answer.col_value, 0, upper), np.array(answer.row_dual)
        gap = price @ found - rhs @ dual - (price - lp.T @ dual).clip(max=0) @ upper
        if max(abs(lp @ found - rhs).max(), gap / (abs(price) @ upper)) < TOLERANCE:
            return found
    raise SolverError(f"the joint LP has no proven plan: {cause}")
