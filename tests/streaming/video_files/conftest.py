import pytest

from arrmlib.streaming.video_files import read_quietly


@pytest.fixture
def read(tmp_path):
    """Write a file whose name tells nothing, and read it, for the video and its notes as a text."""

    def read(content, segment=None):
        path = tmp_path / "video"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        video = read_quietly(path, segment)
        return video, " ".join(video.notes)

    return read
