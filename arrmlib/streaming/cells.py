"""The downloads of all viewers, as the cells serve them: one viewer at a time, frame by frame."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._jit import kernel

FRAME = 0.01  # seconds, at most, for which a cell stays with one viewer
NOBODY = -1


class Downloads(NamedTuple):
    """Each viewer's segment under way. Times are seconds from the start of the run."""

    left: Array  # Mbit; 0 if there is none
    begins: Array  # when its first bit can come
    dry: Array  # when the buffer runs dry
    average: Array  # Mbit/s lately
    credit: Array  # PRBs x seconds that were planned for the viewer, and not yet given


@kernel
def serve(
    d: Downloads, detail: Array, place: Array, cell: Array, prbs: Array, slot: float, plan: Array,
    first: int, needy: float, window: float, used: Array, now: float, until: float,
) -> tuple[float, int]:  # fmt: skip
    """Run up to `until`, or until a segment is complete. Gives the time, and then its viewer.

    `detail` has the rates of a lap, by viewer, slot and part of the slot, and `place` says which of
    those slots each viewer is in. `used` gathers the PRBs of each slot.

    A cell serves the viewer to whom `plan`, which begins in slot `first`, owes most. If it owes
    nothing, the cell serves those with at most `needy` seconds buffered, proportionally fairly:
    the one whose rate is highest against their average.
    """
    chosen: Array = np.empty(len(prbs), np.int64)
    key, rate = np.empty(len(prbs)), np.empty(len(cell))
    frames = math.ceil(slot / FRAME)
    while now < until:
        frame = int(now / slot * frames + 1e-6)
        t, end, done = frame // frames, min((frame + 1) * slot / frames, until), NOBODY
        for m in range(len(prbs)):
            chosen[m] = NOBODY
        for k in range(len(rate)):
            m, rate[k] = cell[k, t], detail[k, place[k, t], frame % detail.shape[2]]
            if d.left[k] > 0 and d.begins[k] > now:
                end = min(end, d.begins[k])
            elif d.left[k] > 0 and m >= 0 and rate[k] * prbs[m, t] > 0:
                claim = d.credit[k] if d.credit[k] > 0 else -d.average[k] / rate[k]
                wants = d.credit[k] > 0 or d.dry[k] - now <= needy
                if wants and (chosen[m] == NOBODY or claim > key[m]):
                    chosen[m], key[m] = k, claim
        for m, k in enumerate(chosen):
            if k != NOBODY and now + d.left[k] / (rate[k] * prbs[m, t]) <= end:
                end, done = now + d.left[k] / (rate[k] * prbs[m, t]), k
        span, fade = end - now, math.exp((now - end) / window)
        for k in range(len(rate)):
            d.average[k] *= fade
            if d.left[k] > 0 and t - first < plan.shape[1]:
                d.credit[k] += plan[k, t - first] * span
        for m, k in enumerate(chosen):
            if k != NOBODY:
                speed = rate[k] * prbs[m, t]
                d.left[k] = 0.0 if k == done else max(d.left[k] - speed * span, 1e-300)
                d.average[k] += (1 - fade) * speed
                d.credit[k] -= prbs[m, t] * span
                used[k, t] += prbs[m, t] * span / slot
        now = end
        if done != NOBODY:
            return now, done
    return now, NOBODY
