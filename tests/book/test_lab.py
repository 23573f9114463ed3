"""Chapters in JupyterLab."""

import re

from book.pages import NOTEBOOKS, explorers, source
from playwright.sync_api import expect


def test_run_all_renders_a_chapter(lab):
    name = next(filter(explorers, NOTEBOOKS))
    lab.run(name)

    assert lab.chart_data()
    figure = lab.page.locator(".arrm-figure").first
    figure.scroll_into_view_if_needed()
    expect(figure.locator("svg").first).to_be_visible()
    expect(lab.page.locator(".jp-MarkdownCell .katex").first).to_be_attached()
    expect(lab.page.locator(".myst .select-none:visible", has_text="(1)")).to_have_count(0)
    prose = "".join(lab.page.locator(".jp-MarkdownCell .myst").all_text_contents())
    assert re.findall(r"\{eval\}|Unknown (?:Directive|Role)", prose) == []
    text = "".join(cell.source for cell in source(name).cells)
    expressions = re.findall(r"\{eval\}`([^`]*[\"(][^`]*)`", text)
    assert [expression for expression in expressions if expression in prose] == []

    lab.page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    assert "user_expressions" not in (lab.root / f"{name}.md").read_text(encoding="utf-8")
