"""Every scheme of ``arrm stream`` on Pensieve's test logs, with the settings of its player.

``python benchmarks/pensieve.py FOLDER book/results`` stores the table. FOLDER holds
``envivio.json`` and ``logs/``.
"""

import sys
from pathlib import Path

import pandas as pd

import arrmlib as arrm
from arrmlib.streaming import rivals
from arrmlib.streaming.route import Route
from arrmlib.study.reproduce import store_table

CREDIT = (
    "Computed from logs measured by Riiser, Vigmostad, Griwodz and Halvorsen (MMSys 2013), as cut "
    "for Pensieve by Mao, Netravali and Alizadeh (SIGCOMM 2017)."
)
PAYLOAD_SHARE = 0.95  # of a log's throughput that Pensieve's player gets as video


def scores(source: Path) -> pd.DataFrame:
    """A row for each scheme on each log in the folder `source`."""
    video = arrm.read_video(source / "envivio.json")
    scheme = arrm.Streaming(video, buffer_seconds=64, latency=0.08, first_rung=1)
    tables = []
    for log in sorted((source / "logs").iterdir()):
        trace = arrm.read_trace(log, scale=PAYLOAD_SHARE)
        route = Route.logged([trace], history=[], slot=None)
        playbacks = rivals.play_all(route, scheme, arrm.JointPlan(), rung=None)
        # Each log has one viewer, so the worst viewers' columns would only repeat the means.
        table = rivals.table(playbacks).drop(columns=["label", "worst_qoe", "worst_stall_s"])
        tables.append(table.assign(log=log.name))
    return pd.concat(tables)


def main(source: Path, *result_folders: Path) -> None:
    """Print each scheme's means over the logs, and store the whole table in each result folder."""
    table = scores(source)
    print(table.groupby("scheme", sort=False).mean(numeric_only=True).round(3))
    for folder in result_folders:
        store_table(folder, "pensieve", table, credit=CREDIT)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
