"""The explorers in the built pages, against the library."""

import gzip
import io
import json
import re
import subprocess
import sys
from base64 import b64decode, b64encode
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from book.pages import EXPLORERS, IN_JUPYTER_ONLY, ROOT
from live import definition, fields, script
from playwright.sync_api import expect

import arrmlib as arrm
from arrmlib.explorers.catalogue import ERRORS, RECIPES
from arrmlib.explorers.panels import GROWN
from arrmlib.explorers.readouts import NOTHING_TO_READ
from arrmlib.scenarios.scenario import Stream, generator
from arrmlib.simulation import engine
from arrmlib.simulation.state import world_of

LIVE = [name for name in EXPLORERS if name not in IN_JUPYTER_ONLY]
OTHER_VALUES = {  # for every control, one that is not its first
    "arrival_rate": 1.2,
    "assumed_sigma_db": 7,
    "ber": 1e-3,
    "buffer_init": 3,
    "buffer_max": 11,
    "buy_early": False,
    "demand": 5.5,
    "entry": "anywhere",
    "excess_loss_db": 28,
    "gamma": 16,
    "horizon": 61,
    "kind": "noise",
    "mast_height": 20,
    "outage": 2.5,
    "runs": 5,
    "seed": 3,
    "sigma_db": 14,
    "step": 13,
    "supply": 7.5,
    "threshold": 1.3,
    "top_up": True,
    "users": 12,
    "video_rate": 6,
}


class Explorer:
    """An explorer in a browser tab, opened by a link that sets its controls to `values`."""

    def __init__(self, page, root, name, **values):
        texts = {f"{name}.{key}": json.dumps(value).strip('"') for key, value in values.items()}
        page.goto(f"{root}{EXPLORERS[name]}.html?" + "&".join(map("=".join, texts.items())))
        self.page = page
        self.element = page.locator(f"arrm-explorer[name={name}]")
        self.status = self.element.get_by_role("status")

    def look(self, until="runs per setting|Computed"):
        """Scroll to the explorer, which starts it, and wait until its status matches."""
        self.element.scroll_into_view_if_needed()
        expect(self.status).to_contain_text(re.compile(until))
        return self

    def finished(self):
        """Wait until nothing is computed or drawn, and return the table."""
        expect(self.element).to_have_attribute("aria-busy", "false")
        expect(self.element.locator("arrm-chart")).to_have_attribute("aria-busy", "false")
        return pd.DataFrame(self.element.evaluate("explorer => explorer.table"))

    def control(self, name):
        """A slider or a list. If it is folded away, the fold is opened."""
        found = self.element.locator(f"[name={name}]")
        found.evaluate("control => control.closest('details')?.setAttribute('open', '')")
        return found

    def beside(self, name, part):
        return self.control(name).locator("..").locator(part)

    def type(self, name, text):
        """Type into a slider's box."""
        box = self.beside(name, "[type=number]")
        box.clear()
        box.press_sequentially(text)
        box.press("Enter")

    def readout(self):
        return self.element.locator(".readout").text_content()

    def press(self, button):
        self.element.get_by_role("button", name=button).press("Enter")

    def drawn(self):
        rows = """chart => chart.drawing.view.data("rows-now").map(
          (row) => Object.fromEntries(Object.entries(row)))"""
        return pd.DataFrame(self.element.locator("arrm-chart").evaluate(rows))

    def by_its_python(self):
        """Run the Python that the explorer shows, and return its table."""
        code = self.element.locator("pre").text_content()
        scope = {}
        exec(code.replace("grid, runs", "grid, jobs=1, progress=False, runs"), scope)
        return scope["table"].reset_index(drop=True)


def assert_agree(table, expected, within=1e-9):
    """The tables agree but for a few rows, where a last bit may have chosen among equal plans."""
    assert list(table) == list(expected) and len(table) == len(expected)
    numeric = expected.select_dtypes("number").columns
    for name in expected.columns.difference(numeric):
        assert table[name].tolist() == expected[name].tolist()
    ours, theirs = (each[numeric].astype(float) for each in (table, expected))
    assert np.isclose(ours, theirs, within, within / 10, True).all(axis=1).mean() >= 0.8
    assert ours.mean().tolist() == pytest.approx(theirs.mean().tolist(), 1e-2, 1e-4, nan_ok=True)


def assert_shows_the_stored_fig3(explorer, video_rate=4):
    stored = arrm.load_results("fig3").query("excess_loss_db == 26 and video_rate == @video_rate")
    for rows in (explorer.finished(), explorer.drawn()):
        assert rows.stall_fraction.tolist() == pytest.approx(stored.stall_fraction.tolist(), 1e-5)
    assert explorer.readout() == RECIPES["fig3"].read_out(stored, {})


def test_all_explorers_are_live_but_those_that_need_jupyter():
    assert set(EXPLORERS) == set(RECIPES) and len(LIVE) >= 15


@pytest.mark.parametrize("name", LIVE)
def test_every_control_gives_the_librarys_table(page, console, site, html, name):
    recipe = RECIPES[name]
    values = {control: OTHER_VALUES[control] for control in recipe.work.names}
    explorer = Explorer(page, f"{html.as_uri()}/" if LIVE.index(name) % 2 else site, name, **values)
    before = explorer.look().finished()
    assert_agree(before, recipe.result(values).reset_index(drop=True))

    explorer.control("buffer_max" if name == "buffer" else "excess_loss_db").press("ArrowLeft")
    after = explorer.finished()
    assert not after.equals(before)
    assert_agree(after, explorer.by_its_python())
    on_chart = recipe.shown(after.fillna(np.nan).infer_objects()).reset_index(drop=True)
    assert explorer.readout() == recipe.read_out(on_chart, values) != NOTHING_TO_READ
    column = np.ravel(recipe.chart["y"])[-1]
    assert_agree(explorer.drawn()[[column]], on_chart[[column]].astype(float))
    assert explorer.element.locator("svg .mark-line path").count() > 1
    assert console == []


@pytest.mark.parametrize(
    ("name", "width", "height"),  # These are the tallest explorers.
    [("plan", 390, 800), ("risk", 390, 800), ("cap", 390, 800), ("cap", 1300, 900)],
)
def test_every_control_is_on_screen_with_its_effect(page, site, name, width, height):
    page.set_viewport_size({"width": width, "height": height})
    few_runs = {"runs": 5} if "runs" in RECIPES[name].work.names else {}
    explorer = Explorer(page, site, name, **few_runs).look()
    explorer.finished()
    room = height - page.locator(".bd-header-article").bounding_box()["height"]
    result = explorer.element.locator(".result")
    main = explorer.element.locator(".controls").first.bounding_box()
    assert bottom(result.bounding_box()) - main["y"] <= room

    for control in RECIPES[name].work.names:
        found = explorer.control(control)
        if found.get_attribute("type") == "range":
            assert found.bounding_box()["width"] >= 250
    # The result follows the reader down to the last of the folded controls.
    last = explorer.element.locator(".control").last
    last.evaluate("control => control.scrollIntoView({block: 'end', behavior: 'instant'})")
    assert result.bounding_box()["y"] >= height - room - 1
    assert bottom(result.bounding_box()) <= last.bounding_box()["y"]


def bottom(box):
    return box["y"] + box["height"]


def test_a_box_moves_its_slider_or_says_what_it_offers(page, console, site):
    explorer = Explorer(page, site, "plan").look()
    first = explorer.finished()
    for name, text, said in [
        ("users", "31", "Viewers K must be from 1 to 30, in steps of 1, not “31”. It stays at 10."),
        ("users", "2.5", "in steps of 1, not “2.5”"),
        ("users", "", "in steps of 1. It stays at 10."),
        ("gamma", "0", "must be from 1 to 10000, not “0”"),
    ]:
        explorer.type(name, text)
        expect(explorer.beside(name, "[role=alert]")).to_contain_text(said)
        assert explorer.finished().equals(first)

    explorer.type("users", "12")
    explorer.type("gamma", "7")  # This lies between two of the slider's notches.
    expect(explorer.element.get_by_role("alert")).to_have_count(0)
    assert explorer.control("users").input_value() == "12"
    values = RECIPES["plan"].first_values() | {"users": 12, "gamma": 7}
    explorer.finished()
    assert explorer.readout() == RECIPES["plan"].read_out(RECIPES["plan"].result(values), values)
    explorer.control("gamma").press("ArrowRight")
    assert explorer.beside("gamma", "[type=number]").input_value() == "7.9"
    assert console == []


def test_an_axis_holds_still_or_says_that_it_has_grown(page, site):
    def ticks():
        explorer.finished()
        return explorer.element.locator("svg .role-axis-label").all_text_contents()

    explorer = Explorer(page, site, "buffer").look()
    key = explorer.element.locator(".key")
    first = ticks()
    explorer.type("buffer_max", "10")
    assert ticks() == first and GROWN not in key.text_content()
    explorer.type("supply", "0")
    assert ticks() != first and GROWN in key.text_content()


def test_a_link_opens_the_fold_only_for_a_setting_in_it(page, site):
    expect(
        Explorer(page, site, "fig3", buffer_max=10).element.locator("[name=step]")
    ).to_be_hidden()
    expect(Explorer(page, site, "fig3", step=10).element.locator("[name=step]")).to_be_visible()


def test_the_pages_rival_is_the_librarys_in_every_row(page, site):
    """It solves nothing, so no tie excuses a row."""
    values = {"threshold": 1.3, "runs": 5}
    table = Explorer(page, site, "baselines", **values).look().finished()
    expected = RECIPES["baselines"].result(RECIPES["baselines"].first_values() | values)
    ours, theirs = (t[t.scheme == "Opportunistic"].spectral_efficiency for t in (table, expected))
    assert len(ours) == 6 and ours.tolist() == pytest.approx(theirs.tolist(), 1e-9)


def test_a_moved_control_gives_a_sweep_written_out(page, site):
    explorer = Explorer(page, site, "fig3", runs=5).look()
    explorer.control("buffer_max").fill("10")
    schemes = {
        "baseline": arrm.Instantaneous(),
        "ARRM": arrm.Anticipatory(),
        "ARRM with error": (arrm.Anticipatory(), arrm.GaussianError(10)),
    }
    road = arrm.Highway(excess_loss_db=26, buffer_max=10)
    grid = {"video_rate": 4, "users": [1, 5, 10, 15, 20, 25, 30]}
    expected = arrm.sweep(road, schemes, grid, runs=5, jobs=1, progress=False)
    assert_agree(explorer.finished(), expected)
    with page.expect_download() as download:
        explorer.element.get_by_text("Download the table").press("Enter")
    assert_agree(pd.read_csv(io.BytesIO(download.value.path().read_bytes())), expected)


def test_every_kind_of_error_gives_the_librarys_table(page, console, site):
    explorer = Explorer(page, site, "errors", runs=5, users=8).look()
    for kind, (_, size, *_) in ERRORS.items():
        explorer.control("kind").select_option(kind)
        # An error without noise leaves many plans equally good.
        assert_agree(
            explorer.finished(), explorer.by_its_python(), 1e-9 if "noise" in kind else 0.02
        )
        assert size in explorer.drawn()
        assert explorer.readout() == RECIPES["errors"].read_out(explorer.finished(), {"kind": kind})
    assert console == []


@pytest.mark.parametrize(
    ("road", "policy", "error"),
    [  # none of them has two users on the same track with the same forecast, and so no ties
        ({"entry": "anywhere"}, {}, None),
        ({"users": 30, "video_rate": 6.0}, {}, arrm.GaussianError()),
        ({"users": 1}, {"gamma": 3, "step": 1}, arrm.GaussianError(20, 2, -3, growth=0.5)),
        ({"buffer_max": 5}, {"risk": 0.1, "top_up": True}, arrm.GaussianError(redraw=False)),
        ({"entry": "anywhere", "cells": 3}, {"horizon": 40}, arrm.DemandError(1.3)),
        ({"users": 60, "arrival_rate": 1.4}, {}, arrm.GaussianError(redraw=False)),
        (
            {"entry": "anywhere", "channel": arrm.Channel(max_efficiency=5.55), "users": 1},
            {"risk": 0.1, "buy_early": True, "step": 5},
            arrm.GaussianError(),
        ),
    ],
)
def test_each_plans_objective_is_the_native_one(page, site, road, policy, error):
    road = arrm.Highway(excess_loss_db=26, **road)
    policy = arrm.Anticipatory(**policy)
    settings = engine.record(policy, error)
    ask = """async (explorer, numbers) =>
      [...(await explorer.constructor.engine()).ask("run", numbers)]"""
    explorer = Explorer(page, site, "channel").element
    for seed, run in ((0, 0), (0, 999), (7, 3)):
        world = world_of(road.draw((seed, run)))
        rng = generator((seed, run), Stream.FORECAST)
        log = engine.new_log(world.prbs.shape[1])
        engine.advance(world, settings, rng, np.empty(world.rate.shape), log, 0, np.inf)
        numbers = fields.numbers(road, policy, error) | {"seed": seed, "run": run}
        assert np.isfinite(log[1]).sum() >= 15
        assert explorer.evaluate(ask, numbers)[5:] == pytest.approx(log[1], 1e-9, nan_ok=True)


def test_nothing_computes_until_it_is_in_view(page, site):
    explorer = Explorer(page, site, "fig3", runs=5)
    assert_shows_the_stored_fig3(explorer)
    assert page.workers == [] and "book’s own" in explorer.status.text_content()
    assert explorer.look().finished().runs[0] == 5 and page.workers


def test_stop_resume_and_a_new_move(page, site):
    explorer = Explorer(page, site, "robustness", runs=1000, step=1, video_rate=6).look()
    explorer.press("Stop")
    runs = explorer.finished().runs[0]
    assert runs < 1000 and f"Stopped after {runs} of 1000" in explorer.status.text_content()
    assert f"runs={runs})" in explorer.element.locator("pre").text_content()

    explorer.press("Resume")
    page.wait_for_function(
        "n => document.querySelector('arrm-explorer').table[0].runs > n", arg=int(runs)
    )
    for control, value in {"step": 50, "buffer_max": 3, "horizon": 9, "runs": 5}.items():
        explorer.control(control).fill(str(value))
    explorer.finished()
    explorer.control("runs").fill("10")  # keeps the first five
    assert_agree(explorer.finished(), explorer.by_its_python())
    assert "horizon=9, step=9" in explorer.element.locator("pre").text_content()


def test_the_link_keeps_the_settings_and_reset_drops_them(page, site):
    explorer = Explorer(page, site, "plan").look()
    first = explorer.finished()
    explorer.control("users").fill("4")
    explorer.type("gamma", "2.5")
    moved = explorer.finished()
    explorer.element.get_by_text("Link to these settings").press("Enter")
    page.wait_for_url("**?plan.users=4&plan.gamma=2.5#explore-plan")
    page.reload()
    expect(explorer.status).to_contain_text("Computed")
    assert explorer.finished().equals(moved)
    explorer.press("Reset")
    assert explorer.finished().equals(first) and not first.equals(moved)
    page.wait_for_url(lambda url: "?" not in url)


REFUSING_HISTORY = """
window.writes = 0;
history.replaceState = () => {
  window.writes += 1;
  throw new DOMException("Attempt to use history.replaceState() too often", "SecurityError");
};
"""
DRAG = """slider => {
  window.writes = 0;
  for (let move = 0; move < 300; move++) {
    slider.value = 1 + (move % 4);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  }
  return window.writes;
}"""


def test_a_drag_writes_the_address_once_and_a_refusal_stops_nothing(page, console, site):
    expected = Explorer(page, site, "plan", users=4).look().finished()
    explorer = Explorer(page, site, "plan", users=2).look()
    assert not explorer.finished().equals(expected)
    page.evaluate(f"() => {{ {REFUSING_HISTORY} }}")

    assert explorer.control("users").evaluate(DRAG) == 0
    assert explorer.finished().equals(expected)
    page.wait_for_function("window.writes > 0")
    assert page.evaluate("window.writes") == 1

    page.evaluate("() => { navigator.clipboard.writeText = () => Promise.reject(); }")
    explorer.element.get_by_text("Link to these settings").press("Enter")
    link = explorer.element.get_by_text("Copy this link from its context menu")
    assert "plan.users=4" in link.get_attribute("href")
    assert console == []


def test_values_in_a_link_are_checked(page, console, site):
    bad = {
        "buffer_max": 61,
        "sigma_db": "NaN",
        "excess_loss_db": 2.5,
        "video_rate": 5,
        "step": 8,
        "runs": "",
        "<img>": 1,
        "__proto__": 1,
    }
    explorer = Explorer(page, site, "fig3", horizon=7, **bad)
    said = explorer.element.locator(".refused").text_content()
    assert said.count("must be") == 6 and said.count("no control") == 2
    assert "<img>" in said and explorer.element.locator("img").count() == 0
    assert "from 1 to 7" in said and "one of 1.5, 2.5, 4, 6" in said
    values = explorer.element.evaluate("explorer => explorer.form.read()")
    assert values == RECIPES["fig3"].first_values() | {"horizon": 7, "step": 7}
    assert console == []


def spoilt_engine(text):
    """A module that runs, and has another number in its path loss."""
    packed = re.search(r'"module": "(.*?)"', text)[1]
    module = gzip.decompress(b64decode(packed))
    wrong = module.replace(np.float64(128.1).tobytes(), np.float64(129.1).tobytes())
    return text.replace(packed, b64encode(gzip.compress(wrong)).decode())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: f"delete window.WebAssembly;{text}", "no WebAssembly"),
        (lambda text: script.page_script(None), "without numba"),
        (lambda text: text.replace('"module": "', '"module": "AAAA'), "does not run"),
        (lambda text: text.replace("const pause =", "throw 0; const pause ="), "does not run"),
        (spoilt_engine, "does not run"),
    ],
)
def test_without_an_engine_the_stored_curve_is_shown(page, site, html, change, cause):
    text = change((html / "_static/explorers.js").read_text("utf-8"))
    page.route("**/explorers.js*", lambda route: route.fulfill(body=text))
    explorer = Explorer(page, site, "fig3", buffer_max=5).look(cause)
    assert_shows_the_stored_fig3(explorer)
    expect(explorer.control("buffer_max")).to_be_hidden()
    explorer.control("video_rate").select_option("6")
    assert_shows_the_stored_fig3(explorer, 6)
    assert cause in explorer.status.text_content()


@pytest.mark.parametrize("name", ["fig3", "plan", "gamma"])
def test_a_plan_without_a_proof_is_never_drawn(page, site, name):
    explorer = Explorer(page, site, name)
    stored = explorer.finished()
    set_tolerance = "(e, x) => { e.definition.variants[0].numbers.tolerance = x; }"
    explorer.element.evaluate(set_tolerance, -1)
    assert explorer.look("failed its proof").finished().equals(stored)
    explorer.element.evaluate(set_tolerance, 1e-9)
    explorer.control("buffer_max").fill("1")
    explorer.look()


def test_pages_can_be_made_without_numba():
    code = """
import sys
sys.modules["numba"] = None
import explorers
html = explorers.explorer_html('viz.explore("plan", users=2, horizon=9)')
print(explorers.compiled_engine(), html)
"""
    made = subprocess.check_output([sys.executable, "-Oc", code], cwd=ROOT / "book/_ext", text=True)
    assert made.startswith('None <arrm-explorer name="plan"') and '"book":{"columns"' in made


def test_a_road_that_a_page_cannot_draw_is_refused():
    with pytest.raises(ValueError, match="plain highway"):
        fields.numbers(arrm.Highway(shadowing_db=3))


def test_a_reading_that_a_page_lacks_is_refused():
    recipe = replace(RECIPES["fig5"], reading=lambda table: table)
    with pytest.raises(ValueError, match="efficiency_at"):
        definition.define(recipe, recipe.first_values())


@pytest.mark.parametrize("name", IN_JUPYTER_ONLY)
def test_the_others_say_that_they_need_jupyter(page, site, name):
    page.goto(f"{site}{EXPLORERS[name]}.html")
    hint = page.locator(".explorer-hint")
    expect(hint).to_contain_text("needs Jupyter")
    notebook = hint.get_by_text("Download").evaluate("link => link.href")
    assert f'viz.explore(\\"{name}\\"' in page.request.get(notebook).text()
    hint.get_by_text("JupyterLab").click()
    expect(page.locator(":target")).to_contain_text("make lab")
