"""Charts outside the book: a self-contained page."""

import itertools
import json

import altair as alt
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from arrmlib import viz
from arrmlib._schemes import look_of
from arrmlib.viz.display import figure, standalone, standalone_scripts, to_spec

LABELS = "svg [class*=curve_labels] text"


def test_hostile_strings_stay_text(page, console):
    hostile = "'\"></script><!--<img src=x onerror=alert(1)>&amp;"
    chart = alt.Chart(pd.DataFrame({"name": [hostile]}), width="container")
    chart = chart.mark_text().encode(text="name")
    page.set_content(standalone_scripts() + standalone(chart) + figure(chart, hostile).to_html())

    expect(page.locator("svg text")).to_have_text([hostile, hostile])
    expect(page.locator("figcaption")).to_have_text(hostile)
    expect(page.get_by_role("img", name=hostile)).to_have_count(1)
    assert page.locator("img").count() == 0
    assert console == []


def test_control_keeps_its_value_when_the_window_is_resized(page):
    size = alt.param(value=1, bind=alt.binding_range(min=1, max=9, step=1))
    chart = alt.Chart(pd.DataFrame({"x": [0]}), width="container").mark_text(text=size)
    page.set_content(standalone(chart.add_params(size)) + standalone_scripts())
    page.get_by_role("slider").press("End")
    page.set_viewport_size({"width": 416, "height": 800})

    expect(page.locator("svg:visible")).to_have_attribute("width", "400")
    expect(page.locator("svg text")).to_have_text("9")
    expect(page.get_by_role("slider")).to_have_value("9")


def show(page, chart, width=800):
    page.set_viewport_size({"width": width, "height": 800})
    page.set_content(standalone(chart, download=("chart", "")) + standalone_scripts())
    expect(page.locator("arrm-chart")).to_have_attribute("aria-busy", "false")


def lines(slopes, **columns):
    """A table of straight lines from the origin, by their schemes."""
    rows = [(name, x, slope * x) for name, slope in slopes.items() for x in range(11)]
    return pd.DataFrame(rows, columns=["scheme", "x", "y"]).assign(**columns)


def labels(page):
    """The box of each direct label, by its words. None may overlap another, or be cut off."""
    boxes = {
        text.text_content().replace(", ", ",").replace(",", ", "): text.bounding_box()
        for text in page.locator(LABELS).all()
    }
    frame = page.locator("svg").bounding_box()
    axes = [("x", "width"), ("y", "height")]
    for box, (start, size) in itertools.product(boxes.values(), axes):
        assert frame[start] <= box[start] <= frame[start] + frame[size] - box[size]
    for a, b in itertools.combinations(boxes.values(), 2):
        shared = [min(a[s] + a[n], b[s] + b[n]) - max(a[s], b[s]) for s, n in axes]
        assert min(shared) < 2
    return boxes


def from_the_top(page):
    boxes = labels(page)
    return sorted(boxes, key=lambda name: boxes[name]["y"])


@pytest.mark.parametrize("width", [800, 390])
def test_curves_have_their_schemes_labels_in_their_colours(page, console, width):
    table = lines({"baseline": 3, "ARRM with error": 1.5, "anticipatory-map": 0.2})
    show(page, viz.curves(table.assign(z=table.y), "x", ["y", "z"], "scheme", "scheme"), width)

    names = ["Baseline", "ARRM, noisy forecast", "Robust ARRM, map"]
    assert sorted(labels(page)) == sorted(names)
    fills = page.locator(LABELS).evaluate_all("all => all.map((text) => text.getAttribute('fill'))")
    colours = [look_of(name).colour for name in names]
    # On a phone, whether the second panel has room for labels depends on the machine's font.
    panels = [2] if width == 800 else [1, 2]
    assert sorted(fills) in [sorted(count * colours) for count in panels]
    assert page.locator(".role-legend").count() == 0
    page.locator(".mark-symbol path").nth(5).hover(force=True)
    expect(page.locator("#vg-tooltip-element")).to_contain_text("Baseline")
    assert console == []


@pytest.mark.parametrize("width", [800, 390])
@pytest.mark.parametrize(
    "slopes",
    [
        pytest.param({f"Curve {i}": i for i in range(20)}, id="many"),
        pytest.param({"Baseline": 0, "Opportunistic": 0, "ARRM": 0}, id="all at zero"),
        pytest.param({"Joint plan": 1, "Joint plan, wrong map": 1}, id="coinciding, one colour"),
        pytest.param({"long " * 19 + "name": 1, "'\"<b>\\": 2}, id="awkward names"),
    ],
)
def test_no_curve_is_left_without_its_name(page, console, slopes, width):
    show(page, viz.curves(lines(slopes), "x", "y", "scheme"), width)
    shown = [name.replace(" ", "") for name in labels(page)]
    assert sorted(shown) == sorted(name.replace(" ", "") for name in slopes)
    assert console == []


def test_labels_follow_a_picker_and_go_into_the_download(page, console):
    first = lines({"baseline": 3, "ARRM": 0.2}, case="a")
    second = lines({"baseline": 0.2, "opportunistic": 3}, case="b")
    show(page, viz.curves(pd.concat([first, second]), "x", "y", "scheme", controls={"case": "a"}))
    assert from_the_top(page) == ["Baseline", "ARRM"]

    page.get_by_role("combobox").select_option("b")
    expect(page.locator(LABELS).filter(has_text="Opportunistic")).to_be_visible()
    assert from_the_top(page) == ["Opportunistic", "Baseline"]
    with page.expect_download() as started:
        page.get_by_role("button", name="Download SVG").click()
    svg = started.value.path().read_text(encoding="utf-8")
    assert ">Opportunistic</text>" in svg and ">ARRM</text>" not in svg
    assert console == []


def test_labels_follow_an_explorers_new_rows(page, console):
    stored = lines({"baseline": 3, "ARRM": 0.2})
    chart = viz.curves(stored, "x", "y", "scheme", "scheme", behind=pd.concat([stored, stored]))
    show(page, chart)
    element = page.locator("arrm-chart")
    element.evaluate("chart => { window.firstDrawing = chart.drawing; }")

    def replace_rows(table):
        spec = to_spec(chart)
        spec["datasets"][spec["data"]["name"]] = table.to_dict("records")
        element.evaluate(
            "(chart, spec) => { chart.setAttribute('spec', spec); return chart.queue; }",
            json.dumps(spec),
        )

    replace_rows(lines({"baseline": 0.2, "ARRM": 3}))
    assert from_the_top(page) == ["ARRM", "Baseline"]
    replace_rows(lines({"ARRM": 0.2}))  # The Baseline is left as a pale curve.
    assert from_the_top(page) == ["Baseline", "ARRM"]
    assert element.evaluate("chart => chart.drawing === window.firstDrawing")
    assert console == []


def test_a_long_title_is_no_longer_than_its_axis(page):
    table = pd.DataFrame({"x": np.arange(3), "spectral_efficiency": np.arange(3)})
    show(page, viz.curves(table, "x", "spectral_efficiency", height=130), 390)
    title = page.locator(".role-axis-title text").filter(has_text="Spectral")
    assert title.bounding_box()["height"] <= 130
