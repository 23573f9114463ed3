"""The planner for a `JointPlan`, with which the network chooses the players' bit rates as well.

It works in two stages. Every few seconds, the joint LP gives each viewer a share of their cell's
physical resource blocks (PRBs) over time. The LP's own bit rates lie between the rungs of the
video's ladder, and are not used. Instead, whenever a player asks for a segment, a search finds the
rungs with the best quality of experience (QoE) that the planned share can carry.

Both stages try to keep a *reserve*: seconds of video that are still buffered when a segment
arrives, in case the forecast is wrong. To stay small, the LP works in *blocks* of several slots.
"""

from __future__ import annotations

import math

import numpy as np

from .._checks import Array
from ..problem import of_serving_cell
from ..simulation.view import View
from .joint import Wish, joint_lp
from .players import GUARD, Players
from .qoe import qoe_weights
from .rules import MPC_SEGMENTS, Player, search
from .scheme import JointPlan, Streaming, lookahead_of
from .search import Reserve, Supply

REPLAN_SECONDS = 2.0  # from one plan to the next
BLOCKS = 75  # in the LP's horizon, or fewer if they would be too short
_SHORTEST_BLOCK = 1  # seconds, before it is rounded to whole slots
MOST_SEGMENTS = 100  # of one viewer, in the LP and in the search
BUFFER_LEVELS = 250  # that the search tells apart

# These two were chosen on the highway and on the Norway car route.
RESERVE_SHARE = 0.5  # of the buffer, unless the `JointPlan` says otherwise
# What a second that is missing from the reserve costs at each segment, in stalled seconds.
SHORTFALL_COST = 0.03


class JointPlanner:
    """A `Planner` that also tells each player its rung.

    `slot` is in seconds. `no_surprises` says that every plan will come true, in which case there
    is by default no reserve.
    """

    def __init__(
        self, policy: JointPlan, scheme: Streaming, slot: float, no_surprises: bool
    ) -> None:
        self.policy = policy
        self.slot = slot
        self.step = max(round(REPLAN_SECONDS / slot), 1)
        self.replans_on_arrival = True
        # If airtime has a price, spare PRBs go only to a player who is about to stall.
        self.spare_threshold = GUARD + scheme.latency if policy.airtime_price else math.inf

        # The horizon is a whole number of blocks, and lasts at least until the next plan.
        lookahead = lookahead_of(scheme)
        block_seconds = max(lookahead / BLOCKS, _SHORTEST_BLOCK)
        self.block_slots = max(round(block_seconds / slot), 1)
        slots_needed = max(lookahead / slot, self.step)
        self.horizon = math.ceil(slots_needed / self.block_slots) * self.block_slots

        # A player asks only when a whole segment fits, and a plan sees no more than its lookahead.
        usable_buffer = min(scheme.buffer_seconds - scheme.video.segment, lookahead)
        self.reserve = Reserve(
            seconds=float(_reserve_share(policy, no_surprises) * usable_buffer),
            weight=float(SHORTFALL_COST * qoe_weights(scheme).stall),
        )
        self.buffer_resolution = usable_buffer / BUFFER_LEVELS

        # What `plan` leaves for `rung`: when the plan begins, and each viewer's data from then on.
        self._planned_at = 0.0
        self._supplies: dict[int, Supply] = {}

    def plan(self, view: View, players: Players) -> Array:
        """The (viewers, horizon) PRBs for the viewers in `view.users`, from slot `view.now` on."""
        forecast = view.forecast(self.horizon, self.policy.risk)
        self._planned_at = view.now * self.slot
        cell_prbs = of_serving_cell(forecast, forecast.prbs)
        whole_cell_mbit = forecast.rate * cell_prbs * self.slot
        share = self._best_shares(players, view.users, whole_cell_mbit, forecast.cell)

        expected_share = share
        if not self.policy.airtime_price:  # the cells then hand out their spare PRBs too
            expected_share = share + _equal_part_of_spare(share, forecast.cell)
        own_totals = _running_totals(expected_share * whole_cell_mbit)
        whole_cell_totals = _running_totals(whole_cell_mbit)
        latency = float(players.scheme.latency)
        self._supplies = {
            viewer: Supply(own_totals[i], whole_cell_totals[i], float(self.slot), latency)
            for i, viewer in enumerate(view.users.tolist())
        }
        return share * cell_prbs

    def rung(self, player: Player, now: float) -> int:
        """The rung for the segment that `player` asks for `now`, on what the last plan gives it."""
        # The search covers the segments that are due, a reserve before they play, within the plan.
        plan_ends_at = self._planned_at + self.horizon * self.slot
        video_seconds = plan_ends_at - now - player.buffer + self.reserve.seconds
        segments_due = int(video_seconds / player.scheme.video.segment) + 1
        return search(
            player,
            segments=min(max(segments_due, MPC_SEGMENTS), MOST_SEGMENTS),
            now=now - self._planned_at,
            supply=self._supplies[player.viewer],
            reserve=self.reserve,
            resolution=self.buffer_resolution,
        )

    def _best_shares(
        self, players: Players, viewers: Array, whole_cell_mbit: Array, cell: Array
    ) -> Array:
        """Each viewer's share of their cell, by the LP. It and both tables are (viewers, slots)."""
        video = players.scheme.video
        mbit_by_block = whole_cell_mbit.reshape(len(viewers), -1, self.block_slots).sum(axis=2)
        share_by_block, _ = joint_lp(
            whole_cell_mbit=mbit_by_block,
            cell=cell[:, :: self.block_slots],  # the cell in each block's first slot
            wishes=[self._wish(players, viewer) for viewer in viewers],
            ladder=np.array(video.ladder),
            segment=video.segment,
            block=self.block_slots * self.slot,
            airtime_price=self.policy.airtime_price,
        )
        return share_by_block.repeat(self.block_slots, axis=1)

    def _wish(self, players: Players, viewer: int) -> Wish:
        """The viewer's segments that are due within the horizon, and at least one, for the LP."""
        ladder = players.scheme.video.ladder
        block = self.block_slots * self.slot
        opens_in, due_in = self._download_windows(players, viewer, block)
        due_in_horizon = int(np.sum(due_in <= self.horizon * self.slot))
        count = min(max(due_in_horizon, 1), MOST_SEGMENTS)

        first = players.first_awaited(viewer)
        sizes = players.sizes[viewer][first : first + count]
        mbit_per_mbps = (sizes / ladder).mean(axis=1)
        left = players.downloads.left[viewer]
        under_way = left > 0
        if under_way:  # what the first segment still lacks counts as its size on the lowest rung
            mbit_per_mbps[0] = left / ladder[0]
        return Wish(opens_in[:count] / block, due_in[:count] / block, mbit_per_mbps, under_way)

    def _download_windows(self, players: Players, viewer: int, block: float) -> tuple[Array, Array]:
        """Seconds until each awaited segment may begin to come, and until it must be complete.

        `block` is the seconds in a block.
        """
        scheme = players.scheme
        plays_in = players.seconds_until_play(viewer, self._planned_at)
        # A segment is due a reserve before it plays. A reserve that is not there yet is built up
        # bit by bit: no segment has to come in under half the time that it has.
        reserve = np.minimum(self.reserve.seconds, plays_in / 2)
        early_by = np.maximum(reserve, GUARD + scheme.latency)
        due_in = np.maximum(plays_in - early_by, block)

        # In the LP, data comes evenly within a block. So even a tiny buffer must take a segment a
        # block before the one before it is due. Otherwise the two limits would pin the shares, and
        # cost the LP its precision.
        fits_in = plays_in + scheme.video.segment - scheme.buffer_seconds
        previous_due_in = np.append(due_in[0], due_in[:-1])
        opens_in = np.minimum(fits_in, previous_due_in - block).clip(0)
        return opens_in, due_in


def _reserve_share(policy: JointPlan, no_surprises: bool) -> float:
    """The share of the usable buffer that is to stay filled."""
    if policy.reserve is not None:
        return policy.reserve
    return 0.0 if no_surprises else RESERVE_SHARE


def _equal_part_of_spare(share: Array, cell: Array) -> Array:
    """The share that each viewer gains, if what a plan leaves of a cell is split equally there.

    All three arrays are (viewers, slots).
    """
    slots = share.shape[1]
    cell_and_slot = cell * slots + np.arange(slots)  # one number for each such pair
    load = np.bincount(cell_and_slot.ravel(), weights=share.ravel())
    viewer_count = np.bincount(cell_and_slot.ravel())
    spare = (1 - load[cell_and_slot]).clip(0)
    return spare / viewer_count[cell_and_slot]


def _running_totals(mbit: Array) -> Array:
    """From (viewers, slots) Mbit in each slot, the (viewers, 1 + slots) totals that start at 0."""
    return np.pad(mbit.cumsum(axis=1), ((0, 0), (1, 0)))
