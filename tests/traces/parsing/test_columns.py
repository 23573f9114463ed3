"""The uplink is never taken for the downlink in silence, and a cell's own unit counts."""

import pytest

from arrmlib import TraceError

UPLINK = [
    "PUSCH Throughput (Mbps)",
    "pucch_snr",
    "SRS SINR",
    "Upstream Mbps",
    "upload_kbps",
    "ULThroughput(kbps)",
    "NRULThroughput(kbps)",
    "throughput_ul_mbps",
    "UL2 Mbps",
    "sinrUl",
    "linkUpKbps",
    "UpMbps",
    "puschsnr",
    "HSUPA RLC Throughput (kbps)",
    "upspeed_mbps",
    "US SNR",
    "Return Link SINR",
    "FTP Put Throughput (kbps)",
    "avgULThpKbps",
    "uprate_mbps",
    "upbw_mbps",
    "UPThroughput_Mbps",
    "EUL Mbps",
]
DOWNLINK = [
    "PDSCH Mbps",
    "linkDownMbps",
    "useful_throughput_mbps",
    "ultra_mbps",
    "backup_link_mbps",
    "backhaul_throughput_mbps",
    "Istanbul_SINR_dB",
    "group_load_mbps",
    "grouprate_mbps",
    "tx_brate downlink [Mbps]",
]


def log(name, *cells):
    return f"time_s;{name}\n" + "".join(
        f"{t};{cell}\n" for t, cell in enumerate([*cells, cells[0]])
    )


@pytest.mark.parametrize("name", UPLINK)
def test_the_uplink_alone_is_asked_about(read, name):
    with pytest.raises(TraceError, match="only the uplink"):
        read(log(name, 5, 7))
    assert read(log(name, 5, 7), column=name).duration == 2


@pytest.mark.parametrize("name", UPLINK)
def test_the_uplink_gives_way_to_the_downlink(read, name):
    trace = read(log(f"{name};dl_mbps", "25;5", "27;7"))
    assert (trace.mean_capacity, trace.mean_sinr_db) == (6, None)


@pytest.mark.parametrize("name", DOWNLINK)
def test_the_downlink_raises_no_doubt(read, name):
    assert read(log(name, 5, 7)).notes == ()


@pytest.mark.parametrize("name", ["tx_mbps", "Sent (Mbit/s)"])
def test_what_was_sent_may_be_the_uplink(read, name):
    assert "uplink if the phone logged it" in read(log(name, 5, 7)).notes[0]
    assert read(log(name, 5, 7), column=name).notes == ()


@pytest.mark.parametrize(
    ("names", "is_doubted"),
    [
        ("Sent Bytes;level;mbps", True),
        ("Sent Bytes;Received Bytes;mbps", False),
        ("Sent Bytes;level;dl_mbps", False),
        ("Bytes;tx_power;mbps", False),
    ],
)
def test_a_rate_beside_only_bytes_sent_may_be_the_uplink(read, names, is_doubted):
    notes = read(log(names, "10;10;5", "20;20;7")).notes
    assert ["may be of the uplink" in note for note in notes] == [True] * is_doubted


def test_a_title_at_the_end_of_its_rule_may_have_one_dash(read):
    rows = "".join(f"{t}     5     9\n" for t in range(3))
    assert read("  --DL-- --UL-\nt  mbps  mbps\n" + rows).mean_capacity == 5


@pytest.mark.parametrize("title", ["DL EARFCN;UL EARFCN", "Location;Lucknow UP", "Test;Warm-up"])
def test_a_line_of_settings_is_no_title_of_the_uplink(read, title):
    trace = read(f"{title}\n" + log("mbps", 5, 7))
    assert trace.mean_capacity == 6 and "uplink" not in trace.describe()


def test_a_title_that_speaks_of_the_uplink_is_warned_of(read):
    assert "may be of the uplink" in read("Uplink test\n" + log("mbps", 5, 7)).describe()
    assert "uplink" not in read(";UL\n" + log("DL Mbps", 5, 7)).describe()


@pytest.mark.parametrize(
    ("name", "up", "down"),
    [("direction", "up", "down"), ("dir", "tx", "rx"), ("test", "FTP UL", "FTP DL")],
)
def test_rows_of_the_uplink_are_left_out(read, name, up, down):
    cells = [f"{down};50"] * 5 + [f"{up};2"] * 5
    assert read(log(f"{name};mbps", *cells)).mean_capacity == 50


KINDS = {"downlink": 10, "latency": 20, "uplink": 60}
OF_EACH_KIND = [f"{kind};{mbps}" for kind, mbps in KINDS.items() for _ in range(3)]


def test_rows_of_the_uplink_among_other_kinds_are_warned_of(read):
    text = log("type;mbps", *OF_EACH_KIND)
    assert read(text).notes[0].startswith("Warning: Left out the 3 rows of the uplink")
    assert read(text, where={"type": list(KINDS)}).mean_capacity == 30
    assert "Warning" not in read(text.replace("latency", "downlink")).describe()


def test_a_column_of_the_downlink_is_read_in_tests_of_every_kind(read):
    text = log("type;dl_mbps", *OF_EACH_KIND)
    assert read(text).mean_capacity == 30 and "--where type=downlink" in read(text).notes[0]
    assert read(text, where="type=downlink").mean_capacity == 10


def test_a_column_of_both_directions_is_not_said_to_be_the_uplink_alone(read):
    with pytest.raises(TraceError, match="the uplink is measured too"):
        read(log("DL and UL Mbps", 5, 7))


def test_a_link_that_is_up_is_not_the_uplink(read):
    assert read(log("status;mbps", "up;8", "up;8", "down;0", "down;0")).mean_capacity == 4


def test_a_column_named_download_comes_last(read):
    assert read(log("download;bandwidth", "900;5", "1800;7"), unit="Mbit/s").mean_capacity == 6


def test_a_unit_alone_makes_a_doubtful_throughput(read):
    assert "Only its unit says" in read(log("link_speed", "866 Mbps", "780 Mbps")).notes[0]
    with pytest.raises(TraceError, match="only the uplink"):
        read(log("upload_mbps;link_speed", "5;866 Mbps", "7;780 Mbps"))


def test_the_next_column_gives_the_unit_only_of_one_that_has_none(read):
    assert read(log("rate_kbps;unit", "1000;Mbps", "3000;Mbps")).mean_capacity == 2
    assert read(log("rate;ul_unit", "1000;Mbps", "3000;Mbps"), unit="kbps").mean_capacity == 2
    overruled = read(log("rate;unit", "1;Mbps", "3;Mbps"), unit="kbps")
    assert overruled.mean_capacity == 2 and overruled.notes[0].startswith("Warning")


def test_a_consoles_titles_say_which_columns_are_the_uplinks(read):
    titles = "      ----DL------- --UL----------\n" + " RNTI cqi  brate    snr  brate\n"
    rows = " 4601  15   2.5M   39.5   900k\n" * 4
    trace = read((titles + rows) * 3, unit="bit/s", interval=1)
    assert (trace.duration, trace.mean_capacity, trace.mean_sinr_db) == (12, 2.5, None)
    assert "'snr' is of the uplink" in trace.describe()


def test_titles_that_are_not_aligned_go_by_their_bars_or_are_warned_of(read):
    text = "--DL-- | ---UL---\nrat cqi brate | snr brate\n" + "lte 15 2.5M | 39.5 900k\n" * 4
    assert read(text, unit="bit/s", interval=1).mean_capacity == 2.5
    without_bars = read(text.replace("| ", ""), unit="bit/s", interval=1).describe()
    assert "several columns may be the throughput" in without_bars
    assert "'snr' may be of the uplink" in without_bars


@pytest.mark.parametrize(
    ("name", "cells", "options", "mbps"),
    [
        ("brate", ["500k", "9.5M", "0", "1G"], {"unit": "bit/s"}, [0.5, 9.5, 0, 1000]),
        ("rate (Mbps)", ["500k", "9.5M", "3"], {}, [0.5, 9.5, 3]),
        ("rate (B/s)", ["500K", "2Mi"], {}, [4, 16.777216]),
        ("rate", ["20 Mbps", "900 kbit/s", "1MB/s", "0"], {}, [20, 0.9, 8, 0]),
        ("Download", ["1,5 Mbps", "1,234 Mbps"], {}, [1.5, 1.234]),
        ("rate", ["9.5Mb", "500Kbit"], {"unit": "bit/s"}, [9.5, 0.5]),
        ("anything", ["20 Mbits/sec", "7"], {}, [20, 7]),
        ("kbps", ["2 Mbps", "500"], {"scale": 2}, [4, 1]),
        ("rate (bit/s)", ["2M", "9G", "3M"], {"missing": ">=1G"}, [2, 2, 3]),
    ],
)
def test_units_and_prefixes_in_cells(read, name, cells, options, mbps):
    (track,) = read(log(name, *cells), **options).tracks
    assert track.throughput.tolist() == pytest.approx(mbps)


def test_a_cell_in_a_unit_of_something_else_is_no_value(read):
    trace = read(log("mbps", 5, "7 dB", "3 ms", 5, 5))
    assert trace.mean_throughput == 5 and "'7 dB' that is not a throughput" in trace.describe()


def test_times_may_change_their_unit(read):
    trace = read("time,mbps\n0 ms,1\n500 ms,1\n1.5 s,1\n0.05 min,1\n")
    assert trace.tracks[0].edges.tolist() == [0, 0.5, 1.5, 3]


@pytest.mark.parametrize(("name", "own_rate"), [("EVENT", 7), ("Event Type", 7), ("what", None)])
def test_rows_of_events_are_no_users(read, name, own_rate):
    rows = [f"{t},{t},tick\n" for t in range(30)]
    rows += [f"{t},{own_rate or t},{('handover', 'attach')[t % 2]}\n" for t in range(0, 30, 3)]
    rows.sort(key=lambda row: int(row.split(",")[0]))
    trace = read(f"time_s,mbps,{name}\n" + "".join(rows))
    assert (len(trace.tracks), trace.duration) == (1, 29)


def test_the_source_of_an_event_is_a_link(read):
    with pytest.raises(TraceError, match="--user-column event_source"):
        read(log("event_source;sinr_db", *["a;20", "b;5"] * 9))


def test_a_throughput_that_is_never_above_the_sinrs_rate_is_not_said_to_be(read):
    notes = read(log("sinr_db;mbps", "27;4", "29;6")).describe()
    assert "taken for traffic" in notes and "well above" not in notes


def test_nuttcps_summary_is_skipped_and_its_upload_is_warned_of(read):
    reports = "  1.1921 MB /   1.00 sec =   10.0000 Mbps     0 retrans\n" * 3
    summary = "  3.5763 MB /   3.00 sec =   10.0000 Mbps 1 %TX 2 %RX 0 retrans 30.1 msRTT\n"
    download = read("nuttcp-r: v8.1.4: socket\n" + reports + summary + "nuttcp-t: done\n")
    assert (download.duration, download.notes) == (3, ())
    assert "upload" in read("nuttcp-t: v8.1.4: socket\n" + reports).notes[0]
    with pytest.raises(TraceError, match="run it with -i"):
        read(summary)
