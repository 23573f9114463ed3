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
from arrmlib.sweeps import store

CREDIT = (
    "Computed from logs measured by Riiser, Vigmostad, Griwodz and Halvorsen (MMSys 2013), as cut "
    "for Pensieve by Mao, Netravali and Alizadeh (SIGCOMM 2017)."
)

if __name__ == "__main__":
    source, *folders = map(Path, sys.argv[1:])
    video = arrm.read_video(source / "envivio.json")
    scheme, tables = arrm.Streaming(video, buffer_seconds=64, latency=0.08, first_rung=1), []
    for log in sorted((source / "logs").iterdir()):
        route = Route.logged([arrm.read_trace(log, scale=0.95)], [], None)
        done = rivals.play_all(route, scheme, arrm.JointPlan(), None)
        tables.append(rivals.table(done).filter(regex="^(?!worst)").assign(log=log.name))
    table = pd.concat(tables)
    print(table.groupby("scheme", sort=False).mean(numeric_only=True).round(3))
    for folder in folders:
        about = {"name": "pensieve", "library_version": arrm.__version__, "credit": CREDIT}
        store.save(folder, "pensieve", table, about)
        store.tidy(folder)
