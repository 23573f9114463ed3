"""The made-up drive logs."""

import shutil

import pytest
from drive_logs import route_fixture  # noqa: F401

import arrmlib as arrm


def test_the_sample_overwrites_nothing(route, tmp_path):
    shutil.copy(route[1], tmp_path / route[0].name)
    with pytest.raises(ValueError, match="already holds"):
        arrm.synthetic_drives(tmp_path)
