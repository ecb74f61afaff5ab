"""What each report must hold. The expected text comes from the examples' own files."""

import hashlib
import json
import re
import tomllib
from datetime import date
from string import ascii_lowercase

import pandas as pd
import pytest

from pvassay.simulator import FLAT_PLATE, Damage, Fault, Logger, simulate
from pvassay_shared.schemas.report_details import Details
from tests.support.laboratory import CAMPAIGN, DEVICE, EXAMPLES, SHEETS, VOLTAGES
from tests.support.reports import (
    COMMANDS,
    DETAILS,
    KINDS,
    LOG,
    PLANT,
    assert_verified,
    example,
    example_details,
    invoke,
    issue,
)

ENERGY_KEYS = [*ascii_lowercase, *(2 * letter for letter in "abcdefgh")]
ANY_REPORT = {
    "b": ["Example Laboratory", "1 Example Road Example City"],
    "d": ["Client Example", "Example City"],
}
SIGNED_BY = ["The laboratory's signatory", "Head of testing", "Signature"]
NO_COPIES = ["shall not be reproduced, except in full, without the written approval"]


def assert_holds(pdf, expected):
    lacking = {
        key: absent
        for key, texts in expected.items()
        if (absent := [text for text in texts if text not in pdf.items[key]])
    }
    assert not lacking


def result_of(kind):
    return json.loads(invoke(*COMMANDS[kind], "--json").stdout)


def test_the_energy_report_holds_the_34_items_of_clause_13():
    pdf, details, result = example("energy"), example_details("energy"), result_of("energy")
    specimen, energy, ac = details["specimen"], details["energy"], result["period"]["ac"]
    net, ratio = ac["net_kwh"], ac["performance_ratio"]
    expected = {
        "a": ["Energy and performance ratio: Simulated dual-axis CPV"],
        "b": [*ANY_REPORT["b"], "38.7000° N, 4.1000° W", "700 m"],
        "c": ["EL-2024-0042"],
        "d": ["Example Plant Owner", "2 Example Square"],
        "e": [specimen["identification"], "100 kW at CSTC", "500×", "Dual-axis tracker"],
        "f": [specimen["condition"]],
        "g": ["2024-05-20", "2024-06-01 00:00 to 2024-06-04 00:00", "Europe/Madrid"],
        "h": [specimen["sampling"]],
        "i": [energy["site"]],
        "j": [details["plan_view"]["caption"]],
        "k": [details["photographs"][0]["caption"]],
        "l": [energy["climate"]],
        "m": ["No active cooling is declared"],
        "n": [energy["temperature_sensors"], "air_temperature", "0.5 K"],
        "o": [details["deviations"]],
        "p": [
            f"Net energy, AC kWh {net['value']:,.0f} {net['rse_pct']:.2f}",
            f"Performance ratio, AC {ratio['value']:.3f} {ratio['rse_pct']:.2f}",
        ],
        "q": ["dni_1 60 Trapezoids", "150 %"],
        "r": [energy["instruments"], "dni_2 DNI 2 % first"],
        "s": [energy["acceptance_angle"]],
        "t": [energy["missed_dni"]],
        "u": [energy["tracker"]],
        "v": [energy["maintenance"]],
        "w": [energy["downtime"], "2024-06-02 08:40 0.47 Grid outage All"],  # 28 minutes
        "x": [energy["damage"]],
        "y": [energy["cleaning"]],
        "z": [energy["sensor_cleaning"]],
        "aa": [f"{net['value']:,.0f} kWh", "Net AC energy, kWh a day", "Uncertainty, k = 2"],
        "bb": ["Measured by parasitic_ac"],
        "cc": ["Grid outage", "Power gap", "The omitted time adds ±", "dni_1 Reads low"],
        "dd": ["Rated power Declared 2.00", "Omitted time", "drift"],  # 4 % at k = 2
        "ee": [f"log.csv {LOG.stat().st_size:,} {hashlib.sha256(LOG.read_bytes()).hexdigest()}"],
        "ff": [*SIGNED_BY, "2024-07-15"],
        "gg": ["hold only for the device tested and the cooling"],
        "hh": NO_COPIES,
        "B": [
            f"{day['date']} {day['ac']['gross_kwh']['value']:.1f} "
            f"{day['ac']['gross_kwh']['rse_pct']:.1f}"
            for day in result["days"]
        ],
    }
    assert list(pdf.items) == [*ENERGY_KEYS, "A", "B"]
    assert expected.keys() >= {*ENERGY_KEYS}
    assert_holds(pdf, expected)
    assert sum(len(page.images) for page in pdf.reader.pages) == 2  # the charts are vectors


def test_the_ect_report_holds_the_15_items_of_clause_8():
    details, summary = example_details("ect"), result_of("ect")["summary"]
    specimen, ect = details["specimen"], details["ect"]
    expected = {
        "a": ["Equivalent cell temperature: Simulated 60-cell module"],
        "b": [*ANY_REPORT["b"], ect["place"]],
        "c": ["EL-2025-0017"],
        "d": ["Example Module Maker", "3 Example Lane"],
        "e": [specimen["identification"], specimen["condition"]],
        "f": [ect["light"]],
        "g": ["2025-04-01", ect["dates"], "2025-04-14 06:00"],
        "h": [specimen["sampling"]],
        "i": ["IEC 60904-5:2011"],
        "j": ["Stated by the laboratory None."],
        "k": [ect["parameters"], "40.2 V", "−0.29 %/K"],
        "l": [f"{summary['mean_ect_c']:.2f} °C", f"{2 * summary['mean_uncertainty_k']:.2f} K"],
        "m": [*SIGNED_BY, "2025-04-22"],
        "n": ["hold only for the specimen"],
        "o": NO_COPIES,
    }
    assert list(expected) == [*ascii_lowercase[:15]]
    assert_holds(example("ect"), expected)


def test_a_calibrated_devices_report_charts_its_residuals(tmp_path):
    invoke("ect", "calibrate", EXAMPLES / "ect/matrix.csv", "--out", tmp_path / "device.toml")
    pdf = issue(["ect", "evaluate", tmp_path / "device.toml", VOLTAGES, "--model=refined"])
    assert_holds(pdf, {"k": ["matrix.csv", "linear in temperature, K", "in irradiance, K"]})
    assert_verified(pdf)


def test_the_pvies_report_holds_the_ranking_and_all_that_led_to_it():
    first = result_of("pvies")["models"][0]
    expected = ANY_REPORT | {
        "e": ["1 A Accepted", "2 B Accepted", "C Rejected", "is below 0.7", "Claims IP52"],
        "f": ["Price, EUR", "S_global"],
        "g": ["Samples of A A1, A2"],
        "h": ["Radio Its hours 1 5 5", "5,000 Wh/m²", "2,500 Wh/m² or less"],
        "i": ["Model A: pass", "Claims IP44", "Not assessed: Operates", "Model D: fail"],
        "j": ["2025-03-03", "Irradiation, Wh/m²", "Good", "Bad"],
        "k": [*(f"{sample['id']} Accepted Pass Pass" for sample in first["samples"]), "Threshold"],
        "l": ["B1 1 manuals Failed, waived sent a week later"],
        "m": ["None beyond the waiver."],
        "o": [*SIGNED_BY, "2025-05-26"],
        "q": NO_COPIES,
    }
    assert_holds(example("pvies"), expected)


def test_the_first_page_stands_alone():
    page, ac = example("energy").first_page, result_of("energy")["period"]["ac"]
    ratio = ac["performance_ratio"]
    expanded = 2 * ratio["value"] * ratio["rse_pct"] / 100
    assert f"Performance ratio, AC {ratio['value']:.3f}" in page
    assert f"± {expanded:.3f} (k = 2)" in page
    for text in (
        "1 June 2024 to 3 June 2024",
        "Clause 7, “Downtime is in the logbook”, is not met",
        "Example Plant Owner",
    ):
        assert text in page


@pytest.mark.parametrize("kind", KINDS)
def test_every_page_has_the_id_and_its_number_and_none_is_a_draft(kind):
    pdf = example(kind)
    for number, page in enumerate(pdf.pages, 1):
        footer = f"Report {example_details(kind)['report_id']} Page {number} of {len(pdf.pages)}"
        assert footer in page
    assert not re.search("draft|not provided", pdf.text + pdf.messages, re.IGNORECASE)
    assert "`" not in pdf.text


@pytest.mark.parametrize("kind", KINDS)
def test_the_index_and_the_bookmarks_lead_to_each_item(kind):
    pdf = example(kind)
    bookmarks = [each for part in pdf.reader.outline if isinstance(part, list) for each in part]
    assert len(bookmarks) == len(pdf.items)
    for bookmark in bookmarks:
        page = pdf.reader.get_destination_page_number(bookmark)
        key, title = re.fullmatch(r"(?:\(|Annex )(\w+)[):] (.+)", bookmark.title).groups()
        assert bookmark.title in pdf.pages[page]
        assert f"{key} {title} Present {page + 1} " in f"{pdf.pages[1]} "


@pytest.mark.parametrize(
    ("kind", "missing"),
    [
        # The logbook gives the downtime, (w). The plant file declares no subset and no cooling.
        ("energy", "b d e f g i j k l n o r s t u v x y z ff"),
        ("ect", "b d e f g h j k m"),
        ("pvies", "b d g m o"),
    ],
)
def test_with_no_details_it_is_a_draft_that_lists_what_is_missing(kind, missing):
    pdf, keys = issue(COMMANDS[kind]), missing.split()
    listed = pdf.first_page.split("Draft: these required items are not provided")[1]
    assert re.findall(r"\((\w+)\) ", listed) == keys
    assert [key for key, text in pdf.items.items() if "Not provided" in text] == keys
    assert all("DRAFT" in page for page in pdf.pages)
    assert f"draft, for want of {len(keys)} items ({', '.join(keys)})" in pdf.messages


@pytest.mark.parametrize("kind", KINDS)
def test_the_blank_details_file_says_nothing_and_has_every_key_of_the_example(kind):
    text = invoke("details", kind).stdout
    blank, full = tomllib.loads(text), example_details(kind)
    keys = [*full, *(key for table in full.values() if isinstance(table, dict) for key in table)]
    assert [key for key in keys if not re.search(rf"^(# )?\[*{key}\b", text, re.MULTILINE)] == []
    assert Details(**blank) == Details()


def test_a_subset_and_active_cooling_are_described(tmp_path):
    plant = tmp_path / "plant.toml"
    subset = '[subset]\nunits_tested = 4\nunits_total = 15\ndescription = "The north row."'
    plant.write_text(f'{PLANT.read_text()}{subset}\n[cooling]\ncoolant = "Water"\nflow_l_min = 12')
    pdf = issue(["evaluate", plant, LOG], {"energy": {"cooling": "A dry cooler."}})
    assert_holds(
        pdf, {"h": ["4 of 15", "The north row."], "m": ["dry cooler", "Water", "12 l/min"]}
    )


def test_a_flat_plate_report_leaves_out_the_concentrators_items_and_tells_of_idle_days(tmp_path):
    simulation = simulate(FLAT_PLATE, first=date(2024, 4, 30), days=34, logger=Logger(15))
    files, log = simulation.write(tmp_path), simulation.log
    files.log.write_bytes(simulation.log_csv(log[log["timestamp"].dt.month != 5]))
    pdf = issue(["evaluate", files.plant, files.log])
    assert {*ENERGY_KEYS} - pdf.items.keys() == {"m", "s", "t", "u"}
    assert pdf.pages[1].count("Not applicable") == 4
    assert re.search("In the counted time of [34] of the 34 days", pdf.first_page)
    assert "The omitted time adds ±" in pdf.first_page
    assert "Nothing counted" in pdf.first_page


def test_a_weather_station_has_a_report_of_its_irradiation(tmp_path):
    simulation = simulate(days=2, logger=Logger(flows=()))
    pdf = issue(["evaluate", *simulation.write(tmp_path)[:2]])
    printed = re.search(r"received ([\d.]+) kWh/m²", pdf.first_page)[1]
    assert float(printed) == pytest.approx(simulation.truth.irradiation_kwh_m2, rel=0.01)
    assert_verified(pdf)


def test_a_test_with_no_result_says_so_on_its_first_page(tmp_path):
    simulation = simulate(days=1, logger=Logger(15), damage=[Damage(Fault.GRID_OUTAGE, 1)])
    plant, log, logbook = simulation.write(tmp_path)
    (dim := tmp_path / "dim.csv").write_text("poa_global,v_oc\n50,36\n60,36.2\n")
    for command, statement in [
        (["evaluate", plant, log, "--logbook", logbook], "No time could be counted"),
        (["ect", "evaluate", DEVICE, dim], "No reading is valid"),
        (["pvies", "score", CAMPAIGN, SHEETS[0]], "Ranked first None"),
    ]:
        assert statement in issue(command).first_page


@pytest.mark.parametrize("kind", ["energy", "ect"])
def test_the_first_page_names_every_requirement_that_is_not_met_or_not_assessed(kind):
    page = example(kind).first_page
    for item in result_of(kind)["conformity"]:
        named = f"Clause {item['clause']}, “{item['requirement']}”" in page
        assert named is (item["verdict"] in ("fail", "not-assessed"))


def test_the_first_page_names_each_models_failed_tests_and_missing_claims():
    page = example("pvies").first_page
    for text in [
        "Model C fails test 2, in full sun (C1, C2)",
        "D’s claims miss “Sealed to IP34”",
        "Not claimed for C and D:",
    ]:
        assert text in page


def test_an_ect_report_gives_every_uncertainty_at_one_coverage_factor():
    squares = sum(line["contribution_k"] ** 2 for line in result_of("ect")["uncertainty_budget"])
    assert f"Combined Root sum of squares {2 * squares**0.5:.2f}" in example("ect").items["l"]
    text = example("ect").text
    assert set(re.findall(r"k = (\d)", text)) == {"2"}
    assert "standard uncertainty" not in text.lower()


def test_a_spoiled_test_of_given_times_is_told_to_the_client_and_its_remedy_to_the_operator(
    tmp_path,
):
    log = pd.read_csv(LOG, index_col=0).assign(air_temperature=850)
    log.loc[log.index.str.contains("T07:"), ["dni_1", "dni_2"]] = None
    log.loc[log.index.str.contains("02T11:"), "gross_ac"] = None
    log.to_csv(tmp_path / "log.csv")
    times = ["--from", "2024-06-01T12:00", "--to", "2024-06-03T12:00"]
    pdf = issue(["evaluate", PLANT, tmp_path / "log.csv", *times], DETAILS["energy"])
    for text in ["1 June 2024, 12:00 to 3 June 2024, 12:00", "plausible for 0.0 %", "by up to"]:
        assert text in pdf.first_page
    assert "drift is unknown" in pdf.items["dd"]
    assert "add a plant-failure" in pdf.messages
    assert not re.findall(r"plant-failure|optics_cleaning|calibration_due|plant file|`", pdf.text)
    assert_verified(pdf)


def test_the_pvies_report_holds_the_profile_the_nameplates_the_inspectors_and_each_index(tmp_path):
    sheets = {path.stem: pd.read_csv(path) for path in SHEETS}
    dates = sheets["inspections"].test.map({1: "2025-03-01", 4: "2025-05-20"})
    sheets["inspections"] = sheets["inspections"].assign(date=dates, inspector="Inspector 1")
    sheets["days"]["inspector"] = "Operator 1"
    for name, sheet in sheets.items():
        sheet.to_csv(tmp_path / f"{name}.csv", index=False)
    pdf = issue(["pvies", "score", CAMPAIGN, *tmp_path.glob("*.csv")], DETAILS["pvies"])
    expected = {
        "e": ["Each service’s quality index", "Lighting Radio"],
        "g": ["A1 A Example Solar Home 50 H50-0412 2024-11"],
        "h": ["Radio on 06:00 to 08:00 and 18:00 to 21:00"],
        "k": ["Recorded by Operator 1 (65 days"],
        "l": ["A1 Pass 2025-03-01, Inspector 1 Pass 2025-05-20, Inspector 1"],
    }
    assert_holds(pdf, expected)
