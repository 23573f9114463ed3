"""What a planning network tells its cells: ARRM's PRBs, or the joint plan's PRBs and rungs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._checks import Array
from ..problem import Problem, of_serving_cell
from ..simulation.policies import Anticipatory
from ..simulation.view import View
from ..solvers import solve
from .joint import Wish, joint_lp
from .players import Players
from .rules import AHEAD, Player, search
from .scheme import JointPlan, Streaming

GUARD = 1.0  # seconds by which a segment is planned to come early, on top of the latency
BLOCKS = 75  # in the joint LP's horizon, but of at least about a second each
REPLAN = 2.0  # seconds between joint plans
# These two were chosen on the highway and on the Norway car route.
RESERVE = 0.5
THRIFT = 0.03  # of a stalled second: what a second missing from the reserve costs, each segment
LEVELS = 250  # of the buffer, that the rounding tells apart
MOST_SEGMENTS = 100  # of a viewer in one joint plan


class Unplanned:
    """No plan: every PRB is spare, and anybody may have it.

    A planner looks `horizon` slots ahead, every `step` slots and perhaps when a viewer arrives.
    The PRBs that it leaves spare go to players with at most `needy` seconds buffered.
    """

    horizon, step, on_arrival, needy = 0, 0, False, math.inf


def planner_of(scheme: Streaming, slot: float, sure: bool) -> Any:
    """`sure`: whether nothing can surprise it."""
    if isinstance(scheme.sharing, JointPlan):
        return Joint(scheme.sharing, scheme, slot, sure)
    return Unaware(scheme.sharing, scheme) if scheme.sharing else Unplanned()


class Unaware:
    """ARRM. It knows each player's buffer and latest bit rate, and takes that rate to last."""

    def __init__(self, policy: Anticipatory, scheme: Streaming) -> None:
        self.policy, self.step, self.horizon = policy, policy.step, policy.horizon
        self.on_arrival = policy.replan_on_arrival
        self.needy = GUARD + scheme.latency + scheme.video.segment * policy.top_up

    def plan(self, view: View, players: Players) -> Array:
        p, s = view.forecast(self.horizon, self.policy.risk), players.scheme
        demand, (size, level) = np.zeros(p.rate.shape), np.zeros((2, len(p.rate)))
        segment, slots = s.video.segment, p.rate.shape[1]
        for i, k in enumerate(view.users):
            # Only whole segments play, so each is due at once: the LP's bit rate varies.
            latest = s.video.ladder[players.rung[k, players.count[k] - 1]] * segment
            (_, due), left = players.deadlines(k, view.now * p.slot), players.downloads.left[k]
            buffered = np.arange(due[0] - segment, 0, -segment)  # these make room as they play
            lumps = np.full(len(buffered) + len(due), latest)
            lumps[len(buffered)] = left or latest
            when = (np.append(buffered, due) - GUARD - s.latency).clip(0) // p.slot
            demand[i] = np.bincount(when.clip(max=slots).astype(int), lumps, slots + 1)[:slots]
            level[i] = len(buffered) * latest
            size[i] = max(level[i], (s.buffer_seconds - segment) / segment * latest)
        believed = demand * p.demand / p.slot
        problem = Problem(p.rate, believed, p.cell, p.prbs, size, level, p.slot)
        return solve(problem, self.policy.gamma * segment / p.slot, self.policy.solver).prbs


class Joint:
    """The joint LP, and then the rungs that fit the PRBs which it gives."""

    on_arrival = True

    def __init__(self, policy: JointPlan, scheme: Streaming, slot: float, sure: bool) -> None:
        self.policy, self.slot, self.step = policy, slot, max(round(REPLAN / slot), 1)
        self.block = max(round(max(scheme._lookahead() / BLOCKS, 1) / slot), 1)
        blocks = math.ceil(max(scheme._lookahead() / slot, self.step) / self.block)
        self.horizon = blocks * self.block
        share = RESERVE * (not sure) if policy.reserve is None else policy.reserve
        held = min(scheme.buffer_seconds - scheme.video.segment, scheme._lookahead())
        self.reserve, self.grain = share * held, held / LEVELS
        self.needy = GUARD + scheme.latency if policy.airtime_price else math.inf

    def plan(self, view: View, players: Players) -> Array:
        p, self.made = view.forecast(self.horizon, self.policy.risk), view.now * self.slot
        capacity, video = of_serving_cell(p, p.prbs), players.scheme.video
        whole = p.rate * capacity * p.slot
        wishes = [self._wish(players, k) for k in view.users]
        data, cell = whole.reshape(len(whole), -1, self.block).sum(axis=2), p.cell[:, :: self.block]
        numbers = video.segment, self.block * p.slot, self.policy.airtime_price
        share = joint_lp(data, cell, wishes, np.array(video.ladder), *numbers)[0]
        planned = share = share.repeat(self.block, axis=1)
        if not self.policy.airtime_price:  # each can count on an equal part of what is spare
            place = p.cell * share.shape[1] + np.arange(share.shape[1])
            load, sharing = (np.bincount(place.ravel(), x)[place] for x in (share.ravel(), None))
            share = share + (1 - load).clip(0) / sharing
        own, whole = (np.pad(x.cumsum(axis=1), ((0, 0), (1, 0))) for x in (share * whole, whole))
        self.supply = dict(zip(view.users.tolist(), zip(own, whole, strict=True), strict=True))
        return planned * capacity

    def _wish(self, players: Players, k: int) -> Wish:
        s, left, block = players.scheme, players.downloads.left[k], self.block * self.slot
        j, plays = players.deadlines(k, self.made)
        # A reserve that is not there yet is built up bit by bit.
        early = np.maximum(np.minimum(self.reserve, plays / 2), GUARD + s.latency)
        due = np.maximum(plays - early, block)
        # Data comes evenly within a block. So even a tiny buffer must take a segment a block before
        # the last one is due, or the two limits would pin the shares and cost the LP its digits.
        fits = plays + s.video.segment - s.buffer_seconds
        opens = np.minimum(fits, np.append(due[0], due[:-1]) - block).clip(0)
        count = min(max(int(np.sum(due <= self.horizon * self.slot)), 1), MOST_SEGMENTS)
        seconds = (players.sizes[k][j : j + count] / s.video.ladder).mean(axis=1)
        seconds[0] = left / s.video.ladder[0] or seconds[0]
        return Wish(opens[:count] / block, due[:count] / block, seconds, left > 0)

    def rung(self, player: Player, now: float) -> int:
        s, (own, whole) = player.scheme, self.supply[player.viewer]
        reach = self.made + self.horizon * self.slot - now - player.buffer + self.reserve
        segments = min(max(int(reach / s.video.segment) + 1, AHEAD), MOST_SEGMENTS)
        caution = self.reserve, THRIFT * s._weights()[0], self.grain
        return search(player, segments, now - self.made, own, whole, self.slot, s.latency, *caution)
