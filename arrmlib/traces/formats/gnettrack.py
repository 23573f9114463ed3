"""The log of G-NetTrack Pro, an Android app for drive tests.

It is a table whose column SNR is the SINR in dB, and whose DL_bitrate is the phone's traffic in
kbit/s. Columns are found by their keys, which are their names' letters and digits in lower case.
"""

import re

from ..parsing.fields import MISSING
from ..parsing.layout import Layout
from ..parsing.logfile import LogFile
from ..parsing.names import DB, KBPS
from ..parsing.roles import Roles
from ..trace import Track
from . import table

_REQUIRED_KEYS = {"timestamp", "dlbitrate"}
_TYPICAL_KEYS = {"operatorname", "networkmode", "networktech"}
_TYPICAL_STAMP = re.compile(r"\d{4}\.\d\d\.\d\d_\d\d\.\d\d\.\d\d")  # 2024.03.25_09.30.00


def matches(file: LogFile) -> bool:
    """Whether the table has the app's time and rate, and a typical column or kind of stamp."""
    keys = file.layout.keys
    if not _REQUIRED_KEYS.issubset(keys):
        return False
    stamps = file.layout.head(keys.index("timestamp"))
    return not _TYPICAL_KEYS.isdisjoint(keys) or any(map(_TYPICAL_STAMP.match, stamps))


def read(file: LogFile) -> list[Track]:
    """Read the log as a table whose main columns and units are known."""
    file.note(
        "G-NetTrack's throughput is the phone's traffic, which is the channel's capacity only "
        "while a download fills the link."
    )
    return table.read(file, units=(DB, KBPS), known=_known_roles(file.layout))


def _known_roles(layout: Layout) -> Roles:
    """The columns that the app is known to write, as far as this log has them."""
    index_of = {key: index for index, key in enumerate(layout.keys)}
    keys_of_role = {"time": ["timestamp"], "sinr": ["snr"], "throughput": ["dlbitrate"]}
    # RAWCELLID names a cell by itself, and is found by its name. CellID counts within a node.
    raw_ids = layout.head(index_of["rawcellid"]) if "rawcellid" in index_of else []
    if set(raw_ids) <= MISSING:
        keys_of_role["cell"] = ["node", "cellid"] if "node" in index_of else ["cellid"]
    return {
        role: [index_of[key] for key in keys]
        for role, keys in keys_of_role.items()
        if all(key in index_of for key in keys)
    }
