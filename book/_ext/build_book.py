"""Build the book into _build/html, unless it was already built from exactly these files.

Sphinx alone would miss an edit of the library or of a stored table, and would not repeat the
warnings of a page that it has seen. So any change rebuilds everything. While writing, set
ARRM_DRAFT=1 to rerun only the chapters that were edited.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "_build"
STAMP = BUILD / "built-from"  # It holds the fingerprint of the last full build that succeeded.
INPUTS = ["_*.yml", "requirements.txt", "arrmlib/**/*", "benchmarks/**/*", "book/**/*"]


def fingerprint() -> str:
    """Return a hash of all that the book is made from."""
    digest = hashlib.sha256(os.environ.get("ARRM_REPOSITORY_URL", "").encode())
    paths = sorted(path for pattern in INPUTS for path in ROOT.glob(pattern))
    for path in paths:
        name = path.relative_to(ROOT)
        is_by_product = any(part.startswith((".", "__pycache__")) for part in name.parts)
        if path.is_file() and not is_by_product:
            digest.update(bytes(name))
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def run_jupyter_book() -> None:
    """Run ``jupyter-book build`` after the code of kernel_startup.py, and exit if it fails."""
    print("Building the book: it compiles the solver and runs the chapters.", flush=True)
    startup = Path(__file__).with_name("kernel_startup.py").read_text("utf-8")
    program = f"{startup}from jupyter_book.cli.main import main; main()"
    arguments = ["build", str(ROOT), "--warningiserror", "--keep-going"]
    exit_status = subprocess.call([sys.executable, "-c", program, *arguments])
    if exit_status != 0:
        sys.exit("The book did not build: see the messages above.")


def main() -> None:
    inputs = fingerprint()
    is_up_to_date = STAMP.exists() and STAMP.read_text() == inputs
    if not is_up_to_date:
        STAMP.unlink(missing_ok=True)
        if os.environ.get("ARRM_DRAFT") == "1":
            run_jupyter_book()  # A draft gets no stamp, since some of its pages may be outdated.
        else:
            shutil.rmtree(BUILD, ignore_errors=True)
            run_jupyter_book()
            STAMP.write_text(inputs)
    print(f"Open the book at {(BUILD / 'html' / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
