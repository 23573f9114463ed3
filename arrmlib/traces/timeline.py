"""From rows to tracks: puts time in order, merges repeats, bridges short holes and keeps gaps."""

from dataclasses import dataclass

import numpy as np

from arrmlib.traces.reading import MAX_DAYS, MAX_USERS, Reading, count, option, quote
from arrmlib.traces.trace import Floats, Ints, Mask, Measure, Track

GAP_STEPS = 10


@dataclass(frozen=True)
class Samples:
    """A log's rows, in the file's order.

    Attributes:
        quantities: Any of "sinr", "throughput", "cell", "x" and "y"; NaN where missing.
        users: Each row's user as an index into the labels, or -1, and the labels.
        dated: Whether `times` count from 1970.
        geographic: Whether "x" and "y" are latitude and longitude.
    """

    lines: Ints
    times: Floats
    quantities: dict[str, Floats]
    users: tuple[Ints, list[str]] | None = None
    dated: bool = False
    geographic: bool = False


def check_duration(seconds: float, line: int, reading: Reading, remedy: str = "") -> None:
    """Refuse a log that is too long, and blame `line`."""
    if not seconds <= MAX_DAYS * 86400:
        raise reading.error(
            f"the time here makes the log last {seconds / 86400:.4g} days, over the limit of "
            f"{MAX_DAYS}; mend the row or split the file{remedy}",
            line,
        )


def check_span(times: Floats, lines: Ints, reading: Reading, remedy: str = "") -> None:
    """Refuse a log that is too long, and blame the time that is furthest from the rest."""
    wildest = np.abs(times - np.median(times)).argmax()
    check_duration(np.ptp(times), lines[wildest], reading, remedy)


def build_tracks(
    samples: Samples,
    measure: Measure,
    reading: Reading,
    *,
    backward: bool = False,
    last_step: float | None = None,
) -> list[Track]:
    """One track for each user, in which a row's values hold until the user's next row.

    With `backward`, they hold since the row before, however long ago that was. The last row only
    marks the end, unless `last_step` says how long it lasts.
    """
    codes, labels = samples.users or (np.zeros(len(samples.lines), dtype=int), [reading.name])
    if len(labels) > MAX_USERS:
        raise reading.error(
            f"{len(labels):,} users are over the limit of {MAX_USERS:,}; "
            f"split the file, or give {option('user_column')}"
        )
    usable = ~np.isnan(samples.times) & (codes >= 0)
    reading.note_lines(samples.lines[~usable], "Dropped {} without a time or a user")
    rows = np.flatnonzero(usable)
    if len(rows) < 2:
        raise reading.error("a log needs at least two rows with a time, and this one has fewer")
    remedy = f", or check {option('interval' if last_step else 'time_unit')}"
    check_span(samples.times[rows], samples.lines[rows], reading, remedy)
    origin = float(samples.times[rows].min())
    reading.start = origin if samples.dated else None
    # A Unix time in a float is exact to about a microsecond.
    times = (samples.times - origin).round(6 if samples.dated else 9)
    rows, fresh = _sort(rows, codes, times, samples, reading)

    starts = np.flatnonzero(fresh)
    merged = {
        name: _merge(values[rows], starts, name) for name, values in samples.quantities.items()
    }
    rows = rows[starts]
    bounds = np.searchsorted(codes[rows], np.arange(len(labels) + 1))
    tracks, lone, holes = [], [], list[Ints]()
    for label, low, high in zip(labels, bounds[:-1], bounds[1:], strict=True):
        edges, lines = times[rows[low:high]], samples.lines[rows[low:high]]
        if last_step is not None and len(edges):
            edges = np.append(edges, edges[-1] + last_step)
        if len(edges) < 2:
            lone.append(label)
            continue
        first = low + backward
        held = {name: values[first : first + len(edges) - 1] for name, values in merged.items()}
        steps, step = np.diff(edges), last_step or _usual_step(edges, held[measure])
        limit = reading.max_gap or GAP_STEPS * step
        long, lines = steps > limit * (1 + 1e-9), lines[backward : backward + len(steps)]
        if backward and reading.max_gap is None:
            holes.append(lines[long])
        else:
            holes.append(lines[(steps > 2.5 * step) & ~long])
            edges, held = open_gaps(edges, held, long, edges[:-1][long] + min(step, limit))
        tracks.append(make_track(label, edges, held, limit, reading, samples.geographic))

    if not tracks:
        raise reading.error(
            "no user has rows at two different times; "
            f"give {option('time_column')} or {option('interval')}"
        )
    if lone:
        reading.note(f"Dropped {count(len(lone), 'user')} seen only once, first {quote(lone[0])}.")
    reading.note_lines(
        np.concatenate(holes),
        f"Kept the stated rate over {{}}; {option('max_gap')} makes gaps of such steps"
        if backward and reading.max_gap is None
        else "Held the last value over {}",
        "long step",
    )
    return tracks


def open_gaps(
    edges: Floats, quantities: dict[str, Floats], where: Mask, starts: Floats
) -> tuple[Floats, dict[str, Floats]]:
    """Cut the intervals marked by `where` at `starts`, and leave their rest unmeasured."""
    after = np.flatnonzero(where) + 1
    opened = {name: np.insert(values, after, np.nan) for name, values in quantities.items()}
    return np.insert(edges, after, starts), opened


def make_track(
    name: str,
    edges: Floats,
    quantities: dict[str, Floats],
    limit: float,
    reading: Reading,
    geographic: bool = False,
) -> Track:
    """A track in which values are held across missing ones for up to `limit` seconds."""
    held = {}
    for kind in quantities.keys() & {"throughput", "sinr"}:
        held[kind] = _bridge(edges, quantities[kind], limit)
        if np.isnan(held[kind]).sum() < np.isnan(quantities[kind]).sum():
            reading.note("Held the last value across short runs of missing values.")
    cell, x, y = (quantities.get(kind) for kind in ("cell", "x", "y"))
    return Track(
        name,
        edges,
        held.get("throughput"),
        held.get("sinr"),
        None if cell is None else np.nan_to_num(_bridge(edges, cell, np.inf)).astype(np.int64),
        None if x is None or y is None else np.column_stack([x, y]),
        geographic,
    )


def fixes(latitude: Floats, longitude: Floats, lines: Ints, reading: Reading) -> dict[str, Floats]:
    """Positions as `Samples` holds them, without the 0, 0 of a receiver that has no fix."""
    good = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    good &= (latitude != 0) | (longitude != 0)
    reading.note_lines(lines[~good], "There is no position fix in {}")
    if not good.any():
        return {}
    return {"x": np.where(good, latitude, np.nan), "y": np.where(good, longitude, np.nan)}


def _sort(
    rows: Ints, codes: Ints, times: Floats, samples: Samples, reading: Reading
) -> tuple[Ints, Mask]:
    """Order `rows` by user and time, without exact repeats, and mark the first at each time."""

    def same(values: Floats | Ints) -> Mask:
        before, after = values[rows[:-1]], values[rows[1:]]
        return np.append(False, (before == after) | (np.isnan(before) & np.isnan(after)))

    rows = rows[np.argsort(codes[rows], kind="stable")]
    back = same(codes) & (np.diff(times[rows], prepend=0) < 0)
    reading.note_lines(samples.lines[rows[back]], "Sorted {} that went back in time")
    # Sorting by the values too puts repeats side by side, wherever they are in the file.
    keys: list[Floats | Ints] = [*samples.quantities.values(), times, codes]
    rows = rows[np.lexsort([key[rows] for key in keys])]
    repeat = np.all([same(key) for key in keys], axis=0)
    reading.note_lines(samples.lines[rows[repeat]], "Dropped {}", "repeated row")
    rows = rows[~repeat]
    shared = same(codes) & same(times)
    reading.note_lines(samples.lines[rows[shared]], "Averaged {} with another of the same time")
    if shared.sum() > len(rows) / 3 and samples.users is None:
        reading.note(f"If rows of one time are different users, give {option('user_column')}.")
    return rows, ~shared


def _merge(values: Floats, starts: Ints, name: str) -> Floats:
    """One value for each run of rows that begins at `starts`."""
    if name == "cell":
        return np.fmax.reduceat(values, starts)
    counts = np.add.reduceat(~np.isnan(values), starts, dtype=float)
    return np.add.reduceat(np.nan_to_num(values), starts) / np.where(counts > 0, counts, np.nan)


def _usual_step(edges: Floats, values: Floats) -> float:
    """The median time between measurements."""
    measured = edges[np.append(~np.isnan(values), True)]
    steps = np.diff(measured if len(measured) > 3 else edges)
    return float(np.quantile(steps, 0.5, method="lower"))


def _bridge(edges: Floats, values: Floats, limit: float) -> Floats:
    """Fill each run of NaN whose neighbours are at most `limit` seconds apart."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) in (0, len(values)):
        return values
    run = np.cumsum(~np.isnan(values))
    spans = np.diff(np.concatenate([edges[:1], edges[known], edges[-1:]]))
    short = spans[run] <= limit * (1 + 1e-9)
    return np.where(short, values[known[np.maximum(run - 1, 0)]], values)
