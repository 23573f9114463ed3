"""Tables of segment sizes, and Pensieve's files."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import arrmlib as arrm

LADDER = [0.5, 1.5]
BYTES = np.array([[100_000, 400_000], [150_000, 300_000], [125_000, 425_000]])  # Segments of 2 s.
MBIT = BYTES * 8e-6


def wide(header, row="{n},{low},{high}", factor=1):
    rows = (
        row.format(n=n, low=low * factor, high=high * factor) for n, (low, high) in enumerate(BYTES)
    )
    return "\n".join([header, *rows]).lstrip()


def long(header, rungs):
    rows = (f"{rung},{n},{BYTES[n, at]}" for n in (1, 0, 2) for at, rung in enumerate(rungs))
    return "\n".join([header, *rows])


def as_workbook(text):
    saved = io.BytesIO()
    pd.read_csv(io.StringIO(text)).to_excel(saved, index=False)
    return saved.getvalue()


TABLES = {
    "rates and bytes": wide("segment,500kbps_bytes,1500kbps_bytes"),
    "top first": wide("chunk;1.5 Mbit/s (bits);0.5 Mbit/s (bits)", "{n};{high};{low}", 8),
    "kilobytes": wide("seg,500k [kB],1500k [kB]", factor=1e-3),
    "bare rates": wide("segment,500,1500"),
    "only rates, and bits": wide("500kbps,1500kbps", "{low},{high}", 8),
    "rates in bit/s": wide("index,size_500000,size_1500000"),
    "no rates": wide("segment,360p_bytes,720p_bytes"),
    "pandas' index": wide(",low_bytes,high_bytes"),
    "scores beside": wide("n,size_low_bytes,size_high_bytes,vmaf", "{n},{low},{high},93"),
    "long": long("bitrate_kbps,segment,size_bytes", [500, 1500]),
    "long, with fewer resolutions": long(
        "height,bitrate_kbps,segment,size_bytes", ["360,500", "360,1500"]
    ).replace("height", "resolution"),
    "a row for each rung": "bitrate_kbps,seg0_bytes,seg1_bytes,seg2_bytes\n"
    + "".join(
        f"{kbps},{','.join(map(str, row))}\n"
        for kbps, row in zip((500, 1500), BYTES.T, strict=True)
    ),
    "a row of units": wide("segment,500k,1500k\n-,bytes,bytes"),
    "a total": wide("segment,a_bytes,b_bytes") + "\nTotal:,375000,1125000",
    "kb for kilobytes": wide("segment,500k_kb,1500k_kb", factor=1e-3),
    "kb for kilobits": wide("segment,500k_kb,1500k_kb", factor=8e-3),
    "long, by an unknown name": long("stream,segment,size_bytes", ["x", "y"]),
    "audio and a sum beside": wide(
        "n,500k_bytes,1500k_bytes,audio_128k_bytes,total_bytes", "{n},{low},{high},32000,999999"
    ),
    "rows of audio": long("rung,n,bytes", "ab") + "\naudio,0,32000\na,init,800",
    "only rates": wide("500,1500", "{low},{high}"),
    "thousands commas": wide("segment;500 kbps;1,500 kbps", "{n};{low};{high}"),
    "kbit for kbit/s": wide("segment,500kbit,1500kbit"),
    "heights": wide("seq,bytes_360,bytes_720"),
    "decimal commas": wide("segment;0,5 Mbps;1,5 Mbps", "{n};{low};{high}"),
    "ticks": wide("duration,500k,1500k", "180000,{low},{high}"),
    "long, by name": long("quality,chunk,bytes", ["low", "high"]),
    "workbook": as_workbook(wide("segment,500kbps_bytes,1500kbps_bytes")),
}


@pytest.mark.parametrize("content", TABLES.values(), ids=TABLES)
def test_a_table_gives_its_sizes_and_rungs(read, content):
    video, notes = read(content, segment=2)
    assert_allclose(video.sizes, MBIT)
    assert_allclose(video.ladder, LADDER)
    assert "Warning" not in notes


@pytest.mark.parametrize(
    "text", [wide(""), wide("", "{low} {high}"), "100000 150000 125000\n400000 300000 425000"]
)
def test_bare_sizes_are_bytes_with_a_warning(read, text):
    video, notes = read(text, segment=2)
    assert_allclose(video.sizes, MBIT)
    assert "Warning" in notes and "taken as bytes" in notes


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("sizes", [BYTES, BYTES.T])
def test_pandas_numbers_for_columns_are_no_sizes(read, sizes, index):
    video, _ = read(pd.DataFrame(sizes).to_csv(index=index), segment=2)
    assert_allclose(video.sizes, MBIT)


def test_sizes_in_memory_are_sent_to_video():
    with pytest.raises(ValueError, match="not DataFrame; give sizes in Mbit to arrm.Video"):
        arrm.read_video(pd.DataFrame(BYTES))


@pytest.mark.parametrize(("name", "value"), [("duration", 2), ("duration_ms", 2000)])
def test_a_column_may_give_the_length_of_a_segment(read, name, value):
    assert read(wide(f"{name},a_bytes,b_bytes", f"{value},{{low}},{{high}}"))[0].segment == 2


def test_a_single_rung_is_warned_of(read):
    assert "only one rung" in read("file,size_bytes\na.ts,5000\nb.ts,9000\n", segment=2)[1]


def test_the_refusal_suggests_the_length_that_fits(read):
    with pytest.raises(ValueError, match="--segment 2 "):
        read(TABLES["rates and bytes"])


@pytest.fixture
def pensieve(tmp_path):
    for rung, sizes in enumerate(BYTES.T):
        (tmp_path / f"video_size_{rung}").write_text("\n".join(map(str, sizes)))
    return tmp_path


@pytest.mark.parametrize("name", ["video_size_0", "video_size_1", ""])
def test_any_of_pensieves_files_or_their_folder_gives_all_rungs(pensieve, name):
    video = arrm.read_video(pensieve / name, segment=2)
    assert_allclose(video.sizes, MBIT)
    assert_allclose(video.ladder, LADDER)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("video_size_3", "1\n2\n3\n", "video_size_2 is missing"),
        ("video_size_2", "900000\n900000\n", "have 3, 3, 2 segments; cut them all to 2"),
        ("video_size_2", "900000\n-5\n900000\n", "in video_size_2, line 2: '-5' is not a size"),
        (
            "video_size_2",
            "oops\n900000\n900000\n",
            "in video_size_2, each line should hold one size",
        ),
        ("video_size_2", "", "in video_size_2, the file is empty"),
    ],
)
def test_a_fault_in_any_of_them_is_named(pensieve, name, text, cause):
    (pensieve / name).write_text(text)
    with pytest.raises(ValueError, match=cause):
        arrm.read_video(pensieve / "video_size_0", segment=2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (wide("n,a_bytes,b_bytes") + "\n3,5", "line 5: the number of fields"),
        (wide("n,a_bytes,b_bytes") + "\n3,5,", "line 5: '' is not a size"),
        (wide("n,a_bytes,b_bytes") + "\n3,5,n/a", "line 5: 'n/a' is not a size"),
        (wide("n,a_bytes,b_bytes") + "\n4,5,5", "line 5: segment 4 follows 2"),
        (wide("n,a_bytes,b_bytes") + "\n2,5,5", "line 5: segment 2 follows 2"),
        (wide("n,a_bytes,b_bytes") + "\nall,5,5", "line 5: 'all' is not a segment's number"),
        (wide("n,500k,750k,1500k", "{n},{low},NA,{high}"), "line 2: 'NA' is not a size"),
        ("NA,600000\n" + wide("", "{low},{high}"), "line 1: 'NA' is not a size"),
        ("150000,6x0000\n" + wide("", "{low},{high}"), "line 1: '6x0000' is not a size"),
        ("film/audio/init.mp4 792\nfilm/1.m4f 90000\nfilm/2.m4f 80000", "name its columns"),
        ("\x93NUMPY".encode("latin-1"), "array; load it in Python, and give the sizes in Mbit"),
        (wide("n,a_bytes,b_bits"), "do not all name the same unit"),
        (long("quality,chunk,bytes", "ab") + "\na,3,5", "have 4, 3 segments"),
        ("time_s,throughput_mbps\n0,5\n1,7\n", "no DASH manifest, .*--ladder"),
        ("quality,bitrate\n1,300\n2,750\n", "no DASH manifest, .*--ladder"),
        ("Dear all,\nhere is the video.\n", "no DASH manifest, .*--ladder"),
    ],
    ids=lambda text: ascii(text[-20:]),
)
def test_a_bad_table_is_named_and_no_segment_is_dropped(read, text, cause):
    with pytest.raises(ValueError, match=f"video: .*{cause}"):
        read(text, segment=2)


def test_an_unclear_mark_is_refused_with_a_remedy(read):
    with pytest.raises(ValueError, match="'151,200' may stand for .*; write the sizes as whole"):
        read('300kbps_bytes,1200kbps_bytes\n"151,200","598,400"\n"150,100","601,400"\n', segment=4)
