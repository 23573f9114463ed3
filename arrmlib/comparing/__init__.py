"""What anticipation would gain on measured logs: `arrmlib.compare` and its result.

Read `compare` first, which calls on the rest.

- `trial` sets up each policy for the logs, and runs it.
- `foresight` holds the perfect forecast, and carries any forecast across the gaps in a log.
- `comparison` is the result: a table, and an answer in words.
- `curves` lets two policies be compared at equal stalling.
"""
