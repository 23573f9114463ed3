"""What the book says of the planner on routes that none of its constants was chosen on."""

import itertools
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import arrmlib as arrm
from arrmlib.comparing.comparison import STOCHASTIC, THRESHOLDS, totals
from arrmlib.comparing.trial import Trial
from arrmlib.study import drives
from arrmlib.study.curves import at_stalling, by_case

LOGS = Path(__file__).parents[3] / "shared/players/pensieve/logs"


def outcomes(route):
    traces = [arrm.read_trace(path) for path in sorted(LOGS.glob(f"norway_{route}_*"))]
    capacity = np.average([t.mean_capacity for t in traces], weights=[t.duration for t in traces])
    for trace, load, seconds in itertools.product(traces, drives.LOADS, drives.BUFFER_SECONDS):
        rate = float(f"{load * capacity:.2g}")
        trial = Trial(trace.to_scenario(rate, buffer_seconds=seconds), [trace], [], rate)
        rows = {n: trial.rows()[n] for n in ("stall-first", "anticipatory-perfect", STOCHASTIC)}
        rows["bold"] = trial.rows(stall_price=3)[STOCHASTIC]
        rows |= {str(x): (arrm.Opportunistic(x), None) for x in THRESHOLDS}
        table = totals({name: trial.run(*row) for name, row in rows.items()}, rate).reset_index()
        yield table.assign(route=route, load=load, buffer_s=seconds, watched_s=trace.duration)


@pytest.mark.skipif("ARRM_LONG_TESTS" not in os.environ, reason="minutes; set ARRM_LONG_TESTS=1")
@pytest.mark.skipif(not LOGS.is_dir(), reason="Pensieve's logs are not beside the checkout")
@pytest.mark.slow
def test_on_short_logs_without_a_history_it_keeps_a_third_and_ties_with_the_rule():
    tables = [t for route in ("ferry", "metro", "train", "tram") for t in outcomes(route)]
    assert len(tables) == 4 * 107
    cases = by_case(pd.concat(tables))
    means = cases.groupby("policy").mean().loc[[STOCHASTIC, "0.7", "bold"]]
    assert means.keeps.tolist() == pytest.approx([0.32, 0.19, 0.54], abs=0.006)
    assert means.adds.tolist() == pytest.approx([0.2, 0.1, 0.8], abs=0.05)

    plan, rule = cases.xs(STOCHASTIC, level="policy"), [str(x) for x in THRESHOLDS]
    lead = plan.saving - [
        at_stalling(cases.xs(case).loc[rule], limit, "saving")
        for case, limit in plan.stall_fraction.items()
    ]
    assert ((lead > 0).sum(), len(lead)) == (6, 16) and -0.01 < lead.mean() < 0
