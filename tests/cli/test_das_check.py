import tomllib

import pandas as pd
from pytest import approx

import pvassay
from tests.support.command import refusal, run, run_json
from tests.support.real_data import ROOT

SHEET = ROOT / "examples/das-check/checks.csv"
ENERGY = ROOT / "examples/energy"


def test_the_entries_carry_drift_into_an_evaluation(tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text((ENERGY / "plant.toml").read_text() + run("das-check", SHEET, "--toml").stdout)
    before, after = (
        pvassay.evaluate(file, ENERGY / "log.csv").period.ac.performance_ratio
        for file in (ENERGY / "plant.toml", plant)
    )
    assert after.value == before.value
    assert after.rse_pct > before.rse_pct


def test_json_is_what_the_function_gives_for_a_dataframe():
    printed = run_json("das-check", SHEET)
    assert printed == pvassay.check_logger(pd.read_csv(SHEET)).model_dump(mode="json")
    # The example was simulated with gains that go from +0.08 to +0.21 %, and -0.11 to -0.34 %.
    assert printed["drift_pct"] == approx({"dni_1": 0.13, "gross_ac": -0.23}, abs=0.03)


def test_the_summary_names_a_failure_and_ends_with_toml_that_keeps_any_name(tmp_path):
    sheet = pd.read_csv(SHEET).replace("dni_1", name := '[red]"DNI" \\ é')
    sheet.loc[1, "reading"] = 4.5  # 0.5 mV too high, in a range of 20
    sheet.to_csv(tmp_path / "checks.csv", index=False)
    done = run("das-check", tmp_path / "checks.csv")
    assert done.returncode == 0
    summary, entries = done.stdout.split("Add these to the plant file:")
    assert f"{name} fails the opening linearity check: off by +2.50 %" in summary
    first = tomllib.loads(entries)["logger_checks"][0]
    assert (first["channel"], first["passed"]) == (name, False)


def test_another_kind_of_file_is_refused():
    assert 'logbook.csv: no column "channel"' in refusal("das-check", ENERGY / "logbook.csv")
