"""Boxes, arrows and words as SVG, for the chapters' diagrams."""

from __future__ import annotations

import html
import math
from typing import Any

from .display import captioned

Point = tuple[float, float]
INK = "currentColor"


class Diagram:
    """A drawing, with y downwards. Keep `width` near 400, and its text is legible on a phone."""

    def __init__(self, width: int, height: int, caption: str) -> None:
        self.width, self.height, self.caption = width, height, caption
        self._shapes: list[str] = []

    def _add(self, tag: str, text: str = "", **look: Any) -> None:
        pairs = (f'{k.replace("_", "-")}="{html.escape(str(v))}"' for k, v in look.items())
        self._shapes.append(f"<{tag} {' '.join(pairs)}>{html.escape(text)}</{tag}>")

    def box(self, x: float, y: float, width: float, height: float, fill: str, **look: Any) -> None:
        self._add("rect", x=x, y=y, width=width, height=height, fill=fill, **look)

    def text(self, x: float, y: float, text: str, anchor: str = "middle", **look: Any) -> None:
        look = {"fill": INK, "font_size": 12, "dominant_baseline": "central"} | look
        self._add("text", text, x=x, y=y, text_anchor=anchor, **look)

    def line(self, a: Point, b: Point, colour: str = INK, tip: float = 0, **look: Any) -> None:
        """With a `tip` of some length, it is an arrow."""
        (x, y), length = b, math.dist(a, b)
        dx, dy = (tip * (end - start) / length for start, end in zip(a, b, strict=True))
        self._add("path", d=f"M{a[0]},{a[1]} L{x - dx:.1f},{y - dy:.1f}", stroke=colour, **look)
        if tip:
            back = [(x - dx + side * dy, y - dy - side * dx) for side in (0.45, -0.45)]
            corners = " ".join(f"{u:.1f},{v:.1f}" for u, v in (b, *back))
            self._add("polygon", points=corners, fill=colour, opacity=look.get("opacity", 1))

    def _repr_html_(self) -> str:
        svg = (
            f'<svg viewBox="0 0 {self.width} {self.height}" role="img" '
            f'aria-label="{html.escape(self.caption)}" style="display: block; margin: auto; '
            f'width: 100%; max-width: {1.4 * self.width:.0f}px">{"".join(self._shapes)}</svg>'
        )
        return captioned(svg, self.caption)
