"""The explorers' one script. The engine is inside it, as a page on file:// can fetch nothing."""

from __future__ import annotations

import base64
import hashlib
import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import arrmlib
from arrmlib._jit import have_numba
from arrmlib.simulation.run import Measures, measures_of

from .fields import JOBS, PARAMETERS, numbers

HERE = Path(__file__).parent
PARTS = ("engine.js", "work.js", "form.js", "explorer.js")


def engine() -> bytes | None:
    """The gzipped module, which is compiled anew after any edit. None without numba."""
    if not have_numba():
        return None
    sources = sorted([*Path(arrmlib.__file__).parent.rglob("*.py"), *HERE.glob("*.py")])
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources)) + version("numba").encode())
    kept = HERE / "__pycache__" / f"engine-{digest.hexdigest()[:16]}.wasm.gz"
    if not kept.exists():
        command = [sys.executable, "-m", "live.wasm"]
        module = subprocess.check_output(command, cwd=HERE.parent)
        kept.parent.mkdir(exist_ok=True)
        for old in kept.parent.glob("engine-*"):
            old.unlink()
        (part := kept.with_suffix(".part")).write_bytes(module)
        part.replace(kept)
    return kept.read_bytes()


def script(module: bytes | None) -> str:
    about: dict[str, Any] = {
        "module": module and base64.b64encode(module).decode(),
        "jobs": JOBS,
        "fields": PARAMETERS.names,
        "measures": Measures._fields,
    }
    if module:
        trial = arrmlib.Highway(users=3), arrmlib.Anticipatory(), arrmlib.GaussianError()
        expected = measures_of(arrmlib.simulate(*trial))
        about["trial"] = {"numbers": numbers(*trial), "measures": expected}
    css, *parts = ((HERE / name).read_text("utf-8") for name in ("explorer.css", *PARTS))
    given = f"const ENGINE = {json.dumps(about)};\nconst CSS = {json.dumps(css)};\n"
    return f'(() => {{\n"use strict";\n{given}{"".join(parts)}}})();\n'
