"""An interval's moments keep its mean, and are those of the distribution that they stand for."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import norm

from pvassay_performance_ratio.losses.pricing.moments import moments_of
from pvassay_performance_ratio.losses.pricing.swings import Swings


def hours(clearness, jump):
    """Light too dim to warm the modules, under a sun that stands still."""
    ones = np.ones((1, len(clearness)))
    return Swings(
        timed=ones[0] > 0,
        clearness=clearness,
        jump=jump * ones[0],
        unsteady=0 * ones[0],
        light=0 * ones,
        clear=ones / clearness,
        slope=0 * ones,
    )


@pytest.mark.parametrize("jump", [0, 0.01, 0.1, 1])
@pytest.mark.parametrize("broken", [np.zeros(5), np.array([0, 0, 2, 1, -0.1])])
def test_they_fill_the_interval_and_keep_its_mean(jump, broken):
    moments = moments_of(hours(np.linspace(0.01, 1, 100), jump), broken)
    for times in (moments.times, moments.calm_times):
        assert times.min() > -1e-7
        assert times.sum(axis=0) == approx(1)
        assert np.sum(times * moments.yields[:, 0], axis=0) == approx(1)


@pytest.mark.parametrize("clearness", [0.4, 0.625, 0.9])
def test_their_time_in_the_sun_is_that_of_the_cut_off_normal(clearness):
    draws, sunny = norm.ppf((np.arange(20_000) + 0.5) / 20_000), (clearness - 0.25) / 0.75

    def in_sun(sd):
        centre = brentq(lambda own: np.mean((own + sd * draws).clip(0, 1)) - sunny, -9, 9)
        return np.mean(centre + sd * draws > 1)

    spread = 0.5 / (1 + 0.5 / 2)
    times = moments_of(hours(np.array([clearness]), jump=0.1), np.zeros(5)).times
    assert times[:2].sum() == approx((in_sun(spread / 3) + in_sun(spread * 3)) / 2, abs=0.002)
