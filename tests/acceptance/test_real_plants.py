"""Published measurements, against the figures of a separate implementation of the method."""

import json
from functools import cache, reduce

import pytest
from pytest import approx

import pvassay
from tests.support.real_data import DATA, needs_real_data

pytestmark = needs_real_data

RUNS = [
    (path.parent.name, run)
    for path in sorted(DATA.glob("*/expected.json"))
    if (path.parent / "plant.toml").exists()
    for run in json.loads(path.read_text())
]
SET_UP_WARNINGS = {
    "clock-offset",
    "channel-lag",
    "implausible-ratio",
    "partly-reversed",
    "light-at-night",
}


@cache
def evaluated(case, *logs):
    return pvassay.evaluate(DATA / case / "plant.toml", [DATA / case / log for log in logs])


def blind_spells(result):
    return [exclusion for exclusion in result.exclusions if exclusion.reason == "sensors-blind"]


def rejected_shares(result):
    return {s.id: sum(s.rejected_hours.values()) / s.daylight_hours for s in result.sensors}


@pytest.mark.parametrize(("case", "run"), RUNS)
def test_the_expected_figures_hold_with_no_false_alarm(case, run):
    result = evaluated(case, *run["logs"])
    figures = {
        name: reduce(getattr, name.split("."), result.period).value for name in run["period"]
    }
    assert figures == approx(run["period"], rel=run["tolerance_pct"] / 100)
    assert "days" not in run or len(result.days) == run["days"]
    assert not SET_UP_WARNINGS & {warning.code for warning in result.warnings}


def test_a_failing_pyrheliometer_is_rejected_and_healthy_ones_under_broken_cloud_are_not():
    assert rejected_shares(evaluated("madrid-2020", "meteo2020_03_14.txt"))["Bn_2"] > 0.75
    assert max(rejected_shares(evaluated("madrid-2020", "meteo2020_03_04.txt")).values()) < 0.03


def test_broken_cloud_is_not_blindness():
    assert blind_spells(evaluated("insolight-2019", "InsolightMay2019.csv")) == []


def test_a_sensor_that_reads_zero_on_four_mornings_is_blind():
    spells = blind_spells(evaluated("alcolea-2020", "expectedPower-2020-06-Alcolea.csv"))
    assert [spell.start.hour for spell in spells] == [8, 8, 8, 8]
