"""The steps from a file to tracks that the formats share.

Read `logfile` first: every step reports to its `LogFile`. Then `formats/table.py` shows the steps
in use. They are, in order:

- `checks` turns the user's options into `Options`.
- `decode` turns bytes into text.
- `split` turns text into fields, with the help of `rows`, `header` and `layout`. `records` does so
  for JSON.
- `roles` says which column is what, by the `names` of the columns.
- `links` says which rows belong to one user's downlink.
- `values` turns fields into numbers and labels, `clock` and `stamps` into seconds, and `measures`
  into dB or Mbit/s.
- `tracks` turns rows into tracks with gaps.

A column is a pandas Series of texts whose index holds each row's line in the file, so that a
message can name the line at any step.
"""
