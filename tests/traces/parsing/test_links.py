"""Rows of different users, directions, cells and carriers never become one channel in silence."""

import re
import shlex

import pytest

from arrmlib import TraceError


def table(header, *kinds, seconds=20, offset=0.0):
    """In each second, one row of each kind. A kind is the fields after the time."""
    rows = (
        f"{t + i * offset},{kind.format(t=t)}\n"
        for t in range(seconds + 1)
        for i, kind in enumerate(kinds)
    )
    return f"time_s,{header}\n" + "".join(rows)


def means(trace):
    return [track.sinr_db.mean() for track in trace.tracks]


@pytest.mark.parametrize("offset", [0, 0.25])
@pytest.mark.parametrize(
    ("name", "kept", "other"),
    [
        ("DL/UL", "DL", "UL"),
        ("direction", "Downlink", "Uplink"),
        ("servingCell", "true", "false"),
        ("isRegistered", "1", "0"),
        ("type", "serving", "neighbor"),
        ("ComponentCarrierId", "0", "1"),
        ("ccId", "2", "10"),
    ],
)
def test_only_the_serving_downlink_is_read(read, name, kept, other, offset):
    text = table(f"{name},sinr_db", f"{other},2", f"{kept},20", offset=offset)
    trace = read(text)
    assert (means(trace), trace.duration) == ([20], 20)
    (way,) = re.findall(r"Left out the 21 rows .*--where (\S+)", trace.describe())
    assert means(read(text, where=way)) == [2]


def test_each_user_keeps_their_own_first_carrier_with_a_warning(read):
    header = "cellId,IMSI,RNTI,rsrp,sinr,ComponentCarrierId"
    trace = read(table(header, "1,1,1,0,100,0", "2,1,1,0,1,1", "2,2,2,0,10,1"))
    assert (trace.format, means(trace)) == ("ns3", [20, 10])
    assert "Warning: Left out the 21 rows of added carriers" in trace.describe()


def test_a_log_of_the_uplink_alone_says_so(read):
    assert "Warning: By column 'dir', every" in read(table("dir,snr", "UL,{t}")).describe()


@pytest.mark.parametrize("offset", [0, 0.001])
@pytest.mark.parametrize("kinds", [("1,1,0", "1,2,24"), ("1,1,0", "2,1,24")])
def test_rntis_at_once_are_users(read, kinds, offset):
    assert means(read(table("cellId,rnti,sinr_db", *kinds, offset=offset))) == [0, 24]


def test_an_rnti_may_be_named_as_another_column(read):
    assert read("rnti,sinr_db\n0,1\n2,3\n", time_column="rnti").duration == 2


def test_rntis_in_turn_are_one_user(read):
    rows = "".join(f"{t},{t // 10 % 2},{(1, 2, 1, 3)[t // 10]},5\n" for t in range(40))
    trace = read("time_s,cellId,rnti,sinr_db\n" + rows)
    assert (len(trace.tracks), trace.duration) == (1, 39)
    assert "seems one user's" in trace.describe()


@pytest.mark.parametrize("offset", [0, 0.3])
@pytest.mark.parametrize(
    ("name", "a", "b"), [("operator", "Big Net", "Other"), ("pci", 11, 52), ("phoneId", 1, 2)]
)
def test_links_of_an_unknown_kind_are_refused_with_three_ways_out(read, name, a, b, offset):
    text = table(f"{name},sinr_db", f"{a},20", f"{b},0", offset=offset)
    with pytest.raises(TraceError) as caught:
        read(text)
    assert f"--user-column {name}" in str(caught.value)
    assert f"--where {shlex.quote(f'{name}={a}')}" in str(caught.value)
    assert sorted(means(read(text, user_column=name))) == [0, 20]
    assert means(read(text, where={name: a})) == [20]
    assert means(read(text, user_column="none")) == pytest.approx([10], abs=0.3)


def test_links_in_blocks_beyond_the_first_rows_are_found(read):
    first, second = (table("net,sinr_db", kind, seconds=400) for kind in ("A,20", "B,0"))
    with pytest.raises(TraceError, match="different 'net'"):
        read(first + second)


def test_neighbours_in_a_few_seconds_are_found(read):
    more = "".join(f"{t},{52 + t % 2},-9\n" for t in range(30, 40))
    with pytest.raises(TraceError, match="different 'pci'"):
        read(table("pci,sinr_db", "11,20", seconds=200) + more)


def test_rows_that_nothing_tells_apart_are_averaged_with_a_warning(read):
    trace = read(table("sinr_db", "20", "0"))
    assert means(trace) == [10] and "Warning: 50% of the rows repeat a time" in trace.describe()


def test_a_measurement_with_a_word_now_and_then_names_no_links(read):
    rows = (f"{t},{'ovl' if t == 5 else t % 12},{t % 9}\n" for t in range(100))
    assert read("time_s,power,sinr_db\n" + "".join(rows)).duration == 99


def test_handovers_and_a_changing_state_raise_no_doubt(read):
    rows = (f"{t},{t // 7 % 2},{'DI'[t // 3 % 2]},{t % 8},{t % 9}\n" for t in range(100))
    trace = read("time_s,serving_cell,state,harq_id,sinr_db\n" + "".join(rows))
    assert (trace.notes, trace.duration, trace.cells) == ((), 99, ("0", "1"))
