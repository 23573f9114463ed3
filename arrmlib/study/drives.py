"""The book's study of public drive logs: leave one pass out, and forecast it from the rest."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from ..comparing.comparison import STOCHASTIC, THRESHOLDS, totals
from ..comparing.trial import STALL_PRICE, Row, Trial
from ..scenarios.forecast import Request
from ..simulation.policies import Clairvoyant, Opportunistic
from ..sweeps import store
from ..traces.coverage import learn, overlap, to_level
from ..traces.read import read_trace
from ..traces.trace import Trace

TABLES = ("drives", "drive_curves", "drive_errors")
ROUTES = {"Norway car": "norway/car", "Norway bus": "norway/bus", "Cork commute": "gnettrack"}
CREDIT = (
    "Computed from logs measured by Riiser, Vigmostad, Griwodz and Halvorsen (MMSys 2013; Norway) "
    "and by Raca, Leahy, Sreenan and Quinlan (MMSys 2020; Cork)."
)
LOADS = (0.3, 0.6)  # the video's share of the route's mean capacity
BUFFER_SECONDS = (10, 60)
STALL_PRICES = (3, 5, 8, STALL_PRICE, 20, 50, 200)
RISKS = (0.05, 0.16, 0.3, 0.5)
LEADS = (1, 2, 4, 8, 12, 16, 24, 32, 48, 60)  # seconds
PERCENTILES = (0.5, 1, 2.5, 5, 16, 30, 50, 70, 84, 95, 97.5, 99, 99.5)

LP, MAP, OWN_PAST = "anticipatory-forecast", "anticipatory-map", "stochastic-own-past"

Rows = Iterator[dict[str, Any]]


def recipe(name: str, logs: Path | None) -> dict[str, Any]:
    if logs is None:
        raise ValueError(f"{name} needs --logs, a folder that holds {', '.join(ROUTES.values())}")
    files = [file for route in ROUTES for file in _files(logs, route)]
    digests = {f.relative_to(logs).as_posix(): store.digest(f.read_bytes())[:16] for f in files}
    return {"name": name, "library_version": __version__, "credit": CREDIT, "parameters": digests}


def reproduce(folder: Path, wanted: dict[str, Any], logs: Path) -> None:
    import pandas as pd

    routes = {route: passes(logs, route) for route in ROUTES}
    rows = {"drives": _outcomes, "drive_curves": _curves, "drive_errors": _errors}[wanted["name"]]
    if rows is _errors:  # the paper's error is one of the SINR, which only this route logs
        routes["Cork SINR"] = [replace(trace, measure="sinr") for trace in routes["Cork commute"]]
    table = [{"route": route, **row} for route, traces in routes.items() for row in rows(traces)]
    store.save(folder, wanted["name"], pd.DataFrame(table), wanted)
    store.tidy(folder)


def _files(logs: Path, route: str) -> list[Path]:
    files = sorted(f for f in (logs / ROUTES[route]).glob("*") if f.suffix in (".log", ".csv"))
    if len(files) < 2:
        raise ValueError(f"--logs: {logs / ROUTES[route]} must hold at least two logs")
    return files


def passes(logs: Path, route: str) -> list[Trace]:
    """The route's logs, less those that are part of a longer one or do not measure capacity."""
    kept: list[Trace] = []
    for trace in sorted(map(read_trace, _files(logs, route)), key=lambda trace: -trace.duration):
        # G-NetTrack logs traffic. Only one that outruns its SINR shows that it filled the link.
        is_download = trace.measure == "throughput" and "sinr" in trace.columns
        is_traffic = trace.format == "gnettrack" and not is_download
        if not is_traffic and not any(overlap(trace, longer) for longer in kept):
            kept.append(trace)
    return sorted(kept, key=lambda trace: trace.name)


def _measured_seconds(trace: Trace) -> float:
    return trace.duration - sum(gap.end - gap.start for gap in trace.gaps)


def _cases(traces: list[Trace]) -> Iterator[tuple[dict[str, Any], Trial, Trial]]:
    """Each pass at each load and buffer: with the other passes as its history, and without."""
    watched = [_measured_seconds(trace) for trace in traces]
    capacity = np.average([trace.mean_capacity or 0 for trace in traces], weights=watched)
    for trace, load, seconds in itertools.product(traces, LOADS, BUFFER_SECONDS):
        video_rate = float(f"{load * capacity:.2g}")
        scenario = trace.to_scenario(video_rate, buffer_seconds=seconds)
        others = [other for other in traces if other is not trace]
        mapped, alone = (Trial(scenario, [trace], history, video_rate) for history in (others, []))
        case = {"log": trace.name, "load": load, "video_rate": video_rate, "buffer_s": seconds}
        yield case | {"watched_s": _measured_seconds(trace)}, mapped, alone


def _outcome(case: dict[str, Any], trial: Trial, row: Row) -> dict[str, Any]:
    found = totals({"": trial.run(*row)}, case["video_rate"]).iloc[0]
    return {name: found[name] for name in ("stall_s", "stall_fraction", "airtime_s")}


def _outcomes(traces: list[Trace]) -> Rows:
    """The rows of `compare`, with their defaults."""
    for case, mapped, alone in _cases(traces):
        rows = {name.replace(LP, MAP): (mapped, row) for name, row in mapped.rows().items()}
        rows["anticipatory-recent"] = alone, alone.rows()[LP]
        rows[OWN_PAST] = alone, alone.rows()[STOCHASTIC]
        yield from ({**case, "policy": name, **_outcome(case, *row)} for name, row in rows.items())


def _curves(traces: list[Trace]) -> Rows:
    """Each policy that trades airtime for stalling, along its parameter, summed over the passes."""
    import pandas as pd

    table = []
    for case, mapped, alone in _cases(traces):
        cell = mapped.scenario.prbs.max()
        points: list[tuple[str, float, Trial, Row]] = [
            *(("opportunistic", x, alone, (Opportunistic(x), None)) for x in THRESHOLDS),
            *((MAP, risk, mapped, mapped.rows(risk)[LP]) for risk in RISKS),
            *(
                (name, price, trial, trial.rows(stall_price=price)[STOCHASTIC])
                for name, trial in ((OWN_PAST, alone), (STOCHASTIC, mapped))
                for price in STALL_PRICES
            ),
            *(
                ("clairvoyant", price, alone, (Clairvoyant(price * cell), None))
                for price in (1, 1.5, 2, *STALL_PRICES, 1e6)
            ),
        ]
        for policy, setting, trial, row in points:
            table.append(
                {**case, "policy": policy, "setting": setting, **_outcome(case, trial, row)}
            )
    by = pd.DataFrame(table).groupby(["load", "buffer_s", "policy", "setting"], sort=False)
    sums: Any = by[["watched_s", "stall_s", "airtime_s"]].sum().reset_index()
    yield from sums.to_dict("records")


def _errors(traces: list[Trace]) -> Rows:
    """The forecast's error in dB (forecast less truth), from every second of every pass."""
    from scipy.stats import kurtosis

    for forecaster in ("map", "recent past"):
        found: dict[int, list[tuple[float, float]]] = {lead: [] for lead in LEADS}
        for trace in traces:
            scenario = trace.to_scenario(1.0, slot=1.0)
            truth, whole = to_level(scenario.rate[0]), scenario.demand[0] > 0.999
            others = [other for other in traces if other is not trace and forecaster == "map"]
            forecast = learn([trace], others, np.arange(len(truth)) + 0.5)
            for now in np.flatnonzero(whole).tolist():
                slots = min(LEADS[-1] + 1, len(truth) - now)
                level, spread = forecast.levels(Request(scenario, np.array([0]), now, slots, slots))
                for lead in LEADS:
                    if lead < slots and whole[now + lead]:
                        found[lead].append((level[0, lead] - truth[now + lead], spread[0, lead]))
        for lead, pairs in found.items():
            error, spread = np.array(pairs).T
            standard = (error - error.mean()) / error.std()
            yield {
                "forecast": forecaster,
                "lead_s": lead,
                "samples": len(error),
                "mean_db": error.mean(),
                "std_db": error.std(),
                "excess_kurtosis": kurtosis(error),
                "beyond_3_std": (np.abs(standard) > 3).mean(),
                "below_1_spread": (error > spread).mean(),
                **{f"p{p:g}": np.percentile(standard, p) for p in PERCENTILES},
            }
