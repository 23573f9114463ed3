"""Which columns a row of titles above the header gives to the uplink.

The consoles of srsRAN and Amarisoft have such a row, and so has many a sheet. The names below it
need not say again whose they are: under "---UL---", the column "snr" is the uplink's.
"""

import re
from collections.abc import Iterable
from itertools import accumulate

from ..parsing import directions, names
from ..parsing.layout import Row

_TITLE_IN_A_RULE = re.compile(r"(?<!-)--++ ?(?P<title>\w++) ?-++")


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


def uplink_below_rule(titles: str, header_line: str, header: Row) -> frozenset[int] | None:
    """The indices of the uplink's columns, in a text with titles such as "---UL---".

    If bars divide the titles and the names alike, they say which names a title stands for.
    Otherwise it stands for those right below it. The result is None if that cannot be trusted.
    """
    sections = [_TITLE_IN_A_RULE.findall(section) for section in titles.split("|")]
    if len(sections) == header.count("|") + 1 > 1 and max(map(len, sections)) == 1:
        return _uplink_by_bars(["".join(section) for section in sections], header)
    return _uplink_by_position(titles, header_line, header)


def _uplink_by_bars(title_of_section: list[str], header: Row) -> frozenset[int]:
    section_of_name = accumulate(int(name == "|") for name in header)
    titles = [title_of_section[section].lower() for section in section_of_name]
    return frozenset(index for index, title in enumerate(titles) if title in directions.UPLINK)


def _uplink_by_position(titles: str, header_line: str, header: Row) -> frozenset[int] | None:
    rules = _TITLE_IN_A_RULE.finditer(titles)
    spans = [range(*rule.span()) for rule in rules if rule["title"].lower() in directions.UPLINK]
    found = set()
    beyond_the_titles = set()
    end = 0
    for index, name in enumerate(header):
        start = header_line.find(name, end)
        if start < 0:
            continue
        end = start + len(name)
        middle = (start + end) // 2
        if any(middle in span for span in spans):
            found.add(index)
        elif middle >= len(titles.rstrip()):
            beyond_the_titles.add(name)
    # If an uplink's name comes again under no title, the two lines are not aligned.
    is_shifted = any(header[index] in beyond_the_titles for index in found)
    return None if is_shifted else frozenset(found)
