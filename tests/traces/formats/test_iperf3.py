"""iperf3's three outputs, in the shapes that its options give them."""

import json

import pytest
from numpy.testing import assert_allclose

from arrmlib import TraceError

UP = "Connecting to host 192.0.2.1, port 5201\n"
DOWN = UP + "Reverse mode, remote host 192.0.2.1 is sending\n"
SUMMARY = "- - - -\n[  5]   0.00-3.00   sec  9 MBytes  99 Mbits/sec    0   sender\n"
UDP = "[ ID] Interval Transfer Bitrate Jitter Lost/Total Datagrams\n"
RATES = [8, 0, 0.5]


def lines(rates=("8.00 Mbits", "0.00 bits", "500 Kbits"), stream="  5]", after=""):
    return "".join(
        f"[{stream}   {t}.00-{t + 1}.00   sec  1.00 MBytes  {rate}/sec  {after}\n"
        for t, rate in enumerate(rates)
    )


def interleaved(*texts):
    return "".join(map("".join, zip(*(text.splitlines(True) for text in texts), strict=True)))


HALF = ("4 Mbits", "0 bits", "250 Kbits")
OTHER = ("1 Gbits",) * 3
TEXTS = {
    "download": DOWN + lines() + SUMMARY,
    "bytes": DOWN + lines(("976.5625 KBytes", "0 Bytes", "62500 Bytes")),
    "parallel": DOWN + interleaved(lines(HALF), lines(HALF, "  7]"), lines(stream="SUM]")),
    "parallel without sums": DOWN + interleaved(lines(HALF), lines(HALF, "  7]")),
    "both ways": UP + interleaved(lines(OTHER, "  5][TX-C]"), lines(stream="  7][RX-C]")),
    "upload first": UP + lines(OTHER) + SUMMARY + DOWN + lines(),
    "omitted": DOWN + lines(OTHER, after="(omitted)") + lines(),
    "stamped": "".join(f"Mon Mar 25 09:00:00 2024 {x}" for x in (DOWN + lines()).splitlines(True)),
    "server's echo": DOWN + lines() + "Server output:\nAccepted connection from\n" + lines(OTHER),
    "server": "Accepted connection from\n[ ID] Interval Transfer Bitrate Retr Cwnd\n" + lines(),
    "after a script's JSON": 'plan {"intervals": 3}\n' + DOWN + lines(),
    "unmarked summary": DOWN + lines() + SUMMARY.replace("sender", ""),
}


def interval(t, mbps, key="sum", **more):
    return {key: {"start": t, "end": t + 1, "bits_per_second": mbps * 1e6, **more}}


def stream(*events):
    return "".join(json.dumps({"event": event, "data": data}) + "\n" for event, data in events)


START = {"test_start": {"protocol": "TCP", "reverse": 1}}
INTERVALS = [interval(t, rate) for t, rate in enumerate(RATES)]
BOTH = [interval(t, 99) | interval(t, r, "sum_bidir_reverse") for t, r in enumerate(RATES)]
STREAM = stream(("start", START), *(("interval", each) for each in INTERVALS))
WHOLE = json.dumps({"start": START, "intervals": INTERVALS, "end": {}}, indent=1)
TEXTS |= {
    "json": WHOLE,
    "json both ways": json.dumps({"start": {}, "intervals": BOTH}),
    "json omitted": json.dumps(
        {"start": START, "intervals": [interval(0, 99, omitted=True), *INTERVALS]}
    ),
    "stream": STREAM + stream(("end", interval(0, 99))),
    "stream respelled": STREAM.replace('"interval"', '" Interval "', 1),
    "stream with its closing copy": STREAM + WHOLE,
    "wrapped": f'{{"when": 7, "data": {{"host": "a", "results": [{WHOLE}]}}}}',
    "stream with the server's echo": STREAM + stream(("server_output_json", json.loads(WHOLE))),
    "each line twice": DOWN + interleaved(lines(), lines()),
    "text before": "Control connection MSS 1400\n[info] start, at 9:30\n" + WHOLE,
    "text after": WHOLE + "\niperf Done.\n",
    "stamped stream": "".join(f"Mon Mar 25 09:00:00 2024 {x}" for x in STREAM.splitlines(True)),
    "not a number": WHOLE.replace('"start": 1,', '"start": 1, "lost_percent":\t-nan, "a": inf,'),
    "stream cut short": STREAM + '{"event": "interval", "data": {"su',
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_each_shape_gives_the_download(read, text):
    trace = read(text)
    assert_allclose([trace.tracks[0].edges[1:], trace.tracks[0].throughput], [[1, 2, 3], RATES])
    assert trace.format == "iperf3" and "Warning" not in trace.describe()


@pytest.mark.parametrize(
    "text",
    [
        TEXTS["download"],
        WHOLE,
        STREAM,
        STREAM + WHOLE,
        TEXTS["text after"],
        TEXTS["wrapped"],
        lines(),
    ],
)
def test_tests_in_one_file_are_joined(read, text):
    trace = read(text * 2)
    assert_allclose(trace.tracks[0].throughput, RATES * 2)
    assert "Joined 2 tests" in trace.describe()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (UP + lines(), "upload"),
        (DOWN + interleaved(lines(), lines(OTHER)), "same interval disagree (first at line 4)"),
        (UP + "[ ID] Interval Transfer Bitrate Total Datagrams\n" + lines(), "UDP sender"),
        (STREAM + stream(("error", "the server has terminated")), "has terminated"),
    ],
)
def test_what_is_not_the_downlinks_capacity_is_warned_of(read, text, warning):
    assert any(note.startswith("Warning") and warning in note for note in read(text).notes)


def limited(rates, **setup):
    start = {"test_start": {"reverse": 1, **setup}}
    return json.dumps({"start": start, "intervals": [interval(*each) for each in enumerate(rates)]})


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (limited([5, 2, 5, 1], target_bitrate=5_000_000), "limited to 5 Mbit/s"),
        (limited([20, 9, 20], target_bitrate=5_000_000, num_streams=4), "limited to 20 Mbit/s"),
        (limited([5, 2, 5, 1], target_bitrate=0, fqrate=5_000_000), "limited to 5 Mbit/s"),
        (limited([3, 9] + [50, 50.4] * 9), "stays at 50 Mbit/s"),
        (DOWN + lines(["1.05 Mbits"] * 10), "stays at 1.05 Mbit/s"),
        (DOWN + "      Target Bitrate: 8000000\n" + lines(), "limited to 8 Mbit/s"),
        ("$ iperf3 -c server -R -b 8M\n" + DOWN + lines(), "limited to 8 Mbit/s"),
        (DOWN + UDP + lines() + SUMMARY.replace("99", "8.2"), "limited to 8.2 Mbit/s"),
        (
            limited([5] * 2, target_bitrate=5_000_000) + limited([40, 60] * 30),
            "limited to 5 Mbit/s",
        ),
        ("".join(limited([m] * 2, target_bitrate=m * 10**6) for m in (5, 9)), "tests: 2 of 2"),
        (DOWN + UDP + lines() + SUMMARY, None),
        ("$ iperf3 -c server -R -B 192.0.2.7\n" + DOWN + lines(), None),
        ("$ iperf3 -c server -R -b 5M -P 2\n" + TEXTS["parallel"], None),
        (limited([50, 20, 80], target_bitrate=10**9), None),  # The link is what holds it back.
        (limited([50] * 20, target_bitrate=0), None),
        (limited([40, 50, 60] * 9), None),
    ],
)
def test_a_test_that_its_target_rate_holds_back_is_warned_of(read, text, warning):
    warnings = [note for note in read(text).notes if note.startswith("Warning")]
    assert [warning in note for note in warnings] == ([True] if warning else [])


def test_no_message_suggests_an_option_that_the_format_ignores(read):
    (warning,) = read(limited([50_000, 20_000])).notes
    assert "--scale" in warning and "--unit" not in warning


def test_a_long_hole_is_a_gap(read):
    trace = read(STREAM + stream(("interval", interval(100, 8))))
    assert [gap[1:] for gap in trace.gaps] == [(3, 100)]


def test_a_broken_last_line_is_not_taken_for_one_cut_short(read):
    with pytest.raises(TraceError, match="line 4: the JSON is broken"):
        read(STREAM[:-2] + ",}\n")


def test_a_failed_test_gives_its_error(read):
    with pytest.raises(TraceError, match="no interval.*Connection refused"):
        read(json.dumps({"start": {}, "intervals": [], "error": "Connection refused"}))


def test_summaries_alone_are_refused_with_the_option_of_iperf3(read):
    with pytest.raises(TraceError, match="no interval; run it with -i 1"):
        read("[  5]   0.00-10.09  sec  21.7 MBytes  18.0 Mbits/sec  receiver\n")
