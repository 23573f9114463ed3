"""Twenty adaptive players with ten minutes of video, against a peer: the paper's ARRM by HiGHS."""

from __future__ import annotations

from functools import partial

import pandas as pd

import arrmlib as arrm
from arrmlib.streaming.rules import RULES
from arrmlib.study.timing import seconds

ROAD = arrm.Highway(users=20, stay=3600, excess_loss_db=26, entry="anywhere", arrivals="together")
VIDEO = arrm.Video([0.3, 0.75, 1.2, 1.85, 2.85, 4.3], segment=4)
FORECASTS = {"perfect": None, "recent past": "forecast", "no change": "unchanged"}


def player_times() -> pd.DataFrame:
    """The best of three tries, of which the first may compile."""
    stream = partial(arrm.stream, ROAD, VIDEO)
    jobs = {rule: partial(stream, rule=rule) for rule in RULES}
    jobs["mpc under ARRM"] = partial(stream, rule="mpc", sharing=arrm.Anticipatory(450))
    for name, error in FORECASTS.items():
        jobs[f"joint, {name}"] = partial(stream, sharing=arrm.JointPlan(), error=error)
    peer = seconds(partial(arrm.simulate, ROAD, arrm.Anticipatory(solver="highs")), 3)
    table = pd.DataFrame({"scheme": [*jobs], "seconds": [seconds(job, 3) for job in jobs.values()]})
    return table.assign(over_peer=table.seconds / peer)


if __name__ == "__main__":
    print(player_times().to_string(index=False, float_format="{:.3g}".format))
