"""Reports that this release has issued verify only as long as their pages are drawn the same."""

import io
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader

from pvassay_report_pdf.evidence.manifest import EDITION
from pvassay_report_pdf.evidence.packing import software
from pvassay_report_pdf.evidence.page_comparison import page_differences
from pvassay_report_pdf.issuing import draw
from tests.support.forging import evidence_of
from tests.support.reports import LOG, PLANT, Pdf, issue


@pytest.mark.parametrize("kind", ["energy", "statement", "losses"])
def test_the_pages_of_an_issued_report_are_drawn_again_stroke_for_stroke(kind):
    # reportlab itself wrote every cell and path of these. The energy report has both sides, tables
    # that break across pages, and days that are negative or blank.
    issued = Pdf((Path(__file__).parent / f"0.2.0/{kind}.pdf").read_bytes())
    evidence = evidence_of(issued)
    if evidence.manifest.software["reportlab"] != software()["reportlab"]:
        pytest.skip("another reportlab drew them")
    assert list(page_differences(issued.reader, PdfReader(io.BytesIO(draw(evidence).pdf)))) == []


def test_snow_is_listed_with_the_rain_but_not_in_a_report_of_the_first_edition(tmp_path):
    (logbook := tmp_path / "logbook.csv").write_text(
        "start,end,kind,note\n2024-06-02 06:00,2024-06-02 09:00,snow,Four inches\n"
    )
    pdf = issue(["evaluate", PLANT, LOG, "--logbook", logbook])
    assert "2024-06-02 06:00 3.00 Snow All Four inches" in pdf.items["y"]
    evidence = evidence_of(pdf)
    first = replace(evidence, manifest=evidence.manifest.model_copy(update={"edition": 1}))
    assert "Snow" not in Pdf(draw(first).pdf).items["y"]


def test_a_short_report_does_not_repeat_its_title_over_it():
    evidence = evidence_of(Pdf((Path(__file__).parent / "0.2.0/losses.pdf").read_bytes()))
    today = replace(evidence, manifest=evidence.manifest.model_copy(update={"edition": EDITION}))
    first_page = Pdf(draw(today).pdf).reader.pages[0].extract_text()
    assert first_page.lower().count("account of losses") == 1
