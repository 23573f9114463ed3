"""Chapters in JupyterLab."""

import re

import pytest
from book.pages import NOTEBOOKS, explorers, source
from playwright.sync_api import expect

import arrmlib as arrm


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


def test_a_slider_redraws_the_chart_with_the_librarys_values(lab):
    def shows(excess_loss_db):
        channel = arrm.Channel()
        edge = 50 * channel.rate(channel.sinr_db(250, excess_loss_db))
        return lambda rows: any(
            row["distance"] == 250 and row["throughput"] == pytest.approx(edge, rel=1e-5)
            for row in rows
        )

    lab.run("book/model/channel")
    lab.wait_for_data(shows(26))
    lab.move("Excess loss", -3)
    assert not shows(26)(lab.wait_for_data(shows(23)))
