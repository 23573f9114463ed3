"""The one name, colour and line style of each scheme, for text, tables and charts alike.

A *scheme* is a way of allocating the PRBs. Its *label* is its name for people, and the forecast
follows a comma, as in "Robust ARRM, map". The columns ``scheme`` and ``policy`` of tables have
other names, which programs rely on. `label_of` translates those.

Each colour can be read on a white page and on a dark one. A dash pattern gives lengths in pixels,
drawn and skipped in turn, so ``(1, 0)`` is a solid line.
"""

from __future__ import annotations

from typing import NamedTuple

BASELINE = "Baseline"
EQUAL_SHARE = "Equal share"
STALL_FIRST = "Stall-first"
OPPORTUNISTIC = "Opportunistic"
TREND_AWARE = "Trend-aware"
ARRM = "ARRM"
ROBUST_ARRM = "Robust ARRM"
STOCHASTIC = "Stochastic"
CLAIRVOYANT = "Clairvoyant"
PROPORTIONAL_FAIR = "Proportional fair"
LONG_WINDOW = "Long window"
ARRM_WITH_RESERVE = "ARRM with a reserve"
JOINT_PLAN = "Joint plan"


class Look(NamedTuple):
    """How a scheme is drawn, and the names that tables have for it."""

    colour: str
    dashes: tuple[int, ...]
    in_tables: tuple[str, ...] = ()


#: Each scheme by its label. With a forecast that is not listed here, a scheme keeps its own look.
LOOKS = {
    # These have no forecast.
    BASELINE: Look("#8c8c8c", (7, 4), ("baseline", "instantaneous", "Instantaneous")),
    EQUAL_SHARE: Look("#999933", (10, 3, 2, 3), ("EqualShare", "equal-share")),
    STALL_FIRST: Look("#009e73", (8, 3, 2, 3, 2, 3), ("StallFirst", "stall-first")),
    OPPORTUNISTIC: Look("#d99100", (5, 2, 1, 2), ("opportunistic",)),
    TREND_AWARE: Look("#a9713c", (2, 2), ("Trend rule",)),
    "Graded": Look("#c0603a", (6, 2)),
    # These plan ahead.
    ARRM: Look("#7b68d9", (1, 0), ("Anticipatory",)),
    "ARRM, perfect forecast": Look("#7b68d9", (1, 0), ("anticipatory-perfect",)),
    "ARRM, noisy forecast": Look("#d55e00", (2, 3), ("ARRM with error",)),
    "ARRM with phantoms": Look("#c445b8", (12, 2)),
    ROBUST_ARRM: Look("#cc79a7", (4, 2), ("robust ARRM", "anticipatory-forecast")),
    "Robust ARRM, map": Look("#cc79a7", (4, 2), ("anticipatory-map",)),
    "Robust ARRM, recent past": Look("#cc79a7", (1, 3), ("anticipatory-recent",)),
    STOCHASTIC: Look("#2f74d0", (12, 2), ("anticipatory-stochastic",)),
    "Stochastic, recent past": Look("#2f74d0", (3, 3), ("stochastic-own-past",)),
    CLAIRVOYANT: Look("#27b8c9", (14, 4), ("clairvoyant",)),
    # These serve adaptive players.
    PROPORTIONAL_FAIR: Look("#6e8f8c", (7, 4), ("proportional fair",)),
    LONG_WINDOW: Look("#a39070", (10, 3, 2, 3), ("long window",)),
    "Weighted scheduler": Look("#6a9a23", (5, 2, 1, 2)),
    ARRM_WITH_RESERVE: Look("#e0762f", (4, 2)),
    JOINT_PLAN: Look("#dc3f6b", (1, 0), ("joint plan",)),
    "Joint plan, perfect forecast": Look("#dc3f6b", (1, 0), ("joint, perfect",)),
    "Joint plan, wrong map": Look("#dc3f6b", (7, 4), ("joint, wrong map",)),
    "Joint plan, recent past": Look("#dc3f6b", (2, 3), ("joint, recent past",)),
    "Joint plan, no change": Look("#dc3f6b", (10, 3, 2, 3), ("joint, no change",)),
}

#: The label for each name that a table has for a scheme.
LABELS = {name: label for label, look in LOOKS.items() for name in look.in_tables}


def label_of(name: str) -> str:
    """The label of a scheme that a table has under this name. Any other name is its own label.

    The rows of ``arrm stream`` are no such names. They carry their own ``label``.
    """
    return LABELS.get(name, name)


def look_of(name: object) -> Look | None:
    """The look of a scheme, by its label or its name in a table, or None if it is no scheme."""
    if not isinstance(name, str):
        return None
    label = label_of(name)
    without_forecast = label.partition(",")[0]
    return LOOKS.get(label) or LOOKS.get(without_forecast)
