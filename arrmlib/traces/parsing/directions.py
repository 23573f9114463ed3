"""Whether a name or a label speaks of the uplink, which carries no video, or of the downlink."""

import re

from .names import key, words_in

#: As a label or a title, each of these means that direction and nothing else.
DOWNLINK = {"dl", "downlink", "download", "downstream", "pdsch"}
UPLINK = {"ul", "uplink", "upload", "upstream", "pusch", "pucch"}

_DOWNLINK_WORD = re.compile(r"dl|down(link|load|stream)?|pdsch")
# A direction may be glued to the start of one of these words, as in "uprate" and "avgULThp".
_MEASURE = "thr|thp|tput|goodput|b?rate|bitrate|datarate|bw|bandwidth|si?nr"
_UPLINK_WORD = re.compile(
    rf"""
    ((nr|lte|[45]g|mac|phy|e)? ul | up | srs) \d*  # A short name is all of a word, as in UL2.
    | .* (?<!back) (?<!gro) (?<!set) up (link|load|stream|speed|{_MEASURE}) .*
    | .* (pusch|pucch|prach|ulsch|hsupa) .*
    | .* (?<!f) (?<!ha) ul ({_MEASURE}) .*  # But not "useful" or "backhaul".
    """,
    re.VERBOSE,
)
# These are found in a name's key, since they may span its words or be glued to others.
_UPLINK_KEY = re.compile(
    r"""
    ^ ul (?!tra) | (put|thp|rate|nr|bps) ul \d* $
    | (reverse|return) link | ^ edch | (ftp|http) put | [eg] nb rx | ^ us si?nr
    """,
    re.VERBOSE,
)
# What a phone sends is the uplink, but what a base station or a server sends is the downlink.
_SENDING_WORD = re.compile(r"tx.*|sent|send(ing)?|transmit(ted)?|out(going|bound)?|egress")
_RECEIVING_WORD = re.compile(r"rx.*|rec(ei)?v.*|rcv.*|in(coming|bound)?|ingress")


def is_uplink(name: str) -> bool:
    """Whether a name says that it is of the uplink."""
    return any(map(_UPLINK_WORD.fullmatch, words_in(name))) or bool(_UPLINK_KEY.search(key(name)))


def is_downlink(name: str) -> bool:
    """Whether a name says that it is of the downlink."""
    return any(map(_DOWNLINK_WORD.fullmatch, words_in(name)))


def is_sent(name: str) -> bool:
    """Whether a column describes what was sent, which is the uplink if a phone logged it."""
    return any(map(_SENDING_WORD.fullmatch, words_in(name))) and not is_downlink(name)


def count_only_bytes_sent(names: list[str]) -> bool:
    """Whether some of these columns count bytes that were sent, and none counts any received."""
    counters = [name for name in names if "bytes" in words_in(name)]
    words = words_in(" ".join(counters))
    counts_received = any(map(_RECEIVING_WORD.fullmatch, words)) or any(map(is_downlink, counters))
    return any(map(is_sent, counters)) and not counts_received
