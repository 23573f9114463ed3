"""Whatever holds a table becomes a DataFrame here, and all later steps work on that.

A table is read in two passes, so that a wide log costs only the columns that are needed. The first
judges the top rows, and gives a `Layout` with the columns' names and a sample of the data:

- `source` tells what kind of file it is. Read it first.
- `separator` finds the layout of a text.
- `frame` finds that of a table in cells, which `workbook` and `parquet` read from their files.
- Both split the top into `rows`, find the `header` and any `uplink_titles` above it, and settle
  the `extent` of the data below it.

The second pass gives the DataFrame:

- `columns` takes the columns that have a role, and leaves out the rows that are no data.
- `text` splits a whole text for it.
"""
