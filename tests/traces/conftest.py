import pytest

from arrmlib.traces.read import read_trace


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file whose name tells nothing, and read it as a log."""

    def read(content, **options):
        path = tmp_path / "drive"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trace(path, **options)

    return read
