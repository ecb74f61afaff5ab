"""Another release's pages: genuine ones pass, whatever today's look like, and altered ones fail."""

import io
import re
from contextlib import nullcontext

import pytest
from fontTools.ttLib import TTFont
from pypdf.annotations import FreeText
from pypdf.generic import RectangleObject

from pvassay.verification import checks
from pvassay_report_pdf import common_items, issuing
from pvassay_report_pdf.design import pages
from pvassay_report_pdf.design.text import Style
from pvassay_report_pdf.evidence import packing
from tests.support.forging import (
    FIRST_RELEASE,
    each_number_altered,
    evidence_of,
    page_faults,
    redrawn,
    released,
    remembering_pages,
    reprinted,
    rewrite,
    with_result,
)
from tests.support.reports import KINDS, assert_verified, differences, example

RATIO = b"/F3+0 23 Tf 28.75 TL (0.821) Tj"  # on the energy report's first page, at 68, 641


pytestmark = pytest.mark.xdist_group("verification")


@pytest.fixture(autouse=True)
def _remembered(request):
    with nullcontext() if "change" in request.fixturenames else remembering_pages():
        yield


@pytest.mark.parametrize("name", sorted(file.stem for file in FIRST_RELEASE.glob("*.pdf")))
def test_the_first_releases_reports_verify_without_any_renderer(name, monkeypatch):
    monkeypatch.setattr(issuing, "compose", None)
    monkeypatch.setattr(issuing, "render", None)
    output = assert_verified(released(name))
    assert "Its wording and its charts' shapes were not compared" in output
    assert "verify it with pvassay 0.1.0, reportlab " in output
    assert "pip install" not in output  # on PyPI, that name could be anyone's


@pytest.mark.parametrize("kind", KINDS)
def test_todays_reports_verify_after_a_sentence_and_a_size_have_changed(kind, monkeypatch):
    pdf, raw_data = example(kind), common_items.raw_data
    drawn = issuing.draw(evidence_of(pdf)).pdf
    monkeypatch.setattr(common_items, "raw_data", lambda it: ["A new sentence.", *raw_data(it)])
    monkeypatch.setattr(pages, "_ITEM", Style(16, before=30))
    assert issuing.draw(evidence_of(pdf)).pdf != drawn
    monkeypatch.setattr(checks, "software", lambda: packing.software() | {"pvassay": "99.0"})
    assert_verified(pdf)
    if kind != "ect":  # the shortest is enough for the forgeries
        return
    assert differences(reprinted(pdf, {b"(Pass)": b"(Fail)"})).keys() == {"Pages"}
    nudged = redrawn(
        pdf, lambda page: re.sub(rb"\((\d+)\.(\d+)\) Tj", rb"(\1.1\2) Tj", page, count=1)
    )
    assert differences(nudged).keys() == {"Pages"}


@pytest.mark.parametrize(
    ("kind", "figure", "verdict", "file"),
    [
        ("energy", b"(0.821)", b"(Fail)", "log.csv"),
        ("ect", b"(42.6)", b"(Not assessed)", "outdoor.csv"),
        ("pvies", b"(0.806)", b"(Rejected)", "records.csv"),
    ],
)
def test_a_changed_figure_verdict_or_attachment_fails_as_does_removed_text(
    kind, figure, verdict, file
):
    pdf = released(kind)
    assert differences(pdf.with_drawing(1, figure, b"(0.999)"))["Pages"].startswith(
        'DIFFERS: Page 1 prints "0.999'
    )
    assert verdict[1:-1].decode() in differences(reprinted(pdf, {verdict: b"(Pass)"}))["Pages"]
    assert "Pages" in differences(redrawn(pdf, lambda page: re.sub(rb"BT .* ET", b"", page)))
    assert file in differences(pdf.with_file(file, b",1", b",2"))["Evidence"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_of_all_printed_numbers_is_caught_one_by_one(kind):
    pdf = released(kind)
    caught = {
        where: next(page_faults(pdf, reader), None)
        for where, reader in each_number_altered(pdf, 97)
    }
    assert len(caught) > 5
    assert [where for where, fault in caught.items() if not fault] == []


@pytest.mark.parametrize(
    ("kind", "changes", "named"),
    [
        ("energy", {b"(922.9)": b"(788.4)", b"(788.4)": b"(922.9)"}, '"922.9"'),
        ("energy", {b"(922.9)": b"(906.2)", b"(906.2)": b"(922.9)"}, '"922.9"'),
        ("energy", {b"(2,098)": b"(2,142)"}, '"2,098 kWh"'),
        ("energy", {b"(0.821)": b"(0.82)"}, '"0.821"'),
        ("energy", {b"(0.821)": b"(>0.821)"}, '"0.821"'),
        ("energy", {b"( kWh)": b"( MWh)"}, '"2,098 kWh"'),
        ("energy", {b"(87.9)": b"()"}, '"87.9"'),
        ("energy", {b"(Gross energy": b"(Net energy", b"(Net energy": b"(Gross energy"}, "Gross"),
        ("energy", {b"7 is not met": b"7 is met"}, "is not met"),
        ("energy", {b"6 met, 1 not met": b"7 met, 0 not met"}, '"6 met"'),
        ("energy", {b"(Fail)": b"(No Fail)"}, '"Fail"'),
        ("energy", {b") Climate)": b") Climate: 0.9)"}, "0.9"),
        ("energy", {b"(Example Plant Owner)": b"(Another Owner)"}, "Example Plant Owner"),
        ("energy", {b"(0.88)": b"(0.98)"}, "false scale"),
        ("energy", {b"(Page 3 of 11)": b"(Page 3 of 12)"}, "false head or foot"),
        ("ect", {b"warmer": b"cooler"}, "K warmer"),
        ("ect", {b"(Low irradiance)": b"(Valid)"}, "Low irradiance"),
        ("pvies", {b"(A1)": b"(C1)", b"(C1)": b"(A1)"}, '"A1"'),
        ("pvies", {b"(C, rejected)": b"(C, accepted)"}, "C, rejected"),
        ("pvies", {b"Model D: fail": b"Model D: pass"}, "D: fail"),
    ],
)
def test_what_is_swapped_dropped_or_added_is_named(kind, changes, named):
    assert named in next(page_faults(reprinted(released(kind), changes)))


def test_two_figures_cannot_trade_places_on_the_page():
    def trade(page):
        found = re.findall(rb"1 0 0 1 \S+ \S+ Tm(?= [^(]*\((?:922\.9|788\.4)\))", page)
        places = dict(zip(found, reversed(found), strict=True))
        return re.sub(rb"1 0 0 1 \S+ \S+ Tm", lambda it: places.get(it[0], it[0]), page)

    assert "out of its place" in next(page_faults(redrawn(released("energy"), trade)))


@pytest.mark.parametrize(
    ("before", "after", "named"),
    [
        (b"3 Tr ", b"", "an instruction that no report uses (Tr)"),
        (b".945 .96 .968 rg ", b"", "too faint"),
        (b"", b" ET 1 1 1 rg n 0 0 70 30 re f BT", "covered"),
        (b"", b" ET 1 1 1 RG 3 w n 0 12 m 70 12 l S BT", "covered"),
        (b"ET .1 .3 .4 rg n 0 0 70 30 re f BT 1 0 0 1 0 5.75 Tm ", b"", "too faint"),
        (b"ET .01 0 0 .01 0 0 cm BT ", b"", "too small"),
        (b"ET 1 0 0 1 900 0 cm BT ", b"", "out of its place"),
        (b"ET n 0 0 1 1 re W* n BT ", b"", "0.821"),
        (b"", b" ET BT 1 0 0 1 20 5.75 Tm (OO) Tj", "out of its place"),
    ],
)
def test_a_figure_that_cannot_be_seen_does_not_count(before, after, named):
    hidden = released("energy").with_drawing(1, RATIO, before + RATIO + after)
    assert named in " ".join(page_faults(hidden))


def font_that_draws_9_for_8(writer):
    def change(content):
        font, changed = TTFont(io.BytesIO(content)), io.BytesIO()
        shapes = font["cmap"].tables[0].cmap
        font["glyf"][shapes[ord("8")]] = font["glyf"][shapes[ord("9")]]
        font.save(changed)
        return changed.getvalue()

    rewrite(
        writer.pages[0]["/Resources"]["/Font"]["/F3+0"]["/FontDescriptor"]["/FontFile2"], change
    )


def another_picture(writer):
    images = writer.pages[3]["/Resources"]["/XObject"]
    rewrite(images[next(iter(images))], lambda pixels: bytes(len(pixels)))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (font_that_draws_9_for_8, "does not draw the characters that it claims"),
        (another_picture, "an image that is not the attached one"),
        (lambda pdf: pdf.remove_page(10), "The pages end before"),
        (lambda pdf: setattr(pdf.pages[0], "cropbox", RectangleObject([0, 0, 9, 9])), "cropped"),
        (lambda pdf: pdf.add_annotation(0, FreeText(text="1", rect=(0, 0, 9, 9))), "annotation"),
    ],
)
def test_other_ways_to_change_what_is_seen(change, named):
    assert named in next(page_faults(released("energy").altered(change)))


def test_a_printed_field_cannot_be_passed_off_as_one_that_came_later():
    def edit(result):
        del result["period"]["availability_pct"]

    forged = with_result(released("energy"), edit, {b"(Availability 100.0) Tj ( ) Tj (%)": b"()"})
    assert "availability_pct" in differences(forged)["Pages"]
