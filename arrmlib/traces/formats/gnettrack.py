"""G-NetTrack Pro's log: a table with the SINR in dB and the phone's traffic in kbit/s."""

from ..parsing.logfile import LogFile
from ..parsing.names import DB, KBPS
from ..parsing.values import MISSING
from ..trace import Track
from . import table


def matches(file: LogFile) -> bool:
    keys = set(file.layout.keys)
    typical = keys & {"operatorname", "networkmode", "networktech"}
    return bool(typical) and {"timestamp", "dlbitrate"} <= keys


def read(file: LogFile) -> list[Track]:
    at = {key: index for index, key in enumerate(file.layout.keys)}
    own = {"time": ["timestamp"], "sinr": ["snr"], "throughput": ["dlbitrate"]}
    if "rawcellid" not in at or set(file.layout.head(at["rawcellid"])) <= MISSING:
        own["cell"] = ["node", "cellid"] if "node" in at else ["cellid"]  # it counts within a node
    known = {role: [at[k] for k in keys] for role, keys in own.items() if at.keys() >= set(keys)}
    file.note(
        "G-NetTrack's throughput is the phone's traffic, which is the channel's capacity only "
        "while a download fills the link."
    )
    return table.read(file, (DB, KBPS), False, **known)
