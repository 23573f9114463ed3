"""The times behind the book's Table II and its verdicts. Run it on a machine that is idle.

``python benchmarks/table2.py book/results`` stores them.
"""

import sys
from pathlib import Path

from run import save_times  # importing `run` first also keeps the solvers to one thread

# isort: split

from arrmlib.study import timing

if __name__ == "__main__":
    table = timing.study()
    print(table.to_string(index=False))
    for folder in map(Path, sys.argv[1:]):
        save_times(folder, "table2", table)
