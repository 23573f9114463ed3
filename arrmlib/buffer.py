"""The play-out buffer. Plans and simulations all go through `play_slot`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array
from ._jit import kernel

ROUNDING = 1e-12  # a shortfall below this share of a slot is rounding, not a stall


class Playout(NamedTuple):
    """What a player does in each slot."""

    buffer: Array  #: Mbit left at the end of the slot (z)
    stall: Array  #: share of the slot spent stalled (l)
    accepted: Array  #: Mbit of the delivery that fitted


def play(
    delivered: ArrayLike,
    demand: ArrayLike,
    buffer_max: ArrayLike = 20.0,
    buffer_init: ArrayLike = 0.0,
    slot: float = 1 / 6,
) -> Playout:
    r"""Play a video from the data delivered in each slot.

    With :math:`d = V T_d` Mbit due in a slot and :math:`x_t` delivered, the buffer is
    :math:`z_t = \min(\max(z_{t-1} + x_t - d, 0), Z)`, and the player stalls for the share of
    :math:`d` that is missing.

    Parameters
    ----------
    delivered
        (K, T) Mbit that arrive in each slot.
    demand
        Mbit/s of video (V): scalar, (K,) or (K, T).
    buffer_max, buffer_init
        Size (Z) and first content (ζ) of the buffer in Mbit: scalar or (K,).
    slot
        Seconds per slot (:math:`T_d`).
    """
    shape = check.as_array("delivered", delivered).shape
    if len(shape) != 2:
        raise ValueError(f"delivered must have shape (users, slots), got shape {shape}")
    check.number("slot", slot, 0, strict=True)
    due = check.amounts("demand", demand, shape) * slot
    limits = buffer_limits(buffer_max, buffer_init, shape[0])
    return Playout(*replay(check.amounts("delivered", delivered, shape), due, *limits))


def buffer_limits(buffer_max: ArrayLike, buffer_init: ArrayLike, users: int) -> tuple[Array, Array]:
    """Check the buffers' sizes and first contents, and give one of each per user."""
    size = check.amounts("buffer_max", buffer_max, (users,))
    first = check.amounts("buffer_init", buffer_init, (users,))
    check.require("buffer_init", first, first <= size, "at most buffer_max")
    return size, first


@kernel
def play_slot(level: float, data: float, due: float, size: float) -> tuple[float, float, float]:
    """One user, one slot: the new level, the stalled share and the data accepted."""
    accepted = min(data, max(size + due - level, 0.0))
    left = level + accepted - due
    stall = -left / due if left < -ROUNDING * due else 0.0
    return min(max(left, 0.0), size), stall, accepted


@kernel
def replay(delivered: Array, due: Array, size: Array, first: Array) -> tuple[Array, Array, Array]:
    buffer, stall, accepted = np.empty(due.shape), np.empty(due.shape), np.empty(due.shape)
    for k in range(due.shape[0]):
        level = first[k]
        for t in range(due.shape[1]):
            level, stall[k, t], accepted[k, t] = play_slot(
                level, delivered[k, t], due[k, t], size[k]
            )
            buffer[k, t] = level
    return buffer, stall, accepted
