"""The hours of today that have not come yet are no gap. Those of yesterday are."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

import pvassay
from pvassay.simulator import DUAL_AXIS, simulate
from pvassay.verification import checks
from tests.support.command import run
from tests.support.gateway import running_gateway


@pytest.fixture(scope="module")
def noon():
    """Simulate yesterday and today, at a plant where it is about noon now."""
    now = datetime.now(UTC)
    hours = 12 - now.hour
    design = replace(DUAL_AXIS, longitude=15 * hours, latitude=20, timezone=f"Etc/GMT{-hours:+}")
    return simulate(design, first=(now + timedelta(hours=hours - 24)).date(), days=2)


def until_eleven(sim, day):
    return sim.log_csv(sim.log.iloc[: day * 1440 + 660])


def test_a_period_that_ends_today_ends_with_its_last_reading(noon, tmp_path):
    with running_gateway(tmp_path) as api:
        path = api.add_plant("plant", noon.plant)
        for part in (noon.log.iloc[:600], noon.log.iloc[630 : 1440 + 660]):
            api.finish(api.upload(path, noon.log_csv(part)))
        served, [row] = api.read(f"{path}/performance"), api.read("/v1/fleet")["items"]
    period = served["period"]
    assert period["end"] == period["last_reading"]
    length = datetime.fromisoformat(period["end"]) - datetime.fromisoformat(period["start"])
    assert length == timedelta(hours=35, minutes=-1)
    assert [gap["reason"] for gap in served["exclusions"]] == ["no-data"]
    # Half an hour is missing, and the fleet's estimate of the daylight must show that too.
    assert 96 < period["ac"]["coverage_pct"] < 98
    assert row["coverage_pct"] == approx(period["ac"]["coverage_pct"], abs=0.1)


def test_the_rest_of_yesterday_is_missing(noon, tmp_path):
    (tmp_path / "log.csv").write_bytes(until_eleven(noon, day=0))
    result = pvassay.evaluate(noon.plant, tmp_path / "log.csv")
    [gap] = result.exclusions
    assert (gap.end - gap.start).total_seconds() == approx(13 * 3600, abs=60)
    assert result.period.ac.coverage_pct < 50


def test_a_report_on_today_verifies_tomorrow(noon, tmp_path, monkeypatch):
    plant, log, _ = noon.write(tmp_path)
    log.write_bytes(until_eleven(noon, day=1))
    assert pvassay.evaluate(plant, log).exclusions == []
    run("evaluate", plant, log, "--report", tmp_path / "today.pdf")
    monkeypatch.setattr("pvassay.api.energy.datetime", None)  # whatever the clock says by then
    assert checks.verify(tmp_path / "today.pdf").passed
