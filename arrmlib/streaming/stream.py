"""`stream`: the loop over the players' requests and the network's plans."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..problem import of_serving_cell
from ..scenarios.forecast import Request
from ..scenarios.scenario import Seed, Stream, check_seed, generator
from ..simulation.state import world_of
from ..simulation.view import View
from ..traces.history import read_all, unlike_units
from ..traces.options import OPTIONS
from .cells import NOBODY, serve
from .plans import Joint, planner_of
from .playback import Playback
from .players import Players
from .route import Route
from .rules import RULES
from .scheme import Streaming
from .video import Video

PATIENCE = 30  # times the video's length, on top of one lap, within which it must have arrived
FORECASTS = ("forecast", "unchanged")


def stream(
    source: Any,
    video: Video | Streaming,
    *,
    error: Any = None,
    seed: Seed = 0,
    history: Any = (),
    slot: float | None = None,
    **settings: Any,
) -> Playback:
    """Stream a video to adaptive players who share the network.

    Each viewer watches the whole video unless they quit, and their channel starts again when it
    runs out. A scenario's own bit rates and buffers play no part.

    Parameters
    ----------
    source
        A `Highway`, a `Hexagonal` or a `Scenario`, or else logs as for `compare`.
    video
        A `Video`, or a `Streaming` that holds one.
    error
        What a planning network gets wrong: by default nothing, or an error as for `simulate`.
        ``"forecast"`` is the realistic forecast of `compare`, from the `history` or the recent
        past. ``"unchanged"`` predicts nothing: each channel and cell is to stay as it is now.
    seed
        As for `simulate`.
    history, slot
        For logs, as for `compare`.
    **settings
        Parameters of `Streaming`, such as ``rule="bba"``, and for logs those of `read_trace`.
    """
    reading = {name: settings.pop(name) for name in OPTIONS if name in settings}
    given = vars(video) if isinstance(video, Streaming) else {"video": video}
    scheme = Streaming(**given | settings)
    check_seed(seed)
    if isinstance(source, type):
        raise ValueError(f"source must be an object such as Highway(), got {source!r}")
    if not hasattr(source, "draw"):
        traces, earlier, notes = read_all(source, history, reading)
        played = play(Route.logged(traces, earlier, slot), scheme, error, seed)
        return replace(played, notes=(*unlike_units(traces + earlier), *notes))
    if misplaced := [*reading] + ["slot"] * (slot is not None) + ["history"] * bool(history):
        raise ValueError(f"{misplaced[0]} is for logs, not for a scenario")
    return play(Route.drawn(source.draw(seed)), scheme, error, seed)


def play(
    route: Route, scheme: Streaming, error: Any = None, seed: Seed = 0,
    reached: Callable[[float], Any] = lambda share: None,
) -> Playback:  # fmt: skip
    """`reached` is told now and then of the share of all segments that has been asked for."""
    check_error(error)
    players, limit = _audience(route, scheme)
    slot, d, rng = route.lap.slot, players.downloads, generator(seed, Stream.FORECAST)
    planner = planner_of(scheme, slot, sure=error is None and len(d.left) == 1)
    arrivals = (players.comes / slot).round().tolist() * planner.on_arrival
    plan = used = np.zeros((len(d.left), 0))
    first, due = 0, 0 if planner.step else math.inf  # the slots of this plan, and of the next
    now = end = quits = 0.0  # seconds: the channels are laid out up to `end`
    while players.wanting().any():
        if now >= end:
            if now >= limit:
                raise _too_slow(route, int(players.wanting().argmax()), limit)
            videos = players.comes + [len(own) * scheme.video.segment for own in players.sizes]
            end = min(max(1.5 * end, videos.max()), limit)
            s, place, known = route.repeated(math.ceil(end / slot) + planner.horizon + 2)
            used = np.pad(used, ((0, 0), (0, s.rate.shape[1] - used.shape[1])))
            if planner.step:
                look = functools.partial(View, s, world_of(s), _forecaster(error, known, rng))
        if now >= quits:
            quits = players.drop_quitters(now)
        for k in np.flatnonzero(players.asks <= now).tolist():
            players.ask(k, _choose(players, planner, k, now), now)
        if now >= due * slot:
            first, users = int(due), np.flatnonzero(players.wanting() & (players.count > 0))
            plan, d.credit[:] = np.zeros((len(d.left), planner.step)), 0
            if len(users):
                plan[users] = planner.plan(look(users, first), players)[:, : planner.step]
            due = min([first + planner.step, *(t for t in arrivals if t > first)])
            reached(players.count.sum() / sum(map(len, players.sizes)))
        until = min(players.asks.min(), due * slot, quits, end)
        channels = route.detail, place, s.cell, s.prbs, slot
        orders = plan, first, float(planner.needy), float(scheme.fair_window)
        now, k = serve(d, *channels, *orders, used, now, float(until))
        if k != NOBODY:
            players.receive(k, now)
    return Playback(scheme, s, used, players)


def check_error(error: Any) -> None:
    predicts = hasattr(error, "predict") and not isinstance(error, type)
    if not (predicts or error in (None, *FORECASTS)):
        allowed = f"None, {', '.join(map(repr, FORECASTS))} or an object such as GaussianError()"
        raise ValueError(f"error must be {allowed}, got {error!r:.60}")


def _audience(route: Route, scheme: Streaming) -> tuple[Players, float]:
    """The players, and the time by which they must have their videos."""
    s, here = route.lap, route.lap.cell >= 0
    sizes = [scheme.video._sizes(stay) for stay in route.stay]
    comes, leaves = here.argmax(axis=1), here.shape[1] - here[:, ::-1].argmax(axis=1)
    quits = np.where(s.quit < leaves, s.quit * s.slot, math.inf)
    lap = (s.rate * of_serving_cell(s, s.prbs) * here).sum(axis=1) * s.slot
    longest = max(map(len, sizes)) * (scheme.video.segment + scheme.latency)
    limit = here.shape[1] * s.slot + PATIENCE * longest
    for k, name in enumerate(route.names):
        if not lap[k] > 0:
            raise ValueError(f"{name} has no capacity at all, so no segment can arrive")
        laps = limit / (here[k].sum() * s.slot) + 1
        if sizes[k].min(axis=1).sum() > laps * lap[k] and quits[k] > limit:
            raise _too_slow(route, k, limit)
    return Players(scheme, sizes, comes * s.slot, quits), limit


def _too_slow(route: Route, k: int, limit: float) -> ValueError:
    return ValueError(
        f"{route.names[k]} does not get the whole video within {limit:,.0f} s, over {PATIENCE} "
        "times its length: the capacity is far too low for this ladder; check the units of both"
    )


def _forecaster(error: Any, known: Any, rng: np.random.Generator) -> Any:
    if error is None or error == "unchanged":
        return Request.truth if error is None else Request.as_now
    return functools.partial((known if error == "forecast" else error).predict, rng=rng)


def _choose(players: Players, planner: Any, k: int, now: float) -> int:
    scheme, joint = players.scheme, isinstance(planner, Joint)
    rule: Any = RULES[scheme.rule] if isinstance(scheme.rule, str) else scheme.rule
    if not (joint or callable(rule)):
        return int(rule)
    if not players.count[k]:
        return scheme.first_rung
    rung = planner.rung(players.view(k, now), now) if joint else rule(players.view(k, now))
    scheme._check_rung(f"the rule's rung for segment {players.count[k]}", rung)
    return int(rung)
