"""The names, colours and axes of curves and bars."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import vl_convert

from arrmlib import viz
from arrmlib._schemes import LOOKS
from arrmlib.viz.encodings import colour_by
from arrmlib.viz.names import full_name
from arrmlib.viz.style import PALETTE


def words_of(chart):
    return list(ElementTree.fromstring(vl_convert.vegalite_to_svg(chart.to_dict())).itertext())


def table_of(*schemes):
    return pd.DataFrame([{"scheme": name, "x": x, "y": x} for name in schemes for x in (0.0, 1.0)])


@pytest.mark.parametrize(
    ("column", "value", "name"),
    [
        ("scheme", "ARRM with error", "ARRM, noisy forecast"),
        ("route", "Norway bus", "Norway bus"),
        ("video_rate", 4.0, "4 Mbit/s"),
        ("sigma_db", 10, "σ = 10 dB"),
        ("top_up", True, "top-up on"),
        ("outage", 2.5, "outage 2.5 s"),
        ("limit", 10, "stalling limit 10%"),
        ("qoe", 3, "QoE 3"),
    ],
)
def test_a_value_has_a_name_that_stands_alone(column, value, name):
    assert full_name(column, value) == name


def test_legends_axes_and_lists_show_labels_while_the_rows_keep_their_values():
    table = table_of("baseline", "anticipatory-map")
    curves = viz.curves(table, "x", "y", "scheme", "scheme")
    for chart in (curves, viz.bars(table[table.x > 0], "scheme", "y", "scheme")):
        assert {"Baseline", "Robust ARRM, map"} <= set(words_of(chart))
        assert set(chart.data.scheme) == {"baseline", "anticipatory-map"}
    (picker,) = viz.curves(table, "x", "y", controls={"scheme": "baseline"}).params
    assert picker.bind.labels == ["Baseline", "Robust ARRM, map"]


def test_forecasts_of_one_scheme_differ_in_dashes_as_curves_and_in_shade_as_bars():
    table = table_of("ARRM", "ARRM, short horizon", "ARRM, long horizon")
    line = viz.curves(table, "x", "y", "scheme").to_dict()["layer"][0]["encoding"]
    assert set(line["color"]["scale"]["range"]) == {LOOKS["ARRM"].colour}
    assert len(set(map(tuple, line["strokeDash"]["scale"]["range"]))) == 3
    bar = viz.bars(table, "x", "y", "scheme").to_dict()["layer"][0]["encoding"]
    assert len(set(bar["color"]["scale"]["range"])) == 3


def test_what_is_no_scheme_does_not_take_a_schemes_colour():
    assert not set(PALETTE) & {look.colour for look in LOOKS.values()}
    mine, _ = colour_by(table_of("Mine", "Stochastic"), "scheme")["scale"]["range"]
    assert mine == PALETTE[1]  # The first is blue, as Stochastic is.


def lines_at(chart):
    """Where each vertical line stands, as a screen reader is told."""
    svg = ElementTree.fromstring(vl_convert.vegalite_to_svg(chart.to_dict()))
    rules = [mark for mark in svg.iter() if mark.get("aria-roledescription") == "rule mark"]
    return [float(mark.get("aria-label").partition(": ")[2]) for mark in rules]


def test_a_mark_is_a_named_line_at_its_value():
    table = table_of("ARRM")
    marks = {"limit": 0.25, "bound": 0.5}
    curves = viz.curves(table, "x", "y", marks=marks)
    bars = viz.bars(table[table.x > 0], "scheme", "x", "scheme", marks=marks)
    for chart in (curves, bars):
        assert lines_at(chart) == [0.25, 0.5]
        assert set(marks) <= set(words_of(chart))


def test_bars_take_chosen_colours_and_need_no_legend_for_a_single_tint():
    table = table_of("Mine", "ARRM").query("x > 0").assign(kind="the one tint")
    chosen = viz.bars(table, "x", "y", "scheme", colours={"Mine": "#123456"})
    colours = chosen.to_dict()["layer"][0]["encoding"]["color"]["scale"]["range"]
    assert colours == ["#123456", LOOKS["ARRM"].colour]
    assert "the one tint" not in words_of(viz.bars(table, "scheme", "y", "scheme", tint="kind"))


def test_a_bar_has_its_whole_name_and_its_number_even_if_that_is_zero():
    long = "A name that is much too long for one line of an axis"
    table = pd.DataFrame({"case": [long, "b", "c"], "stall_fraction": [0.123, 0, np.nan]})
    words = words_of(viz.bars(table, "case", "stall_fraction", "case"))
    assert long in " ".join(words)
    assert words[-3:] == ["12.3%", "0.0%", "–"]


@pytest.mark.parametrize(("others", "axis_end"), [(12, "12"), (80, "10")])
def test_a_steady_axis_does_not_dwarf_the_first_curves(others, axis_end):
    table = pd.DataFrame({"case": list("aabb"), "x": [0, 1, 0, 1], "y": [0, 10, 0, others]})
    words = words_of(viz.curves(table, "x", "y", controls={"case": "a"}, steady=True))
    assert words[words.index("Y") - 1] == axis_end


def test_a_picker_takes_a_column_that_is_named_in_words():
    table = table_of("Baseline", "ARRM").assign(**{"Cut-off (dB)": [1, 1, 2, 2]})
    chart = viz.bars(table[table.x > 0], "scheme", "y", "scheme", controls={"Cut-off (dB)": 2})
    assert "ARRM" in words_of(chart) and "Baseline" not in words_of(chart)
