"""The explorers: for each, the code that it runs and the chart that it draws."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import pandas as pd

from .. import _checks as check
from ..study.curves import efficiency_at
from ..study.experiments import FITTED_LOSS_DB
from ..study.store import load_results
from ..study.sweep import HEADLINE
from .charts import bars, curves
from .controls import make_controls, value_of
from .explorer import Explorer, Recipe

Values = dict[str, Any]
_load = functools.cache(load_results)


def _stored(name: str, **where: Any) -> pd.DataFrame:
    """The book's curve for these values, at the fitted loss."""
    table = _load(name)
    for key, value in ({"excess_loss_db": FITTED_LOSS_DB} | where).items():
        table = table[table[key] == value] if key in table else table
    return table


def _over_stored(name: str, x: str, y: Any, *shared: str, **options: Any) -> Any:
    """Draw each scheme over its stored curve, which has the same values of `shared`."""
    fixed = options.pop("fixed", {})

    def draw(table: pd.DataFrame, values: Values) -> Any:
        behind = _stored(name, **fixed, **{key: values[key] for key in shared})
        heading = "Your sweep, over the book's curve (pale)"
        return curves(table, x, y, "scheme", "scheme", behind=behind, heading=heading, **options)

    return draw


def _fig2(table: pd.DataFrame, values: Values) -> Any:
    book = _stored("fig2", video_rate=values["video_rate"])
    behind = pd.concat(
        [
            book[book.step == 1].assign(label="Tc fixed"),
            book[book.step == book.horizon].assign(label="Tc = T"),
        ]
    )
    heading = "Your sweep, over the book's curves for Tc = 1 and Tc = T (pale)"
    return curves(
        table, "horizon", HEADLINE[1], "label", "label", behind=behind, heading=heading, zero=False
    )


def _fig5(table: pd.DataFrame, values: Values) -> Any:
    heading = "Best efficiency within 10% stalling, over the book's (pale)"
    return curves(
        efficiency_at(table), "video_rate", HEADLINE[1], "scheme", "scheme",
        behind=_stored("fig5"), heading=heading, points=True,
    )  # fmt: skip


HIGHWAY = """
    scenario = arrm.Highway(excess_loss_db=$excess_loss_db, buffer_max=$buffer_max)"""
PAPER_SWEEP = f"""{HIGHWAY}
    planner = arrm.Anticipatory(horizon=$horizon, step=$step)
    schemes = {{
        "baseline": arrm.Instantaneous(),
        "ARRM": planner,
        "ARRM with error": (planner, arrm.GaussianError($sigma_db)),
    }}
    runs = $runs"""
FAIR_SCHEMES = """
    schemes = {
        "baseline": arrm.Instantaneous(),
        "EqualShare": arrm.EqualShare(),
        "StallFirst": arrm.StallFirst(),
        "ARRM": arrm.Anticipatory(),
    }
    runs = $runs"""

RECIPES = {
    "channel": Recipe(
        """
    channel = arrm.Channel(mast_height=$mast_height, ber=$ber)
    distance = np.arange(0, 501, 10)
    sinr_db = channel.sinr_db(np.minimum(distance, 500 - distance), $excess_loss_db)
    throughput = channel.prbs * channel.rate(sinr_db)
    table = pd.DataFrame({"distance": distance, "sinr_db": sinr_db, "throughput": throughput})
    """,
        lambda table, _: curves(table, "distance", ["sinr_db", "throughput"]),
    ),
    "buffer": Recipe(
        """
    time = np.arange(100) / 6
    offered = np.where((time >= 5) & (time < 5 + $outage), 0, $supply / 6)
    played = arrm.play([offered], $demand, buffer_max=$buffer_max, buffer_init=$buffer_init)
    table = pd.DataFrame({"time": time, "delivered": played.accepted[0]})
    table["buffer"] = played.buffer[0]
    table["stall_s"] = played.stall[0].cumsum() / 6
    """,
        lambda table, _: curves(table, "time", ["delivered", "buffer", "stall_s"]),
    ),
    "plan": Recipe(
        """
    road = arrm.Highway(
        users=$users, video_rate=$video_rate, buffer_max=$buffer_max, stay=$horizon,
        excess_loss_db=$excess_loss_db, entry="anywhere", arrivals="together",
    ).draw(seed=0)
    plan = arrm.solve(road, gamma=$gamma)
    baseline = arrm.simulate(road, arrm.Instantaneous(gamma=$gamma))
    table = pd.concat(
        pd.DataFrame({
            "scheme": scheme,
            "time": np.arange($horizon) * road.slot,
            "prbs": result.prbs.sum(axis=0),  # both cells together
            "buffer": result.buffer.mean(axis=0),
            "stall_s": result.stall.sum(axis=0).cumsum() * road.slot,
            "price": plan.prices.max(axis=0) if result is plan else np.nan,  # of the dearer cell
        })
        for scheme, result in {"baseline": baseline, "ARRM": plan}.items()
    )
    """,
        lambda t, _: curves(t, "time", ["prbs", "buffer", "stall_s", "price"], "scheme", "scheme"),
    ),
    "gamma": Recipe(
        """
    road = arrm.Highway(
        users=$users, video_rate=$video_rate, buffer_max=$buffer_max,
        excess_loss_db=$excess_loss_db, entry="anywhere", arrivals="together",
    ).draw(seed=$seed)
    threshold = (road.demand / road.rate).max()
    plans = {g: arrm.solve(road, g * threshold) for g in np.geomspace(0.03, 100, 22)}
    table = pd.DataFrame({
        "gamma_ratio": list(plans),
        "stall": [plan.stall.sum() for plan in plans.values()],
        "prbs": [plan.prbs.sum() for plan in plans.values()],
    })
    status = f"max V/S is {threshold:.1f}."
    """,
        lambda t, _: curves(t, "gamma_ratio", ["stall", "prbs"], log=["gamma_ratio"], points=True),
    ),
    "fig2": Recipe(
        """
    scenario = arrm.Highway(
        users=1, video_rate=$video_rate, excess_loss_db=$excess_loss_db, buffer_max=$buffer_max
    )
    schemes = {"ARRM": arrm.Anticipatory()}
    horizons = [1, *range(4, 101, 4)]
    grid = [{"label": "Tc fixed", "horizon": T, "step": min($step, T)} for T in horizons]
    grid += [{"label": "Tc = T", "horizon": T, "step": T} for T in horizons]
    """,
        _fig2,
    ),
    "fig3": Recipe(
        PAPER_SWEEP
        + """
    grid = {"video_rate": $video_rate, "users": [1, 5, 10, 15, 20, 25, 30]}
    """,
        _over_stored("fig3", "users", HEADLINE[0], "video_rate", rule=0.05),
    ),
    "fig4": Recipe(
        PAPER_SWEEP
        + """
    V = $video_rate
    grid = {"video_rate": V, "gamma": [*np.geomspace(1, 5 * V, 10).round(2), 1e4]}
    """,
        _over_stored("fig4", *HEADLINE, "video_rate", along="gamma"),
    ),
    "fig5": Recipe(
        PAPER_SWEEP
        + """
    grid = [
        {"video_rate": V, "gamma": [*np.geomspace(1, 5 * V, 8).round(2), 1e4]}
        for V in (1.5, 2.5, 4.0, 6.0)
    ]
    """,
        _fig5,
    ),
    "robustness": Recipe(
        HIGHWAY
        + """
    planner = arrm.Anticipatory(horizon=$horizon, step=$step)
    schemes = {"ARRM with error": (planner, arrm.GaussianError())}
    grid = {"video_rate": $video_rate, "sigma_db": [0, 5, 10, 15, 20, 30]}
    runs = $runs
    """,
        _over_stored("robustness", "sigma_db", HEADLINE, "video_rate", fixed={"step": 20}),
    ),
    "baselines": Recipe(
        HIGHWAY
        + FAIR_SCHEMES
        + """
    grid = {"entry": $entry, "video_rate": $video_rate, "users": [5, 10, 15, 20, 25, 30]}
    """,
        lambda table, _: curves(table, "users", HEADLINE, "scheme", "scheme"),
    ),
    "risk": Recipe(
        """
    scenario = arrm.Highway(users=$users, video_rate=$video_rate, excess_loss_db=$excess_loss_db)
    error = arrm.GaussianError($sigma_db, assumed_sigma_db=$assumed_sigma_db)
    schemes = {"robust ARRM": (arrm.Anticipatory(step=$step), error)}
    grid = {"top_up": [False, True], "risk": [0.02, 0.05, 0.1, 0.16, 0.3, 0.5]}
    runs = $runs
    """,
        lambda table, _: curves(table, "risk", HEADLINE, "top_up", "top_up", zero=False),
    ),
    "errors": Recipe(
        """
    scenario = arrm.Highway(users=$users, video_rate=$video_rate, excess_loss_db=$excess_loss_db)
    sigmas = {"sigma_db": [0, 5, 10, 20, 30]}
    error, grid = {
        "noise": (arrm.GaussianError(), sigmas),
        "correlated noise": (arrm.GaussianError(correlation_time=5), sigmas),
        "bias": (arrm.GaussianError(0), {"bias_db": [-20, -10, -5, 0, 5, 10, 20]}),
        "speed": (arrm.MobilityError(), {"speed_ratio": [0.5, 0.8, 1, 1.2, 1.5]}),
        "position": (arrm.MobilityError(), {"offset": [-50, -25, -10, 0, 10, 25, 50]}),
        "bit rate": (arrm.DemandError(), {"demand_ratio": [0.6, 0.8, 1, 1.2, 1.4]}),
    }[$kind]
    schemes = {"ARRM with error": (arrm.Anticipatory(step=$step, top_up=$top_up), error)}
    runs = $runs
    """,
        lambda table, _: curves(table, table.columns[1], HEADLINE, "scheme", "scheme", points=True),
    ),
    "networks": Recipe(
        """
    scenario = arrm.Highway(
        cells=$cells, users=10 * $cells, video_rate=$video_rate, excess_loss_db=$excess_loss_db,
        entry="anywhere", two_way=True, speed_spread=$speed_spread, shadowing_db=$shadowing_db,
        vbr_spread=$vbr_spread, background_load=$background_load,
        quit_probability=$quit_probability,
    )"""
        + FAIR_SCHEMES
        + """
    grid = {}
    metrics = ["stall_fraction", "worst_stall_fraction", "link_efficiency", "waste_fraction"]
    """,
        lambda table, _: bars(table, "scheme", list(table.columns[2::3]), "scheme"),
    ),
    "drives": Recipe(
        """
    import tempfile

    logs, history = $logs, $history
    with tempfile.TemporaryDirectory() as folder:
        if not logs:  # a synthetic route, until you upload your own
            logs, *history = arrm.synthetic_drives(folder)
        comparison = arrm.compare(
            logs, video_rate=$demand, history=history, buffer_max=$buffer_max, risk=$risk,
            column=$column or None, unit=$unit or None, interval=$interval or None,
        )
    table = comparison.table
    status = " ".join([*(f"{log.name}." for log in comparison.traces), *comparison.notes])
    """,
        lambda table, _: bars(table, "policy", ["stall_s", "airtime_s"], "policy"),
    ),
}


def explore(name: str, **values: Any) -> Explorer:
    """An explorer: controls over a chart that is really recomputed. It needs a Jupyter kernel.

    Parameters
    ----------
    name
        ``"channel"``, ``"buffer"``, ``"plan"``, ``"gamma"``, ``"fig2"``, ``"fig3"``, ``"fig4"``,
        ``"fig5"``, ``"robustness"``, ``"baselines"``, ``"risk"``, ``"errors"``, ``"networks"``
        or ``"drives"``.
    **values
        First values for its controls, such as ``buffer_max=40``.
    """
    check.choice("name", name, *RECIPES)
    return Explorer(RECIPES[name], **values)


def precompute(name: str, **grid: list[Any]) -> pd.DataFrame:
    """An explorer's tables at every combination of these values, for a page without a kernel."""
    recipe, tables = RECIPES[name], []
    defaults = {key: value_of(control) for key, control in make_controls(recipe.names).items()}
    for combination in itertools.product(*grid.values()):
        chosen = dict(zip(grid, combination, strict=True))
        *_, last = filter(None, recipe.results(defaults | chosen))
        tables.append(last.table.assign(**chosen))
    return pd.concat(tables, ignore_index=True)
