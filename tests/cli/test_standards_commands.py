"""`ect`, `pvies` and `solar-day`, as a person sees them. The example files are simulated."""

import csv
import os

from typer.testing import CliRunner

from pvassay import InputError
from pvassay.main import app
from tests.support.command import refusal, run
from tests.support.real_data import ROOT

ECT, PVIES = ROOT / "examples/ect", ROOT / "examples/pvies"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def printed(*arguments):
    done = invoke(*arguments)
    assert done.exit_code == 0, done.exception
    return " ".join(done.stdout.split())


def lines(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_calibrate_writes_a_device_file_that_evaluate_reads(tmp_path):
    device, rows = tmp_path / "device.toml", tmp_path / "ect.csv"
    calibration = printed("ect", "calibrate", ECT / "matrix.csv", "--out", device)
    assert "Voc 40.2 V β -0.29" in calibration  # as the module was simulated
    assert "linear in temperature pass" in calibration
    summary = printed("ect", "evaluate", device, ECT / "outdoor.csv", "--csv", rows)
    assert "40 valid, 1 missing-voltage, 8 low-irradiance" in summary
    assert [row["time"] for row in lines(rows)] == [r["time"] for r in lines(ECT / "outdoor.csv")]


def test_a_stream_without_greek_letters_still_gets_the_result():
    western = os.environ | {"PYTHONIOENCODING": "cp1252"}  # as Windows redirects to a file
    done = run("ect", "calibrate", ECT / "matrix.csv", env=western, encoding="cp1252")
    assert "1,000 W/m² and 25 °C Voc 40.2 V ? -0.29" in " ".join(done.stdout.split())


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "device.toml").touch()
    (tmp_path / "latest.toml").symlink_to("device.toml")
    printed("ect", "calibrate", ECT / "matrix.csv", "--out", tmp_path / "latest.toml")
    assert "voc_ref_v" in (tmp_path / "device.toml").read_text()


def test_a_positive_beta_ends_with_status_2(tmp_path):
    device = tmp_path / "mine.toml"
    device.write_text("voc_ref_v = 40\nbeta_pct_k = 0.3\na = 0.04")
    assert "mine.toml: `beta_pct_k` is 0.3" in refusal(
        "ect", "evaluate", device, ECT / "outdoor.csv"
    )


def test_score_prints_the_ranking_with_reasons_and_exports_the_days(tmp_path):
    rows = tmp_path / "days.csv"
    summary = printed(
        "pvies", "score", PVIES / "campaign.toml", *PVIES.glob("*.csv"), "--csv", rows
    )
    for words in ("1 A accepted", "2 B accepted", "C rejected", "Claims IP52", "waived it"):
        assert words in summary
    assert len(lines(rows)) == 6 * 65 - 1  # six samples, and one missed day


def test_template_does_not_replace_a_workbook_unasked(tmp_path):
    sheets = tmp_path / "sheets.xlsx"
    sheets.write_bytes(b"three months of records")
    command = "pvies", "template", PVIES / "campaign.toml", "--out", sheets
    assert isinstance(invoke(*command).exception, InputError)
    assert sheets.read_bytes() == b"three months of records"
    printed(*command, "--overwrite")
    assert "No model is accepted yet" in printed("pvies", "score", PVIES / "campaign.toml", sheets)


def test_solar_day_prints_the_worked_example():
    day = printed("solar-day", "--peak=1000", "--hours=12", "--irradiation=7000")
    assert "d = 0.5833, s = -0.3900" in day
    assert " 3.00 626.3" in day
