"""Open JupyterLab on the book with the settings in .jupyter/. Arguments go to JupyterLab.

Those settings turn windowing off: jupyterlab-myst skips the {eval} roles of cells not yet drawn.
"""

import os
import sys
import tempfile
from pathlib import Path

from jupyterlab.labapp import main

ROOT = Path(__file__).resolve().parents[2]

if __name__ == "__main__":
    os.environ["JUPYTER_CONFIG_DIR"] = str(ROOT / ".jupyter")
    os.chdir(ROOT)
    # JupyterLab would bring back the tabs of its last visit, to any folder, over the opening page.
    with tempfile.TemporaryDirectory() as tabs:
        main([f"--LabApp.workspaces_dir={tabs}", *sys.argv[1:]])
