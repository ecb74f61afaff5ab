"""Degradation and soiling, on daily series made here and on simulated plants."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pvassay.simulator.utility import Dirt, Modules
from pvassay_performance_ratio.losses.trends.separation import carry_on, find_trend
from pvassay_performance_ratio.losses.trends.series import DailySeries
from pvassay_performance_ratio.losses.trends.state_space import Problem, Solution
from pvassay_performance_ratio.losses.trends.year_on_year import year_on_year
from pvassay_shared.schemas.energy.long_view import Habits
from tests.support.losses import SPOTLESS, accounted, assert_adds_up, codes, fitted

DAYS = 1100
AGE = np.arange(DAYS, dtype=float)
RAIN_MM = np.where(AGE % 47 == 0, 12.0, 0)
DIRT = 0.001 * (AGE % 47)
UNKNOWN = np.full(DAYS, np.nan)


def series(rate_pct=-0.8, dirt=DIRT, **changes):
    noise = 0.004 * np.random.default_rng(4).standard_normal(DAYS)
    level = (1 + rate_pct / 100 * AGE / 365.25) * (1 - dirt) * (1 + 0.02 * np.sin(AGE / 58.13))
    fields = {
        "age_days": AGE,
        "level": np.log(level) + noise,
        "light": np.full(DAYS, 5.0),
        "cloud": 0 * AGE,
        "warmth_k": UNKNOWN,
        "coldest_c": np.full(DAYS, 15.0),
        "rain_mm": RAIN_MM,
        "washed": AGE < 0,
        "soiling_ratio": UNKNOWN,
    }
    return DailySeries(**fields | changes)


@pytest.mark.parametrize(
    ("changes", "ageing", "soiling"),
    [
        ({}, "clean-level", "dry-spells"),
        ({"rain_mm": np.where(AGE % 5 == 0, 0, RAIN_MM)}, "clean-level", "dry-spells"),
        ({"rain_mm": UNKNOWN}, "clean-level", "recoveries"),
        ({"soiling_ratio": 1 - DIRT}, "measured-soiling", "measured"),
    ],
)
def test_the_method_follows_the_data_and_finds_the_sawtooth(changes, ageing, soiling):
    trend, course = find_trend(series(**changes))
    assert (trend.degradation.method, trend.soiling.method) == (ageing, soiling)
    assert trend.degradation.rate_pct_year == approx(-0.8, abs=0.1)
    assert trend.degradation.low < -0.8 < trend.degradation.high
    assert 1 - course.soiled.mean() == approx(DIRT.mean(), abs=0.002)
    assert np.flatnonzero(course.cleaned) == approx(np.arange(47, DAYS, 47), abs=1)


def test_with_no_rain_and_no_cleaning_to_see_ageing_is_year_on_year():
    trend, course = find_trend(series(dirt=0, rain_mm=UNKNOWN))
    assert trend.degradation.method == "year-on-year"
    assert trend.degradation.rate_pct_year == approx(-0.8, abs=0.1)
    assert (course.soiled == 1).all()


@pytest.mark.parametrize(("coldest_c", "kind"), [(-3.0, "snow"), (15.0, "unexplained")])
def test_a_deep_dip_bends_no_trend(coldest_c, kind):
    dip = (AGE >= 1000) & (AGE < 1012)
    level = series().level + np.log(0.7) * dip
    trend, course = find_trend(series(level=level, coldest_c=np.full(DAYS, coldest_c)))
    assert (getattr(course.dips, kind) == dip).all()
    assert trend.degradation.rate_pct_year == approx(-0.8, abs=0.1)


def test_a_lasting_step_is_named_and_the_interval_allows_for_it():
    trend, course = find_trend(series(dirt=0.08 * (AGE >= 500)))
    assert [day for day, _ in course.dips.steps] == [500]
    assert trend.degradation.low < -0.8 < trend.degradation.high


def test_later_days_are_followed_with_what_earlier_ones_taught():
    def part(days):
        return DailySeries(**{name: own[days] for name, own in vars(series()).items()})

    trend, _ = find_trend(part(slice(1060)))
    course = carry_on(trend, part(slice(1000, None)))
    assert 1 - course.soiled[60:] == approx(DIRT[1060:], abs=0.006)


def test_year_on_year_is_exact_for_a_line_under_any_seasons():
    rate, _ = year_on_year(-0.01 * AGE / 365.25 + 0.3 * np.sin(2 * np.pi * AGE / 365) ** 3)
    assert rate == approx(-0.01, abs=1e-4)
    assert year_on_year(AGE[:400]) is None


def test_the_banded_solution_is_that_of_the_dense_gaussian_model():
    random, days = np.random.default_rng(0), 40
    kept, level = random.uniform(0, 1, days), 0.02 * random.standard_normal(days)
    shock, noise, columns = (
        random.uniform(1e-5, 1e-4, days),
        np.full(days, 1e-4),
        np.ones((days, 1)),
    )
    scatters = {"weather": 0.01, "weather_days": 3, "wander": 0.004, "rate": 0.001}
    habits = Habits(**dict.fromkeys(Habits.model_fields, 0) | scatters)
    prior_sd = np.array([0.1, 0.01])
    found = Solution(Problem(level, noise, columns, np.zeros(2), prior_sd, kept, shock, habits))

    apart = np.abs(np.subtract.outer(range(days), range(days)))
    carried = np.linalg.inv(np.eye(days) - np.diag(kept[1:], -1))
    rates = np.outer(kept, kept) * (0.001**2 * np.exp(-apart / 40) + 0.01**2)
    dirt = carried @ (rates + np.diag(shock)) @ carried.T
    whole = dirt + 0.01**2 * np.exp(-apart / 3) + 0.004**2 * np.exp(-apart / 150) + 0.1**2
    whole += np.diag(noise)
    weights, mean = np.linalg.solve(whole, level), np.full(days, 1 / days)
    assert found.dirt == approx(-dirt @ weights)
    deviance = level @ weights + np.linalg.slogdet(whole)[1]
    assert found.deviance + 2 * np.log(prior_sd).sum() == approx(deviance)
    left = dirt - dirt @ np.linalg.solve(whole, dirt)
    assert found.mean_dirt_sd(mean) == approx(np.sqrt(mean @ left @ mean))


HOURLY_PAIR = fitted(replace(SPOTLESS, ratings_w=(50_000, 50_000)), interval_min=60)


def test_a_clean_plant_that_does_not_age_shows_neither():
    _, result = accounted(HOURLY_PAIR, days=730, spells=())
    assert result.degradation.low < 0 < result.degradation.high
    assert result.soiling.low == 0 and result.soiling.loss_pct < 0.2
    assert result.soiling.cleaning_gain_kwh_day is None
    assert result.incidents == [] and "sensor-drift" not in codes(result)


def test_a_drifting_sensor_is_named_and_the_intervals_still_hold_the_truth():
    aged = replace(HOURLY_PAIR, modules=Modules(ageing_pct_year=-0.7), dirt=Dirt())
    truth, result = accounted(fitted(aged, drift_pct_year=-1.0), days=800, spells=())
    assert_adds_up(result)
    # The resource is the mean of two sensors, so it drifts by half as much as the one.
    [warning] = (own.message for own in result.warnings if own.code == "sensor-drift")
    drift_pct = re.search(r'(\S+) % a year against "poa_2"', warning)[1]
    assert float(drift_pct) == approx(-0.5, abs=0.02)
    assert result.degradation.low < -0.7 < result.degradation.high
    assert result.soiling.loss_pct == approx(truth.soiling_pct, abs=0.4)
    assert result.soiling.low < truth.soiling_pct < result.soiling.high
