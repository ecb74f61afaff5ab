"""Reports that this release has issued verify only as long as their pages are drawn the same."""

import io
from pathlib import Path

import pytest
from pypdf import PdfReader

from pvassay_report_pdf.evidence.packing import software
from pvassay_report_pdf.evidence.proofreading import page_differences
from pvassay_report_pdf.issuing import draw
from tests.support.forging import evidence_of
from tests.support.reports import Pdf


@pytest.mark.parametrize("kind", ["energy", "statement", "losses"])
def test_the_pages_of_an_issued_report_are_drawn_again_stroke_for_stroke(kind):
    # reportlab itself wrote every cell and path of these. The energy report has both sides, tables
    # that break across pages, and days that are negative or blank.
    issued = Pdf((Path(__file__).parent / f"0.2.0/{kind}.pdf").read_bytes())
    evidence = evidence_of(issued)
    if evidence.manifest.software["reportlab"] != software()["reportlab"]:
        pytest.skip("another reportlab drew them")
    assert list(page_differences(issued.reader, PdfReader(io.BytesIO(draw(evidence).pdf)))) == []
