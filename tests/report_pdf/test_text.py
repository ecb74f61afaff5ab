"""Users' text: any script, any markup and any length."""

import csv
import io
import json
import re
import shutil
import subprocess
from datetime import date

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from pvassay.simulator import Logger, simulate
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.report_details import Details
from tests.support.laboratory import CAMPAIGN, DEVICE, SHEETS, VOLTAGES
from tests.support.real_data import DATA, needs_real_data
from tests.support.reports import (
    COMMANDS,
    KINDS,
    LOG,
    PLANT,
    assert_verified,
    example,
    invoke,
    issue,
)

MARKUP = "<b>R&amp;D</b> <img src='absent.png'/> & <para `x`"
NOTE = " ".join(f"w{number:05}" for number in range(1429))  # 10,002 characters

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is absent")


def replaced(source, folder, old, new, name=None):
    path = folder / (name or source.name)
    path.write_text(source.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    return path


def logbook(folder, *entries):
    rows = [("2024-06-01 10:00", "2024-06-01 10:05", *entry) for entry in entries]
    with (path := folder / "logbook.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("start", "end", "kind", "note"), *rows])
    return ["--logbook", path]


def details_of(text_for):
    """Fill in every text of a details file, with a function of its key and its longest length."""

    def table(schema):
        return {
            key: text_for(key, field["maxLength"])
            for key, field in schema["properties"].items()
            if "maxLength" in field
        }

    schema = Details.model_json_schema()
    tables = {
        key: table(schema["$defs"][field["$ref"].rpartition("/")[2]])
        for key, field in schema["properties"].items()
        if "$ref" in field
    }
    return table(schema) | tables


def test_polish_greek_and_russian_names_print_properly(tmp_path):
    polish, greek, russian = (
        "Elektrownia Żółć, Łódź",
        "Εργαστήριο Ηλιακής Ενέργειας",
        "Ёлкинская СЭС",
    )
    plant = replaced(PLANT, tmp_path, "Simulated dual-axis CPV", polish)
    log = replaced(LOG, tmp_path, "", "", "журнал.csv")
    pdf = issue(
        ["evaluate", plant, log], {"laboratory": {"name": greek}, "client": {"name": russian}}
    )
    assert all(name in pdf.first_page for name in (polish, greek, russian))
    assert all(polish in page for page in pdf.pages)
    assert "журнал.csv" in pdf.items["ee"]
    assert "missing-glyph" not in pdf.messages
    assert_verified(pdf)


def test_what_no_font_can_draw_is_never_left_blank():
    pdf = issue(COMMANDS["ect"], {"client": {"name": "太 a\N{RIGHT-TO-LEFT OVERRIDE}b"}})
    assert "[U+592A] a[U+202E]b" in pdf.items["d"]
    assert re.search(r"missing-glyph: .*U\+592A.*PVASSAY_REPORT_FONTS", pdf.messages)


def test_a_further_font_is_used_and_travels_with_the_report(tmp_path, monkeypatch):
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((100, 0)), pen.lineTo((500, 700)), pen.lineTo((900, 0)), pen.closePath()
    glyphs = dict.fromkeys([".notdef", "sun"], pen.glyph())
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord("太"): "sun"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 100)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Test", "styleName": "Regular", "psName": "Test"})
    font.setupOS2(fsType=0)
    font.setupPost()
    font.save(tmp_path / "test.ttf")
    with monkeypatch.context() as settings:
        settings.setenv("PVASSAY_REPORT_FONTS", str(tmp_path / "test.ttf"))
        pdf = issue(COMMANDS["ect"], {"client": {"name": "太"}})
        settings.setenv("PVASSAY_REPORT_FONTS", str(LOG))
        with pytest.raises(InputError, match=r"log\.csv cannot be embedded"):
            issue(COMMANDS["ect"])
    assert "Client 太" in pdf.items["d"]
    assert "missing-glyph" not in pdf.messages
    assert_verified(pdf)


def test_markup_prints_literally_in_the_energy_report(tmp_path):
    plant = replaced(PLANT, tmp_path, "Simulated dual-axis CPV", MARKUP)
    plant = replaced(plant, tmp_path, "dni_1", "<i>dni")
    log = replaced(LOG, tmp_path, "dni_1", "<i>dni", "<u>.csv")
    details = details_of(lambda key, most: f"{key} {MARKUP}" if most > 40 else "<br/>")
    pdf = issue(["evaluate", plant, log, *logbook(tmp_path, ("maintenance", MARKUP))], details)
    for key in [*details["energy"], *details["specimen"], "title", "deviations", "remarks", "name"]:
        assert f"{key} {MARKUP}" in pdf.text
    assert f"Name {MARKUP}" in pdf.items["e"]
    assert f"Maintenance All {MARKUP}" in pdf.items["w"]
    assert all("<i>dni" in pdf.items[key] for key in ("q", "r", "cc"))
    assert all("Report <br/>" in page for page in pdf.pages)
    assert_verified(pdf)


def test_markup_prints_literally_in_the_other_reports(tmp_path):
    details = details_of(lambda key, most: f"{key} {MARKUP}"[:most])
    device = replaced(DEVICE, tmp_path, "Simulated 60-cell module", MARKUP)
    pdf = issue(["ect", "evaluate", device, VOLTAGES], details)
    assert all(f"{key} {MARKUP}" in pdf.text for key in [*details["ect"], "Name"])

    campaign = replaced(CAMPAIGN, tmp_path, 'id = "A"', 'id = "<b>A"')
    campaign = replaced(campaign, tmp_path, "EUR", "<i>")
    inspections = replaced(SHEETS[2], tmp_path, "sent a week later", MARKUP)
    pdf = issue(["pvies", "score", campaign, *SHEETS[:2], inspections], details)
    assert "Ranked first <b>A" in pdf.first_page
    assert "Price, <i>" in pdf.items["f"]
    assert MARKUP in pdf.items["l"]


@pytest.fixture(scope="module")
def wordy(tmp_path_factory):
    """A report in which every text is long, and the logbook has a note with no space in it."""
    folder = tmp_path_factory.mktemp("wordy")
    details = details_of(lambda key, most: ("Lengthy words " * 40)[:most])
    plant = replaced(PLANT, folder, "Simulated dual-axis CPV", "Lengthy words " * 21)
    entries = logbook(folder, ("maintenance", NOTE), ("note", "Q" * 10_000))
    return issue(["evaluate", plant, LOG, *entries], details | {"deviations": NOTE})


def test_a_note_of_ten_thousand_characters_flows_across_pages(wordy):
    for key in ("o", "w"):  # beside a label, and in a table's cell
        assert re.findall(r"w\d{5}", wordy.items[key]) == NOTE.split()
        assert "Page " in wordy.items[key]
    assert wordy.items["C"].count("Q") == 10_000
    assert wordy.items["w"].count("Kind Affected Note") > 1  # the headings are repeated
    assert "Index" in wordy.pages[1]


def assert_nothing_is_clipped_or_overprinted(pdf):
    """Hold the words' boxes, as Poppler finds them, to the margins of 20 mm and to each other."""
    command = ["pdftotext", "-bbox", "-", "-"]
    html = subprocess.run(command, input=pdf.content, capture_output=True, check=True).stdout
    for number, page in enumerate(html.decode().split("<page ")[1:], 1):
        found = re.findall(r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.*)<', page)
        words = sorted((*map(float, word[:4]), word[4]) for word in found)
        assert len(words) > 40, f"page {number} is nearly blank"
        for index, (left, top, right, bottom, text) in enumerate(words):
            assert 56 < left < right < 539.5, (number, text)
            assert 30 < top < bottom < 812, (number, text)
            for other in words[index + 1 :]:
                if other[0] > right - 0.5:
                    break
                assert min(bottom, other[3]) - max(top, other[1]) < 2, (number, text, other[4])


@needs_poppler
def test_long_texts_stay_within_the_margins(wordy):
    assert_nothing_is_clipped_or_overprinted(wordy)


@needs_poppler
@pytest.mark.parametrize("kind", KINDS)
def test_the_examples_stay_within_the_margins(kind):
    assert_nothing_is_clipped_or_overprinted(example(kind))


@needs_poppler
@needs_real_data
@pytest.mark.parametrize("plant", ["insolight-2019", "alcolea-2020"])
def test_real_plants_reports_stay_within_the_margins(plant):
    pdf = issue(["evaluate", DATA / plant / "plant.toml", *sorted((DATA / plant).glob("*.csv"))])
    assert_nothing_is_clipped_or_overprinted(pdf)
    assert "Signature" in pdf.items["ff"].split("Page ")[0]  # on the signatory's page


def test_many_exclusions_are_summarised_on_the_page_and_whole_in_the_evidence(tmp_path):
    simulation = simulate(first=date(2024, 1, 1), days=3, logger=Logger())
    files, log = simulation.write(tmp_path), simulation.log.copy()
    log.loc[5::10, "gross_ac"] = None  # 432 holes
    log.loc[720:727, "gross_ac"] = None  # a longer one at noon
    log.loc[1440:1600, "gross_ac"] = None  # and by far the longest at night
    files.log.write_bytes(simulation.log_csv(log))
    pdf = issue(["evaluate", files.plant, files.log])
    exclusions = json.loads(pdf.files["result.json"])["exclusions"]
    assert len(exclusions) > 400
    assert f"The 20 of {len(exclusions)} periods that hold the most daylight" in pdf.items["cc"]
    assert len(re.findall(r"\d\d:\d\d Power gap", pdf.items["cc"])) == 20
    assert "2024-01-01 11:59 2024-01-01 12:08 Power gap 0.15 0.15" in pdf.items["cc"]
    assert "2024-01-01 23:59" not in pdf.items["cc"]


def test_text_in_a_csv_export_never_becomes_a_formula(tmp_path):
    def exported(*command):
        invoke(*command, "--csv", tmp_path / "export.csv")
        return next(csv.DictReader(io.StringIO((tmp_path / "export.csv").read_text())))

    campaign = replaced(CAMPAIGN, tmp_path, 'id = "A"', 'id = "=1+1"')
    assert exported("pvies", "score", campaign, *SHEETS)["model"] == "'=1+1"
    readings = replaced(VOLTAGES, tmp_path, "2025-04-14 06:00", "@SUM(1)")
    assert exported("ect", "evaluate", DEVICE, readings)["time"] == "'@SUM(1)"
