"""Measured logs. `read` makes a `Trace`, by a file in `formats` and the steps in `parsing`."""
