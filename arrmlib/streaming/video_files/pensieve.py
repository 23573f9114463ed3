"""Pensieve's files ``video_size_N``: one for each rung, with a line of bytes for each segment."""

import re
from pathlib import Path

from .description import Description
from .local import read_bytes

#: This matches the name of such a file.
NAME = re.compile(r"video_size_(?P<rung>\d+)(\.\w+)?")


def first_file(folder: Path) -> Path:
    """One of the files in this folder, which stands for all."""
    files = sorted(path for path in folder.iterdir() if NAME.fullmatch(path.name))
    if not files:
        raise ValueError("it is a folder without video_size_0; name a video's file")
    return files[0]


def describe(path: Path) -> Description:
    """The video in this file and in the others beside it that have the same ending."""
    # Not at the top, as these load pandas, which `import arrmlib` must not.
    from .size_names import MBIT_IN
    from .size_shapes import side_by_side
    from .size_table import read_table

    rungs = []
    for sibling in _all_rungs(path):
        try:
            table = read_table(read_bytes(sibling))
            if table.titles != [""] or table.notes:
                raise ValueError("each line should hold one size, and nothing else")
            rungs.append(table.positive([0], "a size")[:, 0])
        except ValueError as error:
            raise ValueError(f"in {sibling.name}, {error}") from None
    return Description(sizes=side_by_side(rungs) * MBIT_IN["bytes"])


def _all_rungs(path: Path) -> list[Path]:
    path_of_rung = {}
    for sibling in path.parent.iterdir():
        name = NAME.fullmatch(sibling.name)
        if name and sibling.suffix == path.suffix:
            path_of_rung[int(name["rung"])] = sibling
    rungs = range(len(path_of_rung))
    for rung in rungs:
        if rung not in path_of_rung:
            raise ValueError(f"video_size_{rung}{path.suffix} is missing from its folder")
    return [path_of_rung[rung] for rung in rungs]
