"""`Layout` says how a log is laid out as a table. The package `tables` works it out."""

from typing import NamedTuple

import pandas as pd

from .directions import is_downlink, is_uplink
from .names import key

#: A row is the list of its fields, each without the spaces around it.
Row = list[str]
#: As a separator, this stands for any run of white space.
SPACES = " "
#: This is the separator of a table that came in cells, and so was never split.
CELLS = ""


class Layout(NamedTuple):
    """How a log is laid out as a table.

    Attributes
    ----------
    data
        The whole text in UTF-8, or the cells by line and by column from 0.
    separator
        The character between fields, or `SPACES` or `CELLS`.
    header
        The names of the columns, if the table has any. It may name only the first ones.
    first_line
        The line, counted from 1, on which the data may begin.
    width
        The number of columns.
    sample
        The first rows of data as text, from which the format and the columns are recognised.
    below_uplink_title
        The indices of the columns that a row above the header gives to the uplink.
    speaks_of_uplink
        Whether the lines above the table may give any column to the uplink, without saying which.
    """

    data: bytes | pd.DataFrame
    separator: str
    header: Row | None
    first_line: int
    width: int
    sample: list[Row]
    below_uplink_title: frozenset[int] = frozenset()
    speaks_of_uplink: bool = False

    @property
    def names(self) -> Row:
        """Each column's name, or its number from 1 if it has none."""
        header = self.header or []
        numbers = [str(index + 1) for index in range(len(header), self.width)]
        return header + numbers

    @property
    def keys(self) -> Row:
        """The `names` in lower case, with only their letters and digits."""
        return [key(name) for name in self.names]

    def is_uplink(self, index: int) -> bool:
        """Whether a column describes the uplink, by its name or by a title above it."""
        name = self.names[index]
        return is_uplink(name) or (index in self.below_uplink_title and not is_downlink(name))

    def spelling(self, index: int) -> str:
        """What an option calls a column: its name, or its number if two have that name."""
        names = self.names
        return names[index] if names.count(names[index]) == 1 else str(index + 1)

    def head(self, index: int) -> list[str]:
        """The fields that the `sample` has of one column."""
        return [row[index] for row in self.sample if index < len(row)]


#: This is the layout of a log that is no table, such as JSON, or that has not been split yet.
NO_TABLE = Layout(data=b"", separator=",", header=None, first_line=1, width=0, sample=[])
