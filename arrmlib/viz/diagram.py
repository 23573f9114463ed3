"""Boxes, arrows and words as SVG, for the chapters' diagrams.

A shape's `look` is any further SVG attributes, with ``_`` for ``-``, as in ``stroke_width=2``.
"""

from __future__ import annotations

import html
import math
from collections.abc import Mapping

from .display import captioned

Point = tuple[float, float]
#: The colour of the text around the drawing, which follows a light or dark theme.
INK = "currentColor"

# Half of an arrowhead's width, as a share of its length.
_TIP_SPREAD = 0.45
# A drawing grows with its column, up to this many pixels for each of its own units.
_MOST_ZOOM = 1.4


class Diagram:
    """A drawing, with y downwards. Keep `width` near 400, and its text is legible on a phone."""

    def __init__(self, width: int, height: int, caption: str) -> None:
        self.width = width
        self.height = height
        self.caption = caption
        self._shapes: list[str] = []

    def box(
        self, x: float, y: float, width: float, height: float, fill: str, **look: str | float
    ) -> None:
        """Add a rectangle whose top left corner is at (x, y)."""
        self._add("rect", dict(x=x, y=y, width=width, height=height, fill=fill, **look))

    def text(
        self, x: float, y: float, text: str, anchor: str = "middle", **look: str | float
    ) -> None:
        """Add words. `anchor` says which part of them is at (x, y): "start", "middle" or "end"."""
        look = {"fill": INK, "font_size": 12, "dominant_baseline": "central", **look}
        self._add("text", dict(x=x, y=y, text_anchor=anchor, **look), text)

    def line(
        self, a: Point, b: Point, colour: str = INK, tip: float = 0, **look: str | float
    ) -> None:
        """Add a line from `a` to `b`. With a `tip` of some length, it is an arrow."""
        end_x, end_y = b
        length = math.dist(a, b)
        start_x, start_y = a
        # The line stops at the base of the arrowhead, from which (tip_x, tip_y) leads to `b`.
        tip_x = tip * (end_x - start_x) / length
        tip_y = tip * (end_y - start_y) / length
        base_x = end_x - tip_x
        base_y = end_y - tip_y
        path = f"M{start_x},{start_y} L{base_x:.1f},{base_y:.1f}"
        self._add("path", dict(d=path, stroke=colour, **look))
        if tip:
            left = (base_x + _TIP_SPREAD * tip_y, base_y - _TIP_SPREAD * tip_x)
            right = (base_x - _TIP_SPREAD * tip_y, base_y + _TIP_SPREAD * tip_x)
            corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in (b, left, right))
            opacity = look.get("opacity", 1)
            self._add("polygon", {"points": corners, "fill": colour, "opacity": opacity})

    def _repr_html_(self) -> str:
        shapes = "".join(self._shapes)
        svg = (
            f'<svg viewBox="0 0 {self.width} {self.height}" role="img" '
            f'aria-label="{html.escape(self.caption)}" style="display: block; margin: auto; '
            f'width: 100%; max-width: {_MOST_ZOOM * self.width:.0f}px">{shapes}</svg>'
        )
        return captioned(svg, self.caption)

    def _add(self, tag: str, attributes: Mapping[str, object], text: str = "") -> None:
        """Add one SVG element around `text`, with everything in it escaped."""
        pairs = []
        for name, value in attributes.items():
            svg_name = name.replace("_", "-")
            pairs.append(f'{svg_name}="{html.escape(str(value))}"')
        self._shapes.append(f"<{tag} {' '.join(pairs)}>{html.escape(text)}</{tag}>")
