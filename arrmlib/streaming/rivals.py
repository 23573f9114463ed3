"""Every rule and every way of sharing on the same logs: what ``arrm stream`` prints."""

from __future__ import annotations

import math
from collections.abc import Sized
from dataclasses import replace
from typing import TYPE_CHECKING

from .._notice import late_bar
from ..simulation.policies import Anticipatory
from ..traces.coverage import RECENT
from .playback import METRICS, Playback
from .route import Route
from .rules import RULES
from .scheme import JointPlan, Streaming
from .stream import play

if TYPE_CHECKING:
    import pandas as pd

LONG, LONG_WINDOW = "-long-window", 1000.0
JOINT = {  # each plan's forecast, and that in words
    "coordinated": ("unchanged", "if it expects no change"),
    "anticipatory-forecast": ("forecast", "on a realistic forecast"),
    "anticipatory-perfect": (None, "with perfect foresight"),
}


def play_all(
    route: Route, base: Streaming, joint: JointPlan, rung: int | None
) -> dict[str, Playback]:
    rules = {name: replace(base, rule=name) for name in RULES}
    rules |= {} if rung is None else {"fixed": replace(base, rule=rung)}
    planned = replace(base, sharing=joint)
    arrm = Anticipatory(math.ceil(planned._lookahead() / route.lap.slot))
    rows: dict[str, tuple[Streaming, str | None]] = {n: (s, None) for n, s in rules.items()}
    for name, s in rules.items() if len(route.names) > 1 else ():  # alone, no window matters
        rows[f"{name}{LONG}"] = replace(s, fair_window=LONG_WINDOW), None
    rows |= {f"arrm-{name}": (replace(s, sharing=arrm), None) for name, s in rules.items()}
    rows |= {name: (planned, error) for name, (error, _) in JOINT.items()}
    done: dict[str, Playback] = {}
    with late_bar(total=len(rows)) as bar:
        for name, row in rows.items():
            bar.set_description_str(name, refresh=False)
            done[name] = play(route, *row, 0, lambda share: bar.update(len(done) + share - bar.n))
    return done


def table(done: dict[str, Playback]) -> pd.DataFrame:
    import pandas as pd

    rows = ({"scheme": name} | {m: getattr(p, m) for m in METRICS} for name, p in done.items())
    return pd.DataFrame(rows)


def best_rule(done: dict[str, Playback]) -> str:
    return max((name for name in done if not done[name].scheme.sharing), key=lambda n: done[n].qoe)


def under_arrm(name: str) -> str:
    return f"arrm-{name.removesuffix(LONG)}"


def answer(done: dict[str, Playback]) -> str:
    def told(name: str) -> str:
        return f"{done[name].qoe:z.2f} ({done[name].stall_s:.1f} s stalled)"

    best = best_rule(done)
    first, second, third = (f"{told(name)} {words}" for name, (_, words) in JOINT.items())
    return (
        f"The best rule without prediction is {best}, with a QoE of {told(best)}. Under ARRM, "
        f"unaware of it, that rule gets {told(under_arrm(best))}. The joint plan gets {first}, "
        f"{second}, and {third}."
    )


def assumptions(playback: Playback, history: Sized) -> list[str]:
    s, users = playback.scheme, len(playback.prbs)
    stall, switch, startup = s._weights()
    return [
        f"{users} viewer(s) in {len(playback.scenario.prbs)} cell(s); {s.video}; "
        f"buffers of {s.buffer_seconds:g} s; {s.latency:g} s of latency.",
        f"QoE is, for each segment after the first: Mbit/s - {stall:g} x seconds stalled - "
        f"{switch:g} x change of Mbit/s{f' - {startup:g} x start-up' * bool(startup)}.",
        "A log starts again when it runs out, and its gaps are cut out.",
        f"anticipatory-forecast expects the last {RECENT:g} s again"
        + f", where the map from {len(history)} earlier log(s) is blank" * bool(len(history))
        + ".",
    ]
