import pytest

from arrmlib._jit import patience


@pytest.fixture(autouse=True, scope="session")
def kernels_are_compiled():
    """Which code a test meets must not depend on the clock. `tests/jit/` tests the other ways."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patience, "USUAL", patience.NONE)
        patch.setattr(patience, "LARGE_JOB", patience.NONE)
        yield
