"""Sabre's JSON, and what holds for the files of all formats."""

import io
import json

import look_alikes
import pytest
from advice import check_advice_on_video
from damage import damaged_copies

import arrmlib as arrm
from arrmlib.streaming.video_files import local
from arrmlib.sweeps.fingerprint import Fingerprints

SABRE = {"segment_duration_ms": 2000, "bitrates_kbps": [500, 1000]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_video_is_read_in_the_librarys_units(tmp_path, encoding):
    path = tmp_path / "video.json"
    path.write_text(json.dumps(SABRE | {"segment_sizes_bits": [[1e6, 3e6]]}), encoding)
    assert arrm.read_video(path) == arrm.Video([0.5, 1], 2, [[1, 3]]) != arrm.Video([0.5, 1], 2)
    assert arrm.read_video(io.StringIO("\ufeff" + json.dumps(SABRE))) == arrm.Video([0.5, 1], 2)


@pytest.mark.parametrize("form", ["```json\n{}\n```", "// a video\n{}", "# a video\n{}"])
def test_pasted_json_is_not_taken_for_a_table(read, form):
    assert read(form.format(json.dumps(SABRE, indent=1)))[0] == arrm.Video([0.5, 1], 2)


def test_a_videos_notes_reach_a_run_but_not_the_key_of_a_sweep():
    noted = arrm.read_video(io.StringIO("a_bytes,b_bytes\n250000,500000\n250000,500000"), segment=2)
    plain = arrm.Video(noted.ladder, 2, noted.sizes)
    assert "mean rate of its sizes" in doubts(noted)
    assert noted == plain and Fingerprints()(noted) == Fingerprints()(plain)


def test_a_ladder_is_sorted_together_with_its_sizes():
    assert arrm.Video([2, 0.5, 1], 2, [[4, 1, 2]]) == arrm.Video([0.5, 1, 2], 2, [[1, 2, 4]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("[" * 100_000, "JSON is broken"),
        ('[{"duration_ms": 1}]', "no video in Sabre's format: it has no bitrates_kbps"),
        ('{"bitrates_kbps": [1]}', "does not say how long a segment is"),
        (json.dumps(SABRE | {"bitrates_kbps": ["a\n"]}), "bitrates_kbps must be a number"),
        (json.dumps(SABRE | {"segment_duration_ms": [1]}), "segment must"),
        (json.dumps(SABRE | {"segment_sizes_bits": []}), "sizes must have shape"),
        (json.dumps(SABRE | {"segment_sizes_bits": [[1, None]]}), "sizes must be finite"),
        ("\0\0\0 ftypisom\0\0\2\0" * 9, "no DASH manifest"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_a_bad_video_file_is_named(read, content, cause):
    with pytest.raises(ValueError, match=f"^[^\n]*video: .*{cause}[^\n]*$"):
        read(content)


@pytest.mark.parametrize("advice", ["give the seconds, as in --segment 0", "leave out --ladder"])
def test_advice_that_does_not_work_is_caught(advice):
    with pytest.raises(AssertionError):
        check_advice_on_video(arrm.Video, {"ladder": [1], "segment": 2}, advice)


def test_the_limit_on_size_holds(read, monkeypatch):
    monkeypatch.setattr(local, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="over the limit"):
        read(json.dumps(SABRE))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["video.mpd", "video.m3u8", "video_sizes.csv", "video_right.json"])
def test_damage_gives_a_video_or_one_line(read, name):
    text = look_alikes.files()[name]
    junk = [*',;\n"-.:#<>=/0 ', "", "", "9" * 400, "e308", "nan", "-inf", "\x1b", "é", "\0"]
    refused = 0
    for damaged in damaged_copies(text, junk, most_edits=3):
        try:
            read(damaged, segment=4)
        except ValueError as error:
            refused += 1
            assert str(error).isprintable()
    assert refused > 20


def doubts(video, mbps=5):
    link = arrm.Scenario(rate=[[mbps] * 20], demand=1, buffer_max=1, prbs=1, slot=1)
    return " ".join(arrm.stream(link, video).notes)


@pytest.mark.parametrize(
    ("video", "mbps", "doubt"),
    [
        (arrm.Video([1, 2], 2, [[2, 4]]), 5, ""),
        (arrm.Video([1, 2], 2, [[0.9, 1.8]]), 5, ""),  # The bit rates may state the peak.
        (arrm.Video([1, 2], 2), 0.6, ""),
        (arrm.Video([1, 2], 2), 0.25, "is 4 times the mean capacity of user 0"),
        (arrm.Video([1, 2], 2, [[0.25, 0.5]]), 5, "may be in bytes"),
        (arrm.Video([1, 2], 2, [[16, 32]]), 5, "may be in bits"),
        (arrm.Video([1, 2], 4, [[0.95, 1.9]]), 5, "check that length"),
        (arrm.Video([0.1, 1, 2], 2, [[1.5, 2, 4]]), 5, "sizes at 0.1 Mbit/s are 7.5 times"),
        (arrm.Video([1, 2], 2, [[4, 2]]), 5, "fall as the rung rises"),
        (arrm.Video([300, 750], 2), 2000, "lowest rung is 300 Mbit/s"),
        (arrm.Video([0.0003, 0.0043], 2), 5, "top rung is 0.0043 Mbit/s"),
    ],
)
def test_a_run_notes_what_is_implausible_in_its_video(video, mbps, doubt):
    notes = doubts(video, mbps)
    assert doubt in notes and bool(notes) == bool(doubt)
