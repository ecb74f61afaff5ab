"""Simulated solar home system campaigns, whose true ratios are known by construction."""

import datetime as dt

import pandas as pd

from pvassay import score_pvies

START = dt.date(2025, 3, 3)
GOOD, CLOUDY, BAD = 5000, 3000, 2000


def campaign(**changes):
    """Give a campaign of one lamp for one hour at 100 lux, so that 70 lux is a ratio of 0.70."""
    return {
        "name": "Simulated campaign",
        "reference_irradiation_wh_m2": 5000,
        "bad_day_fraction": 0.5,
        "good_days_per_year": 250,
        "services": {"lighting": {"hours": 1, "lux": 100, "weight": 6}},
        "programme": {"charge_days": 1, "good_days": 2, "bad_days": 2},
        "models": [{"id": "A", "samples": ["A1"]}],
    } | changes


def date(index):
    return str(START + dt.timedelta(days=index))


def days(charge=(GOOD,), full_sun=(GOOD, GOOD), reduced_sun=(BAD, BAD)):
    phases = {"2A": charge, "2B": full_sun, "3": reduced_sun}
    rows = [(phase, sun) for phase, suns in phases.items() for sun in suns]
    return pd.DataFrame(
        [(date(index), *row) for index, row in enumerate(rows)],
        columns=["date", "phase", "irradiation_wh_m2"],
    )


def records(**lux):
    """Give each sample's lamp reading for each day after the first. None leaves it blank."""
    rows = [
        (date(index), sample, "lighting", value)
        for sample, values in lux.items()
        for index, value in enumerate(values, start=1)
    ]
    return pd.DataFrame(rows, columns=["date", "sample", "service", "value"])


def inspections(*samples):
    rows = [(sample, test, "yes") for sample in samples for test in (1, 4)]
    return pd.DataFrame(rows, columns=["sample", "test", "passed"])


def score_lamps(plan=None, calendar=None, checks=None, **lux):
    sheets = [
        days() if calendar is None else calendar,
        records(**lux),
        inspections(*lux) if checks is None else checks,
    ]
    return score_pvies(plan or campaign(), sheets)
