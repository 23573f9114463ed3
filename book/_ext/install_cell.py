"""The cell that opens each downloaded notebook, and gets the library if the reader lacks it.

The library is not on PyPI, where its name could belong to anyone. So the cell installs only from
the repository that the build names. If the build names none, the cell says what to do.
"""

# A mere folder named arrmlib, such as a checkout beside the notebook, has a spec with no origin.
IS_MISSING = 'not getattr(importlib.util.find_spec("arrmlib"), "origin", None)'

FROM_REPOSITORY = f"""\
# This installs arrmlib from its repository if it is missing. That needs git, and takes a minute.
import importlib.util

if {IS_MISSING}:
    import subprocess
    import sys

    print("Installing arrmlib...")
    command = [sys.executable, "-m", "pip", "install", "--quiet", {{requirement!r}}]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode != 0:
        raise ImportError("pip could not install arrmlib:\\n" + pip.stderr)
    importlib.invalidate_caches()
    print("Done. If the next cell does not find it, restart the kernel.")"""

FROM_CHECKOUT = f"""\
# This notebook needs arrmlib, which is installed from a checkout of its repository, not from PyPI.
import importlib.util

if {IS_MISSING}:
    raise ImportError(
        "arrmlib is missing. Get a checkout of its repository, run `%pip install PATH/TO/CHECKOUT` "
        "in a cell, and restart the kernel. Do not install it by name: it is not on PyPI."
    )"""


def install_cell(repository_url: str | None) -> str:
    """Return the cell's code, for a book whose repository git can clone from this URL."""
    if not repository_url:
        return FROM_CHECKOUT
    return FROM_REPOSITORY.format(requirement=f"git+{repository_url}")
