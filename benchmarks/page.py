"""Each live explorer of the built book in Chromium, against the same sweep on one native core."""

from __future__ import annotations

import re
import shutil
import time
from pathlib import Path
from typing import Any

import pandas as pd
from playwright.sync_api import sync_playwright

import arrmlib as arrm
from arrmlib.explorers.catalogue import RECIPES
from arrmlib.explorers.recipe import Sweep
from arrmlib.explorers.terms import evaluate

HTML = Path(__file__).resolve().parents[1] / "_build/html"
RUNS = 200

# Seconds from `act` to the first computed curve on the chart, and to the last.
TIME = """(explorer, runs) => new Promise((resolve) => {
  const began = performance.now(), times = [];
  new MutationObserver(() => {
    if (!explorer.shown || explorer.classList.contains("stale")) return;
    times.push((performance.now() - began) / 1000);
    if (explorer.ariaBusy === "false") resolve([times[0], times.at(-1)]);
  }).observe(explorer, { attributeFilter: ["aria-busy"] });
  if (!runs) return explorer.scrollIntoView();
  explorer.querySelector("[name=runs]").value = runs;
  const loss = explorer.querySelector("[name=excess_loss_db]");
  loss.value -= 1;
  loss.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def native_seconds(work: Sweep, values: dict[str, Any]) -> float:
    arguments = evaluate((work.scenario, work.schemes, work.grid), values)
    arrm.sweep(*arguments, runs=1, jobs=1, progress=False)
    began = time.perf_counter()
    arrm.sweep(*arguments, runs=RUNS, jobs=1, progress=False)
    return time.perf_counter() - began


def explorer_times(browser: Any, path: Path, name: str, element: str) -> dict[str, Any]:
    """The first curve counts from coming into view, and so includes starting the engine."""
    added = len(element.encode()) + (HTML / "_static/explorers.js").stat().st_size
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(path.as_uri(), wait_until="networkidle")
        explorer, work = page.locator("arrm-explorer"), RECIPES[name].work
        row = {"explorer": name, "added_kb": added / 1e3, "first_s": explorer.evaluate(TIME, 0)[0]}
        if isinstance(work, Sweep) and "runs" in work.names:
            tries = []
            for _ in range(3):  # a busy spell of the machine can outlast one short sweep
                page_s = explorer.evaluate(TIME, RUNS)[1]
                cores = explorer.evaluate("explorer => explorer.crew.workers.length")
                native_s = native_seconds(work, explorer.evaluate("e => e.settings"))
                tries.append((page_s * cores / native_s, page_s, native_s, cores))
            row |= zip(("ratio", "page_s", "native_s", "cores"), sorted(tries)[1], strict=True)
    return row


def page_times() -> pd.DataFrame:
    pages = {path: path.read_text("utf-8") for path in sorted(HTML.glob("book/**/*.html"))}
    pattern = re.compile(r'<arrm-explorer name="(\w+)".*</arrm-explorer>')
    found = {
        m[1]: (path, m[1], m[0]) for path, text in pages.items() if (m := pattern.search(text))
    }
    if not found:
        raise SystemExit("The pages cannot be timed before `make book`.")
    with sync_playwright() as playwright:
        executable = shutil.which("chromium") or shutil.which("google-chrome")
        with playwright.chromium.launch(executable_path=executable) as browser:
            table = pd.DataFrame(explorer_times(browser, *found[n]) for n in RECIPES if n in found)
            table.attrs = {"browser": f"Chromium {browser.version}", "runs": RUNS}
    return table


if __name__ == "__main__":
    print(page_times().to_string())
