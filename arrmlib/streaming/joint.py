"""The joint LP: LP (4) with each segment's bit rate as a variable, and a utility for it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..problem import SolverError

STALL = 100.0  # a second on the lowest rung is worth this, and as many seconds of airtime
CRUMB = 1e-3  # the least price of airtime, so that the cheapest of equally good plans is taken


class Wish(NamedTuple):
    """One viewer's segments. Times are in blocks, and may fall within one."""

    opens: Array  # when each fits in the buffer
    due: Array
    seconds: Array  # its Mbit for each Mbit/s: more than its length, in a busy scene
    free: Array  # whether its rung is still to be chosen; if not, it counts as on the lowest


def joint_lp(
    data: Array, cell: Array, wishes: list[Wish], ladder: Array, segment: float, block: float,
    airtime_price: float,
) -> tuple[Array, float]:  # fmt: skip
    """Each viewer's share of their cell in each block, and the objective.

    `data` is (K, T): the Mbit that the whole of `cell` would carry in a block of `block` seconds.
    A bit rate is a sum of steps up the ladder. Each is worth less for a Mbit than the one below, so
    the LP takes them in order. What it leaves of the step to the lowest rung is a stall.
    """
    from scipy import optimize, sparse

    users, blocks = data.shape
    steps, gains = np.diff(ladder, prepend=0), np.diff(np.log(ladder), prepend=np.nan) * segment
    unit, rows, worth, upper = ladder[-1] * segment, [], [], []
    for k, wish in enumerate(wishes):
        count = len(wish.due)
        # Row j: the data between two deadlines, less segment j, goes into the stock. Row n + j:
        # segment j, less the data until the next one fits, goes into the room. Neither is below 0.
        marks = np.append(0, wish.due), np.append(0, np.append(wish.opens[1:], blocks))
        early, late = (np.diff((at[:, None] - np.arange(blocks)).clip(0, 1), axis=0) for at in marks)
        sizes = np.kron(np.diag(wish.seconds), steps) / unit
        carry = np.kron(np.eye(2), np.eye(count, k=-1) - np.eye(count))
        bought = np.vstack([early, -late]) * data[k] / unit
        rows.append(sparse.coo_array(np.hstack([bought, np.vstack([-sizes, sizes]), carry])))
        gain = np.tile(gains, (count, 1))
        gain[:, 0] = STALL * (1 + airtime_price) * wish.seconds
        climb = np.where(wish.free[:, None], 1, np.arange(len(steps)) == 0)
        may_buy = (np.arange(1, blocks + 1) - wish.opens[0]).clip(0, 1) * (data[k] > 0)
        cost = max(airtime_price, CRUMB) * block
        worth.append(np.concatenate([np.full(blocks, -cost), gain.ravel(), np.zeros(2 * count)]))
        upper.append(np.concatenate([may_buy, climb.ravel(), np.full(2 * count, np.inf)]))
    begin = np.cumsum([0, *map(len, worth)])
    share = begin[:-1, None] + np.arange(blocks)  # the columns of the shares
    place = (np.maximum(cell, 0) * blocks + np.arange(blocks)).ravel()
    load: Any = sparse.coo_array((np.ones(place.size), (place, share.ravel())), (place.max() + 1, begin[-1]))
    found = optimize.milp(
        -np.concatenate(worth),
        bounds=(0, np.concatenate(upper)),
        constraints=[(sparse.block_diag(rows), 0, 0), (load, -np.inf, 1)],
        options={"presolve": False},
    )
    if not found.success:
        raise SolverError(f"the joint LP stopped: {found.message}")
    return found.x[share].clip(0, 1), -found.fun
