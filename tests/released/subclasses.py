"""A user's subclasses of the library's dataclasses. Their code is part of the cache's keys.

Run under version 0.2.0 with Python 3.11, this prints the digests that `subclasses.json` holds.
"""

import json
from dataclasses import dataclass, field

from arrmlib.study.fingerprint import Fingerprints

import arrmlib as arrm


class Road(arrm.Highway):
    pass


class Link(arrm.Channel):
    pass


@dataclass(frozen=True)
class Rule(arrm.Opportunistic):
    patience: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Planner(arrm.Anticipatory):
    notes: tuple = field(default_factory=tuple)

    def __call__(self, view):
        return super().__call__(view)


@dataclass(frozen=True, repr=False)
class City(arrm.Hexagonal):
    district: int = 0

    def __repr__(self):
        return "a city"


def digests():
    things = [Road(users=3, channel=Link(prbs=25)), Rule(0.5, 2.0), Planner(30), City(4, rings=1)]
    return {type(thing).__name__: Fingerprints()(thing) for thing in things}


if __name__ == "__main__":
    print(json.dumps(digests(), indent=1))
