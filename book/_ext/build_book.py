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
STAMP = BUILD / "built-from"
INPUTS = ["_*.yml", "requirements.txt", "arrmlib/**/*", "benchmarks/**/*", "book/**/*"]


def fingerprint() -> str:
    """Return a hash of all that the book is made from."""
    digest = hashlib.sha256(os.environ.get("ARRM_REPOSITORY_URL", "").encode())
    for path in sorted(path for pattern in INPUTS for path in ROOT.glob(pattern)):
        name = path.relative_to(ROOT)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
            digest.update(bytes(name) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def main() -> None:
    inputs = fingerprint()
    if not STAMP.exists() or STAMP.read_text() != inputs:
        draft = os.environ.get("ARRM_DRAFT") == "1"
        STAMP.unlink(missing_ok=True)
        if not draft:
            shutil.rmtree(BUILD, ignore_errors=True)
        print("Building the book: it compiles the solver and runs the chapters.", flush=True)
        start = Path(__file__).with_name("kernel_startup.py").read_text("utf-8")
        jupyter_book = [
            sys.executable,
            "-c",
            f"{start}from jupyter_book.cli.main import main; main()",
        ]
        if subprocess.call([*jupyter_book, "build", ROOT, "--warningiserror", "--keep-going"]):
            sys.exit("The book did not build: see the messages above.")
        if not draft:
            STAMP.write_text(inputs)
    print(f"Open the book at {(BUILD / 'html' / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
