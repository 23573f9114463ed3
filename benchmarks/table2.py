"""The times behind the book's Table II and its verdicts. Run it on a machine that is idle.

``python benchmarks/table2.py book/results`` stores them.
"""

import sys
from pathlib import Path

from run import machine  # which also keeps the solvers to one thread

# isort: split

import arrmlib as arrm
from arrmlib.study import timing
from arrmlib.sweeps import store

if __name__ == "__main__":
    table = timing.study()
    print(table.to_string(index=False))
    for folder in map(Path, sys.argv[1:]):
        about = {"name": "table2", "library_version": arrm.__version__, "machine": machine()}
        store.save(folder, "table2", table, about)
        store.tidy(folder)
