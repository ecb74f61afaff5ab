"""Figures and their errors, by arithmetic on the bench plant."""

from math import hypot, sqrt

import numpy as np
import pytest
from pytest import approx

import pvassay
from pvassay_performance_ratio.figures.uncertainty import ratio_rse_pct
from tests.support.bench_plant import (
    DNI,
    DUAL_AXIS,
    NET,
    POA,
    channel,
    evaluate,
    log,
    plant,
    spoil,
    warnings,
)

GROSS = channel("gross", "gross_ac", "kW", uncertainty_pct=1)
LOAD = channel("load", "parasitic_ac", "kW", uncertainty_pct=1)


def on(day, **columns):
    return log(f"{day} 10:00", f"{day} 12:00", **columns)


def budget(result):
    return {line.source: (approx(line.rse_pct), line.assumed) for line in result.uncertainty_budget}


def test_the_figures_of_one_day():
    period = evaluate(log(g=500, p=4)).period
    side = period.ac
    assert (period.reference_yield_h.value, side.final_yield_h.value) == approx((1, 0.8))
    assert side.energy_production_rate_m2.value == approx(8)
    assert side.capacity_factor_pct.value == approx(100 * 0.8 / 24)
    daylight_h = 12.133  # 12 h, and twice 1° of 15° an hour
    assert period.coverage_pct == approx(100 * 2 / daylight_h, abs=0.02)
    assert (period.dc, side.performance_ratio_25c) == (None, None)


def test_a_periods_ratio_comes_from_sums_and_is_never_clamped():
    result = evaluate([on("2024-03-31", g=1000, p=7), on("2024-04-01", g=100, p=1.1)])
    assert [month.month for month in result.months] == ["2024-03", "2024-04"]
    assert [month.ac.performance_ratio.value for month in result.months] == approx([0.7, 1.1])
    assert result.period.ac.performance_ratio.value == approx(8.1 / 11)


def test_the_ratio_at_25c_is_over_the_time_that_has_a_module_temperature():
    frame = spoil(spoil(log(g=1000, p=7.2, t=122), "t", "11:01", "12:00"), "p", "11:01", "12:00", 1)
    thermometer = channel("t", "module_temperature", "degF")  # 50 °C
    result = evaluate(frame, POA, NET, thermometer, temperature_coefficient_pct_k=-0.4)
    assert result.period.ac.performance_ratio_25c.value == approx(0.72 / 0.9)


def test_a_weather_station_has_irradiation_and_no_sides():
    result = evaluate(log(g=1000), DNI, **DUAL_AXIS)
    assert (result.period.irradiation_kwh_m2.value, result.period.lead) == (approx(2), None)
    assert budget(result) == {"Direct normal irradiance": (1.5, True)}


def test_polar_night_gives_a_null_ratio_and_no_coverage():
    period = evaluate(on("2024-12-21", g=0, p=-0.1), latitude=80).period
    assert (period.ac.performance_ratio, period.coverage_pct) == (None, None)


def test_the_mean_that_ends_at_the_first_midnight_does_not_add_a_day_to_the_test():
    period = evaluate(
        log("00:00", "2024-03-21 00:00", "10min", g=0, p=-0.6), log={"readings": "mean-ending"}
    ).period
    assert (period.hours, period.ac.net_kwh.value) == approx((24 + 1 / 6, -14.5))
    assert (period.coverage_pct, period.excluded, f"{period.start:%d %H:%M}") == (
        100,
        {},
        "19 23:50",
    )


def test_a_period_is_cut_to_the_days_asked_for_and_says_what_it_lacks():
    logs = [on(f"2024-03-{day}", g=1000, p=day / 3) for day in (20, 21, 22)]
    result = pvassay.evaluate(plant(), logs, first="2024-03-21", last="2024-03-31")
    assert result.period.ac.net_kwh.value == approx(2 * 43 / 3)
    assert "2024-03-21 to 2024-03-22" in warnings(result)["period-not-covered"]


@pytest.mark.parametrize("days", [1, 20])
def test_the_worked_example_of_uncertainty_holds_for_any_length(days):
    # DNI 2 %, meters 1 %, rating 4 %, gross 1,000 kWh to 20 of parasitic: 2.064 % and 2.294 %.
    logs = [on(f"2024-03-{day:02}", g=1000, gross=8, load=0.16) for day in range(1, days + 1)]
    keys = plant(
        DNI | {"uncertainty_pct": 2}, GROSS, LOAD, **DUAL_AXIS, rated_power_uncertainty_pct=4
    )
    result = pvassay.evaluate(keys, logs)
    side = result.period.ac
    assert side.final_yield_h.rse_pct == approx(2.064, abs=0.0005)
    assert side.performance_ratio.rse_pct == approx(2.294, abs=0.0005)
    assert hypot(*(line.rse_pct for line in result.uncertainty_budget if line.combined)) == approx(
        2.294, abs=0.0005
    )
    assert ratio_rse_pct(pvassay.Plant(**keys), 980, 1000, 20) == approx(2.294, abs=0.0005)


def test_undeclared_uncertainties_are_assumed_and_marked():
    assert budget(evaluate(log())) == {
        "In-plane global irradiance": (1.5, True),
        "Net AC energy": (1, True),
        "Rated power": (1.5, True),
    }


def test_channels_of_one_quantity_are_fully_correlated():
    sensors = POA | {"uncertainty_pct": 2}, POA | {"column": "g2", "uncertainty_pct": 4}
    meters = NET | {"uncertainty_pct": 1}, NET | {"column": "q", "uncertainty_pct": 3}
    period = evaluate(log(g=1000, g2=1000, p=6, q=2), *sensors, *meters).period
    assert period.irradiation_kwh_m2.rse_pct == approx(1.5)
    assert period.ac.net_kwh.rse_pct == approx((6 * 0.5 + 2 * 1.5) / 8)


def test_a_derived_parasitic_energy_carries_both_meters_errors():
    result = evaluate(log(g=1000, gross=8.5, p=8), POA, GROSS, NET | {"uncertainty_pct": 1})
    assert result.period.ac.parasitic_kwh.rse_pct == approx(0.5 * hypot(8.5, 8) / 0.5)


def test_drift_between_the_loggers_checks_joins_its_channel():
    checks = [
        {"channel": "g", "when": when, "passed": True, "gain_error_pct": gain}
        for when, gain in (("opening", 0.2), ("closing", -0.4))
    ]
    result = evaluate(log(), POA | {"uncertainty_pct": 2}, NET, logger_checks=checks)
    assert result.period.irradiation_kwh_m2.rse_pct == approx(hypot(1, 0.6 / sqrt(3)))
    assert budget(result)["In-plane global irradiance: drift"] == (0.6 / sqrt(3), False)


def test_omitted_time_is_listed_apart_from_the_error():
    days = {"2024-03-19": 7.0, "2024-03-21": 9.0}  # the day between, a third of the sun, is missing
    logs = [log(f"{day} 00:00", f"{day} 23:59", g=0, p=0) for day in days]
    for frame, (day, power) in zip(logs, days.items(), strict=True):
        frame.update(on(day, g=1000, p=power))
    result = evaluate(logs)
    omitted = result.uncertainty_budget[-1]
    assert (omitted.source, omitted.combined) == ("Omitted time", False)
    assert omitted.rse_pct == approx(100 / 3 * np.std([7, 9], ddof=1) / 8, rel=0.001)
    assert result.period.ac.performance_ratio.rse_pct == approx(hypot(1.5, 1, 1.5))


def test_a_sunless_days_ratio_does_not_blow_up_the_omitted_time():
    days = {"2024-03-18": (1000, 8), "2024-03-20": (1000, 8), "2024-03-21": (1, -0.1)}
    logs = [log(f"{day} 00:00", f"{day} 23:59", g=0, p=0) for day in days]
    for frame, (day, (light, power)) in zip(logs, days.items(), strict=True):
        frame.update(on(day, g=light, p=power))
    result = evaluate(logs)
    assert result.days[-1].ac.performance_ratio.value == approx(-10)
    light, power = np.array(list(days.values())).T
    spread = np.std(power - light * power.sum() / light.sum(), ddof=1) / power.mean()
    assert result.uncertainty_budget[-1].rse_pct == approx(100 / 4 * spread, rel=0.01)


def test_the_days_come_as_a_table():
    table = evaluate([on("2024-03-20", g=1000, p=8), on("2024-03-22", g=500, p=3)]).to_dataframe()
    assert table["ac_performance_ratio"].tolist() == approx([0.8, np.nan, 0.6], nan_ok=True)
    assert table.loc["2024-03-21", "no_data_hours"] == 24
