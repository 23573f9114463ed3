"""A forecast as a distribution: each user's channel as a Markov chain."""

from __future__ import annotations

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .forecast import Forecast, shift_rates

NORMAL = np.array([NormalDist().inv_cdf((i + 0.5) / 9) for i in range(9)])  # equally likely

# Of `fitted`. The book's "Planning for uncertainty" says where they were chosen.
QUANTILES = (0, 0.02, 0.05, 0.1, 0.16, 0.25, 0.37, 0.5, 0.63, 0.75, 0.84, 0.9, 0.95, 0.98)
GUESSED = 5.0  # steps that a guess counts for
SPELL = 60.0  # seconds that a dry spell lasts
DRY = 0.3  # of the mean rate
CALM = 5  # lengths of a spell that are taken to have passed without one, before the first step


class Chain(NamedTuple):
    """One user's channel over N steps, in C states. The first step begins now."""

    rate: Array  # (N, C) Mbit/s per PRB, rising with the state
    moves: Array  # (N, C, C) the chance of going from a state in step n to one in step n + 1
    stride: int = 1  # slots in a step


def from_spread(forecast: Forecast, bandwidth: float) -> list[Chain]:
    """Each slot is normal in dB about the forecast, whatever the slot before it was."""
    errors = NORMAL if np.any(forecast.spread_db) else np.zeros(1)
    slots, states = forecast.rate.shape[1], len(errors)
    moves, chains = np.full((slots, states, states), 1 / states), []
    spreads = np.broadcast_to(forecast.spread_db, forecast.rate.shape)
    for expected, spread_db in zip(forecast.rate, spreads, strict=True):
        rate = np.outer(expected, np.ones(states))
        shift_rates(rate, np.outer(spread_db, errors), bandwidth)
        chains.append(Chain(rate, moves))
    return chains


def fitted(rate: Array, hint: Array, ahead: Array, stride: int, slot: float) -> Chain:
    """Count how a channel has moved, apart for each class of a hint that is known beforehand.

    `rate` and `hint` are past series with an entry for each step. NaN is a break in the first,
    and no hint in the second. `ahead` has the hints of the steps after this one.
    """
    seen, hinted = ~np.isnan(rate), ~np.isnan(hint)
    # Logs repeat their values, and the last bit must not sort the repeats into two bins.
    coarse, hint, ahead = rate.astype(np.float32), hint.round(6), ahead.round(6)
    edges = np.unique(np.quantile(coarse[seen], QUANTILES, method="lower"))
    state = np.searchsorted(edges, coarse)
    visits = np.bincount(state[seen])
    size, usual = len(visits), visits / visits.sum()

    limits = np.quantile(hint[hinted], QUANTILES[1:]) if hinted.any() else np.empty(0)
    past, coming = (np.where(x == x, 1 + np.searchsorted(limits, x), 0) for x in (hint, ahead))
    counts, both = np.zeros((len(limits) + 2, size, size)), seen[:-1] & seen[1:]
    np.add.at(counts, (past[1:][both], state[:-1][both], state[1:][both]), 1)
    # Few counts lean on a guess in which the state and the hint are separate evidence of the next.
    guess = (counts.sum(axis=0) + usual) * (counts.sum(axis=1, keepdims=True) + usual) / usual
    counts += GUESSED * guess / guess.sum(axis=2, keepdims=True)

    # Moves from step to step make long spells far too rare, so those are state 0, without data.
    # They begin as often as they have, and once more: one may come where none has yet.
    steps = max(round(SPELL / (stride * slot)), 1)
    onset = _dry_share(rate[seen], past[seen], len(counts), steps) / steps
    onset = np.minimum(onset + 1 / (visits.sum() + CALM * steps), 1)[:, None, None]
    moves = np.zeros((len(counts), size + 1, size + 1)) + onset
    moves[:, 1:, 1:] = (1 - onset) * counts / counts.sum(axis=2, keepdims=True)
    moves[:, 0] = np.append(1 - 1 / steps, usual / steps)
    means = np.append(0, np.bincount(state[seen], rate[seen]) / visits)
    return Chain(np.tile(means, (len(ahead), 1)), moves[coming], stride)


def _dry_share(rate: Array, kind: Array, kinds: int, steps: int) -> Array:
    """For each class of hint, how often the `steps` that followed were dry on average."""
    begin = np.arange(len(rate))
    end, total = np.minimum(begin + steps, len(rate)), np.append(0, rate.cumsum())
    dry = total[end] - total[begin] < DRY * rate.mean() * (end - begin)
    few = steps / 2  # so many steps of all classes are added to each
    found, tried = np.bincount(kind, dry, kinds), np.bincount(kind, None, kinds)
    return np.asarray((found + few * dry.mean()) / (tried + few))
