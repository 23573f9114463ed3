"""How a result words its size and its totals when it is printed."""

from __future__ import annotations

from ._checks import Array


def size_in_words(array: Array, cells: int) -> str:
    """The size of a (users, slots) array, such as "1 user, 4 slots, 2 cells"."""
    users, slots = array.shape
    return ", ".join([count(users, "user"), count(slots, "slot"), count(cells, "cell")])


def count(number: int, noun: str) -> str:
    """Such as "1 user" or "4 slots"."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def short(number: float) -> str:
    """A number to four digits, or a large one in full with its thousands marked."""
    return f"{number:,.0f}" if 1000 <= number < 1e9 else f"{number:.4g}"
