import re
import sys
from pathlib import Path

import pytest

from arrmlib._jit import patience


@pytest.fixture(autouse=True, scope="session")
def kernels_are_compiled():
    """Which code a test meets must not depend on the clock. `tests/jit/` tests the other ways."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patience, "USUAL", patience.NONE)
        patch.setattr(patience, "LARGE_JOB", patience.NONE)
        yield


@pytest.fixture
def terminal(capsys, monkeypatch):
    """Make the streams that `capsys` reads pass for a terminal, in which progress bars show."""
    monkeypatch.setattr(type(sys.stderr), "isatty", lambda self: True, raising=False)


@pytest.fixture(scope="session")
def readme_examples():
    """The README's blocks of Python, each of which goes on from the last."""
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    return re.findall(r"^```python\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)
