"""Numbers, dates and charts, without a server."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pvassay_gateway.console.charts.day import Clock
from pvassay_gateway.console.charts.figure import thinned
from pvassay_gateway.console.display import vocabulary, wording
from pvassay_gateway.console.period import Period, Preset


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (wording.number(-1234.56, 1), "−1,234.6"),
        (wording.number(-0.04, 1, signed=True), "0.0"),
        (wording.number(0.06, 1, signed=True), "+0.1"),
        (wording.number(float("nan")), "–"),
        (wording.amount(2_160_000, "W"), "2.16 MW"),
        (wording.amount(100_000, "W"), "100 kW"),
        (wording.amount(0, "Wh"), "0 Wh"),
        (wording.significant(0.104, 2), "0.10"),
        (wording.significant(23_869.4, 2), "23,869"),
        (wording.zone("-07:00"), "UTC−07:00"),
        (wording.duration(35_220), "9 h 47 min"),
        (wording.days(date(2024, 6, 1), date(2024, 6, 30)), "1–30 Jun 2024"),
        (wording.days(date(2023, 6, 1), date(2024, 6, 1)), "1 Jun 2023 – 1 Jun 2024"),
        (wording.prose('<b> `a = "<"`'), "&lt;b&gt; <code>a = &#34;&lt;&#34;</code>"),
    ],
)
def test_how_things_are_written(written, expected):
    assert str(written).replace("\xa0", " ") == expected


@pytest.mark.parametrize(
    "name",
    [
        *("BLAME", "VERDICTS", "REASONS", "REJECTIONS", "EFFECT_OF", "QUANTITIES"),
        *("TECHNOLOGIES", "MOUNTS", "LABELLINGS", "JOBS", "STATES", "STAGES"),
    ],
)
def test_every_code_has_its_words(name):
    words = getattr(vocabulary, name)
    assert words.keys() == set(type(next(iter(words))))


def test_a_plant_whose_data_ends_sooner_is_shown_over_the_fleets_dates():
    week = Period(Preset.WEEK).ending(date(2024, 6, 10))
    first, sooner = date(2024, 6, 4), date(2024, 6, 9)
    assert week.query_for(first, date(2024, 6, 10)) == {"days": "7"}
    assert week.query_for(first, sooner) == {"from": first, "to": sooner}


def test_the_axis_of_a_day_whose_clocks_go_back_is_25_hours_long():
    clock = Clock(date(2024, 10, 27), ZoneInfo("Europe/Madrid"))
    assert clock.changes
    assert [*map(clock.face, clock.ends_ms)] == ["2024-10-26 23:00:00", "2024-10-28 00:00:00"]


def test_a_thinned_line_keeps_its_spikes_and_its_breaks():
    values = np.zeros(86_400)
    values[[7, 40_000, 86_399]] = 5, np.nan, -5
    rows = thinned(values)
    assert len(rows) < 5000 and {7, 40_000, 86_399} <= set(rows)


def test_a_score_just_under_its_threshold_does_not_seem_to_reach_it():
    assert [wording.score(ratio) for ratio in (0.6996, 0.7, None)] == ["0.699", "0.700", "–"]
