import re
import sys
from functools import partial
from pathlib import Path

import pytest
from advice import check_advice, check_advice_on_video

from arrmlib import TraceError
from arrmlib._jit import patience
from arrmlib.streaming import video_files
from arrmlib.traces import formats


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


@pytest.fixture(autouse=True)
def advice_is_checked(request, monkeypatch):
    """Hold each refusal of a log, in any test, to the options that it names."""
    if request.node.get_closest_marker("advice_unchecked"):
        return
    read = formats.read

    def read_and_check(log, options):
        try:
            return read(log, options)
        except TraceError as error:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(formats, "read", read)
                check_advice(log, options, str(error))
            raise

    monkeypatch.setattr(formats, "read", read_and_check)


@pytest.fixture(autouse=True)
def advice_on_videos_is_checked(request, monkeypatch):
    """The same for a video, whose refusals name an option only once its file has been parsed."""
    if request.node.get_closest_marker("advice_unchecked"):
        return
    video_of = video_files._video_of

    def make_and_check(stated, segment, ladder):
        try:
            return video_of(stated, segment, ladder)
        except ValueError as error:
            options = {"segment": segment, "ladder": ladder}
            check_advice_on_video(partial(video_of, stated), options, str(error))
            raise

    monkeypatch.setattr(video_files, "_video_of", make_and_check)
