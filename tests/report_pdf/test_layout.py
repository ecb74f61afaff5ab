"""Breaking tables across pages, on reports that hold nothing else."""

import pytest

from pvassay_report_pdf.design.blocks import (
    Column,
    Cover,
    Facts,
    Grid,
    Headline,
    Item,
    Report,
    Section,
)
from pvassay_report_pdf.design.pages import render
from pvassay_report_pdf.design.typeface import Typeface
from tests.support.reports import Pdf

COVER = Cover("Subject", "Period", [Headline("Figure", "1")], "Summary", [], [], "")


def printed(blocks):
    items = [Item("a", "Title", blocks)]
    report = Report("1", "Test", "Method", "-", "-", "-", "-", COVER, [Section("Part", items)])
    return Pdf(render(report, Typeface())).items["a"]


def facts(text):
    return Facts([("Note", text)])


def grid(text):
    return Grid([Column("Note", is_text=True), Column("Hours")], [[text, "1"]])


# At these lengths the cell's second part is a few lines taller than a page.
@pytest.mark.parametrize(("table", "lines"), [(facts, 104), (grid, 113)])
@pytest.mark.parametrize("separator", ["\n", " "])
def test_a_cell_flows_on_however_little_of_it_is_left_over(table, lines, separator):
    line = "W" * 30
    assert printed([table(separator.join([line] * lines))]).count(line) == lines
