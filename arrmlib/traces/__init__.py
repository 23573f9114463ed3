"""Measured logs: from a file to a scenario, and to a realistic forecast of it.

Read `trace` first. It defines the `Trace`, which is a log in the library's units.

- `read` makes a `Trace` of a file, by a reader in `formats`. The readers share the steps in
  `tables` and `parsing`.
- `history` reads several logs together with earlier passes of their route.
- `slots` turns traces into a `Scenario`.
- `coverage` forecasts the channel, from the recent past or by the `positions` of earlier passes.
- `synthetic` writes made-up logs to try all this on.
"""
