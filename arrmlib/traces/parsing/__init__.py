"""The steps from a file to tracks that the formats share.

Read `logfile` first: every step reports to its `LogFile`. Then `formats/table.py` shows the steps
in use. They are, in order:

- `checks` turns the user's options into `Options`.
- `decode` turns bytes into text.
- The package `tables` finds a table's `layout`, and gives its columns as a DataFrame. `records`
  takes JSON apart. `fields` says what a field of either looks like.
- `roles` says which column is what, by the `names` of the columns and their `directions`.
- `links` says which rows belong to one user's downlink.
- `values` turns fields into numbers and labels, `clock`, `stamps` and `wraps` into seconds, and
  `units` and `measures` into dB or Mbit/s.
- `tracks` turns rows into tracks with gaps, once `runs` has joined the runs of a file.

A column is a pandas Series of texts, unless it came as numbers or dates. Its index holds each row's
line in the file, so that a message can name the line at any step.
"""
