"""How the time and the memory of a run under steady arrivals grow from 200 users to 2,000.

Thirty short runs are set against three long ones, so that both sides simulate as many users.
A ratio of 10 is growth in proportion to the users, and 100 would be growth with their square.
"""

from __future__ import annotations

import statistics
import tracemalloc
from dataclasses import replace
from functools import partial

import pandas as pd

import arrmlib as arrm
from arrmlib._checks import Array
from arrmlib.simulation.policies import Policy
from arrmlib.simulation.view import View
from arrmlib.study.timing import seconds

SHORT = arrm.Highway(users=200, arrival_rate=1.32, excess_loss_db=26)
LONG = replace(SHORT, users=2000)
TRIES = 3  # of which the fastest counts, since the first may compile


def own_planner(view: View) -> Array:
    """ARRM as a user would write it, which runs through Python."""
    return arrm.solve(view.forecast(100), gamma=13).prbs[:, :20]


POLICIES: dict[str, Policy] = {
    "Stall-first": arrm.StallFirst(),
    "ARRM, gamma = 13": arrm.Anticipatory(gamma=13),
    "ARRM, gamma = 10,000": arrm.Anticipatory(),
    "Clairvoyant": arrm.Clairvoyant(),
    "A planner in Python": own_planner,
}


def mean_seconds(road: arrm.Highway, policy: Policy, runs: int) -> float:
    jobs = [partial(arrm.simulate, road, policy, seed=seed) for seed in range(runs)]
    return statistics.mean(seconds(job, TRIES) for job in jobs)


def peak_megabytes(road: arrm.Highway, policy: Policy) -> float:
    tracemalloc.start()
    arrm.simulate(road, policy)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def steady_costs() -> pd.DataFrame:
    """A row for each policy, with the long run's costs and their ratios to a short run's."""
    rows = []
    for name, policy in POLICIES.items():
        short_seconds = mean_seconds(SHORT, policy, runs=30)
        long_seconds = mean_seconds(LONG, policy, runs=3)
        long_megabytes = peak_megabytes(LONG, policy)
        rows.append(
            {
                "policy": name,
                "seconds": long_seconds,
                "time_ratio": long_seconds / short_seconds,
                "megabytes": long_megabytes,
                "memory_ratio": long_megabytes / peak_megabytes(SHORT, policy),
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    print(steady_costs().to_string(index=False, float_format="{:.3g}".format))
