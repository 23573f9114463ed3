"""Several logs and their history, read together."""

import pandas as pd
import pytest
from drive_logs import (
    log,
    route_fixture,  # noqa: F401
)

import arrmlib as arrm


def test_a_history_that_repeats_the_pass_is_left_out(route, tmp_path):
    part = log(tmp_path / "part.csv", **pd.read_csv(route[0])[50:150])
    leaky = arrm.compare(route[0], 4, history=[*route, part])
    assert sum("left out" in note for note in leaky.notes) == 2
    assert leaky.table.equals(arrm.compare(route[0], 4, history=route[1:]).table)


def test_no_reading_option_is_dropped_in_silence(tmp_path):
    path = log(tmp_path / "a.csv", throughput_mbps=[8] * 5)
    trace = arrm.read_trace(path)
    for source in (path, trace):
        with pytest.raises(TypeError, match="misspelt"):
            arrm.compare(source, 4, misspelt=1)
    for source, unit, ignored in ((trace, "kbit/s", 1), (trace, None, 0), (path, "Mbit/s", 0)):
        notes = arrm.compare(iter([source]), 4, unit=unit).notes
        assert sum("ignores unit" in note for note in notes) == ignored
