"""Charts outside the book: a self-contained page."""

import altair as alt
import pandas as pd
from playwright.sync_api import expect

from arrmlib.viz.display import figure, standalone, standalone_scripts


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
