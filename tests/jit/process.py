"""Running a program in a new process, and seeing what it has compiled."""

import os
import re
import subprocess
import sys

PLAY = "import arrmlib; print(arrmlib.play([[3]], 2, slot=1).buffer[0, 0])"
AT_ONCE = "from arrmlib._jit import patience; patience.USUAL = patience.NONE\n"


def python(code, **variables):
    inherited = {k: v for k, v in os.environ.items() if k != "ARRM_QUIET"}
    env = inherited | {name: str(value) for name, value in variables.items()}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr


def compiled_in(folder):
    """The names of the kernels that have code in this cache."""
    return {re.search(r"\.(\w+)_[0-9a-f]{8}-", file.name)[1] for file in folder.rglob("*.nbc")}
