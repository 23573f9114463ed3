"""`Layout` says how a text is laid out as a table. `split.find_layout` works it out."""

from typing import NamedTuple

from .names import key

#: A row is the list of its fields, each without the spaces around it.
Row = list[str]


class Layout(NamedTuple):
    """How a text is laid out as a table.

    Attributes
    ----------
    data
        The whole text, in UTF-8.
    separator
        The character between fields. A space stands for any run of white space.
    header
        The names of the columns, if the table has any. It may name only the first ones.
    first_line
        The line, counted from 1, on which the data may begin.
    width
        The number of columns.
    sample
        The first rows of data, from which the format and the columns are recognised.
    """

    data: bytes
    separator: str
    header: Row | None
    first_line: int
    width: int
    sample: list[Row]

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

    def head(self, index: int) -> list[str]:
        """The fields that the `sample` has of one column."""
        return [row[index] for row in self.sample if index < len(row)]


#: This is the layout of a log that is no table, such as JSON, or that has not been split yet.
NO_TABLE = Layout(data=b"", separator=",", header=None, first_line=1, width=0, sample=[])
