"""Which columns a row of titles above the header gives to the uplink.

The consoles of srsRAN and Amarisoft have such a row, and so has many a sheet. The names below it
need not say again whose they are: under "---UL---", the column "snr" is the uplink's.
"""

import re
from collections.abc import Iterable

from ..parsing import directions, names
from ..parsing.layout import Row

_TITLE_IN_A_RULE = re.compile(r"(?<!-)--++ ?(?P<title>\w++) ?--++")


def speak_of_uplink(lines: Iterable[str]) -> bool:
    """Whether these lines have a word for the uplink, and none for the downlink."""
    words = set(names.words_in(" ".join(lines)))
    return bool(words & directions.UPLINK) and not words & directions.DOWNLINK


def uplink_below_fields(titles: Row, width: int) -> frozenset[int]:
    """The indices of the uplink's columns. A title holds until the next, as a merged cell does."""
    found = set()
    is_uplink = False
    for index in range(width):
        if index < len(titles) and titles[index]:
            is_uplink = names.key(titles[index]) in directions.UPLINK
        if is_uplink:
            found.add(index)
    return frozenset(found)


def uplink_below_rule(titles: str, header_line: str, header: Row) -> frozenset[int]:
    """The indices of the uplink's columns, in a text with titles such as "---UL---"."""
    rules = _TITLE_IN_A_RULE.finditer(titles)
    spans = [range(*rule.span()) for rule in rules if rule["title"].lower() in directions.UPLINK]
    found = set()
    end = 0
    for index, name in enumerate(header):
        start = header_line.find(name, end)
        if start < 0:
            continue
        end = start + len(name)
        if any((start + end) // 2 in span for span in spans):
            found.add(index)
    return frozenset(found)
