"""Random damage to a text, for the tests that a reader never ends in a traceback."""

import random

COPIES = 200


def damaged_copies(text, junk, most_edits):
    """Seeded copies of the text. In each, pieces of `junk` are put in or replace characters."""
    rng = random.Random(0)
    for _ in range(COPIES):
        damaged = text
        for _ in range(rng.randint(1, most_edits)):
            at = rng.randrange(len(damaged) + 1)
            damaged = damaged[:at] + rng.choice(junk) + damaged[at + rng.choice([0, 1, 9]) :]
        yield damaged
