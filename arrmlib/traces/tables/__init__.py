"""Whatever holds a table becomes a DataFrame here, and all later steps work on that.

A table is read in two passes, so that a wide log costs only the columns that are needed:

1. Its first rows give a `Layout`, with the names of the columns and a sample of the data. For a
   text, `separator` finds it. For a DataFrame `frame` does, and `workbook` and `parquet` make a
   DataFrame of their files. Both ways use `rows` and `header`.
2. `columns.read_columns` gives the DataFrame of the columns that have a role. A text is split for
   it by `text`.
"""
