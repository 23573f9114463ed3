"""How a player picks the next segment's rung, from what it has seen."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._checks import Array
from .search import best_rung

if TYPE_CHECKING:
    from .scheme import Streaming

AHEAD = 5  # segments that RobustMPC looks at


class Player(NamedTuple):
    """What a player knows as it asks for a segment: the one argument of a rule.

    A rule is any function ``rule(player)`` that returns a rung. It is not asked about the first
    segment, so there is always a download to look back on.

    Attributes
    ----------
    scheme
        The `Streaming`, with the video and its ladder.
    viewer
        Which of the viewers this is.
    buffer
        Seconds of video that are buffered.
    ahead
        (segments, rungs) Mbit of this segment, and of those after it.
    rungs, fetched, seconds
        For each segment so far: its rung, its Mbit, and how long it took, without the latency.
    """

    scheme: Streaming
    viewer: int
    buffer: float
    ahead: Array
    rungs: Array
    fetched: Array
    seconds: Array


def throughput(player: Player) -> int:
    """The highest rung that arrives in time at 90% of the last three downloads' mean rate."""
    video, rate = player.scheme.video, np.mean(player.fetched[-3:] / player.seconds[-3:])
    most = 0.9 * rate * (1 - player.scheme.latency / video.segment)
    return max(int(np.searchsorted(video.ladder, most, side="right")) - 1, 0)


def bba(player: Player) -> int:
    """From the lowest rung with 5 s buffered, to the highest with 15 s."""
    top = len(player.scheme.video.ladder) - 1
    return min(max(int(top * (player.buffer - 5) / 10), 0), top)


def bola(player: Player) -> int:
    """The most utility for each Mbit, where a fuller buffer counts against it."""
    video = player.scheme.video
    utility = np.log(np.divide(video.ladder, video.ladder[0])) + 5
    weight = (player.scheme.buffer_seconds - video.segment) / utility[-1]
    return int(np.argmax((weight * utility - player.buffer) / video.ladder))


def mpc(player: Player, caution: float = 1.0) -> int:
    """RobustMPC: the best QoE over five segments, at a rate that allows for recent errors."""
    s = player.scheme
    paces = ((player.seconds[-10:] + s.latency) / player.fetched[-10:]).tolist()  # s for a Mbit
    # The harmonic mean of five throughputs is the inverse of their mean pace.
    means = [sum(five := paces[max(i - 4, 0) : i + 1]) / len(five) for i in range(len(paces))]
    errors = [abs(pace / mean - 1) for mean, pace in zip(means, paces[1:], strict=False)]
    supply = np.array([0, 1 / means[-1] / (1 + caution * max(errors[-5:], default=0))])
    return search(player, AHEAD, 0.0, supply, supply, 1.0, latency=0.0)


def plain_mpc(player: Player) -> int:
    """The same without that margin."""
    return mpc(player, caution=0.0)


def search(
    player: Player, segments: int, now: float, own: Array, whole: Array, slot: float,
    latency: float, reserve: float = 0.0, thrift: float = 0.0, grain: float = 0.0,
) -> int:  # fmt: skip
    s = player.scheme
    numbers = slot, s.video.segment, s.buffer_seconds, latency, *s._weights()[:2], reserve, thrift
    return best_rung(
        player.ahead[:segments].copy(), np.array(s.video.ladder), int(player.rungs[-1]), float(now),
        float(player.buffer), own, whole, *map(float, (*numbers, grain)),
    )  # fmt: skip


RULES: dict[str, Callable[[Player], int]] = {
    rule.__name__.replace("_", "-"): rule for rule in (throughput, bba, bola, mpc, plain_mpc)
}
