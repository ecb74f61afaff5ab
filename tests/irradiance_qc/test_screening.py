"""Each screening rule, on logs whose answers follow by arithmetic."""

import numpy as np
import pytest
from pytest import approx

from tests.support.bench_plant import (
    DNI,
    DUAL_AXIS,
    NET,
    POA,
    channel,
    evaluate,
    excluded_minutes,
    log,
    spoil,
    warnings,
)

SECOND, THIRD = POA | {"column": "g2"}, POA | {"column": "g3"}


def rejected_minutes(result):
    return [
        {reason: round(60 * hours, 6) for reason, hours in sensor.rejected_hours.items()}
        for sensor in result.sensors
    ]


def irradiation(result):
    return result.period.irradiation_kwh_m2.value


@pytest.mark.parametrize(
    ("sensor", "keys", "value", "reason"),
    [
        (POA, {}, np.nan, "missing"),
        (POA, {}, -9999, "missing"),
        (POA, {}, -21, "out-of-range"),
        (POA, {}, 2001, "out-of-range"),
        (DNI, DUAL_AXIS, 1400, "out-of-range"),  # 1,372 W/m² reach the Earth on 20 March
        (POA, {"screening": {"highest_poa_w_m2": 1200}}, 1300, "out-of-range"),
    ],
)
def test_a_bad_reading_leaves_with_the_steps_on_both_its_sides(sensor, keys, value, reason):
    result = evaluate(spoil(log(), "g", "11:00", "11:09", value), sensor, NET, **keys)
    assert rejected_minutes(result) == [{reason: 10}]
    assert excluded_minutes(result.period) == {"irradiance-gap": 11}
    assert result.period.ac.performance_ratio.value == approx(0.8)


@pytest.mark.parametrize(("sensor", "keys", "value"), [(POA, {}, 1999), (DNI, DUAL_AXIS, 1360)])
def test_a_high_reading_in_range_is_kept(sensor, keys, value):
    result = evaluate(spoil(log(), "g", "11:00", "11:00", value), sensor, **keys)
    assert irradiation(result) == approx(2 + (value - 1000) / 60_000)


def test_small_negative_readings_count_as_zero():
    assert irradiation(evaluate(log(g=-19), POA)) == 0


@pytest.mark.parametrize(
    ("step", "end", "value", "minutes"),
    [
        ("1min", "11:15", 700, 16),
        ("1min", "11:14", 700, 0),  # under 15 minutes
        ("5min", "11:15", 700, 0),  # under 5 readings
        ("5min", "11:20", 700, 25),
        ("1min", "11:30", 20, 0),  # too dim to tell
    ],
)
def test_one_bright_value_for_15_minutes_and_5_readings_is_stuck(step, end, value, minutes):
    result = evaluate(spoil(log(step=step), "g", "11:00", end, value), POA)
    assert rejected_minutes(result) == [{"stuck": minutes} if minutes else {}]


def test_the_logbook_rejects_the_named_sensor_or_all():
    entries = [
        ("10:10", "10:20", "sensor-cleaning", {"channel": "G2"}),
        ("11:00", "11:30", "sensor-fault"),
    ]
    result = evaluate(log(g=1000, g2=1000), POA, SECOND, entries=entries)
    assert rejected_minutes(result) == [{"logbook": 30}, {"logbook": 40}]
    assert excluded_minutes(result.period) == {"irradiance-gap": 31}


def test_a_mispointed_tracker_rejects_only_the_sensors_that_it_carries():
    frame = spoil(log(g=1000, g2=1000, error=0.5), "error", "11:00", "11:19", -0.6)
    tracker = channel("error", "tracker_error", "deg", carries=["g2"])
    result = evaluate(frame, DNI, DNI | {"column": "g2"}, tracker, **DUAL_AXIS)
    assert rejected_minutes(result) == [{}, {"mispointed": 20}]


def test_a_tracker_error_that_the_logbook_calls_faulty_rejects_nothing():
    tracker = channel("error", "tracker_error", "deg", carries=["g"])
    entries = [("10:00", "13:00", "sensor-fault", {"channel": "error"})]
    result = evaluate(log(g=1000, error=9), DNI, tracker, entries=entries, **DUAL_AXIS)
    assert rejected_minutes(result) == [{}]


def test_a_wall_that_ends_due_north_does_not_shade_the_east():
    wall = POA | {"horizon": [[0, 0], [270, 0], [270, 80], [360, 80]]}
    assert rejected_minutes(evaluate(log("07:00", "11:00"), wall)) == [{}]


def test_a_sensor_is_shaded_while_the_sun_is_behind_its_horizon():
    # The sun climbs due east by 15° an hour from 06:07:26, so it clears 30° at 08:07.
    wall = POA | {"horizon": [[0, 0], [60, 30], [120, 30], [180, 0]]}
    result = evaluate(log("07:00", "17:00"), wall)
    assert rejected_minutes(result) == [{"shaded": approx(67.5, abs=1)}]
    assert "1.1 h" in warnings(result)["all-sensors-off-sun"]


def test_shade_can_be_found_from_the_days_first_and_last_light():
    frame = spoil(spoil(log("07:00", "17:00"), "g", "07:00", "07:59", 5), "g", "16:01", "17:00", 5)
    result = evaluate(frame, POA, screening={"shading": "first-light"})
    assert result.period.counted_hours == approx(8 - 6 / 60)  # 08:03 to 15:57


@pytest.mark.parametrize(
    ("second", "expected_w_m2", "low_minutes"),
    # Two sensors of 3 % allow √2 · 30 = 42.4 W/m².
    [(960, 980, 0), (955, 1000, 120), (120, 1000, 120), (0, 1000, 120)],
)
def test_of_two_sensors_the_low_one_is_dropped_beyond_the_allowance(
    second, expected_w_m2, low_minutes
):
    result = evaluate(log(g=1000, g2=second), POA, SECOND)
    assert irradiation(result) == approx(2 * expected_w_m2 / 1000)
    assert rejected_minutes(result) == [{}, {"reads-low": 120} if low_minutes else {}]
    assert result.suspicious_pct == approx(100 * low_minutes / 120)
    assert result.sensors[1].deviation_pct == approx(100 * (second - 1000) / (second + 1000))


def test_the_allowance_is_at_least_20_w_m2():
    assert rejected_minutes(evaluate(log(g=100, g2=81), POA, SECOND)) == [{}, {}]
    assert rejected_minutes(evaluate(log(g=100, g2=79), POA, SECOND)) == [{}, {"reads-low": 120}]


def test_a_sky_that_varies_for_both_sensors_excuses_their_difference():
    flicker = np.resize([1000, 400, 700], 121)
    result = evaluate(log(g=flicker, g2=np.roll(flicker, 1)), POA, SECOND)
    assert rejected_minutes(result) == [{}, {}]


def test_a_broken_sensor_cannot_excuse_itself_by_its_own_swings():
    result = evaluate(log(g=1000, g2=np.resize([900, 100], 121)), POA, SECOND)
    assert irradiation(result) == approx(2)


def test_of_three_sensors_a_high_one_is_kept_and_counted_as_suspicious():
    result = evaluate(log(g=1000, g2=1000, g3=1300), POA, SECOND, THIRD)
    assert irradiation(result) == approx(2.2)
    assert [sensor.suspicious_hours for sensor in result.sensors] == approx([0, 0, 2])


def test_sensors_on_different_clocks_are_compared_and_stand_in_for_each_other():
    other = spoil(log("10:00:30", "11:59:30", g2=1000), "g2", "10:30", "10:50", 0)
    result = evaluate([spoil(log(g=1000), "g", "11:00", "11:30"), other], POA, SECOND)
    assert irradiation(result) == approx(2)
    assert rejected_minutes(result) == [{"missing": 31}, {"reads-low": 20}]


def test_a_fast_sensor_is_judged_at_the_pace_of_a_slow_one():
    # Both are sound: each quarter of an hour has 5 minutes at 1,000 W/m² and 10 at 400.
    fast = log("10:01", "12:00", g=np.resize(np.repeat([400, 1000, 400], 5), 120))
    slow = log("10:15", "12:00", "15min", g2=600)
    means = {"readings": "mean-ending"}
    result = evaluate([fast, slow], POA, SECOND, log=means)
    assert (irradiation(result), rejected_minutes(result)) == (approx(1.2), [{}, {}])
    spoil(fast, "g", "10:31", "11:00", 0)
    spoil(slow, "g2", "11:30", "11:30", 0)
    result = evaluate([fast, slow], POA, SECOND, log=means)
    assert rejected_minutes(result) == [{"reads-low": 30}, {"reads-low": 15}]
    assert irradiation(result) == approx(1.2)


def test_a_chosen_sensor_is_used_wherever_it_is_accepted():
    frame = spoil(log(g=1000, g2=980), "g2", "11:00", "11:29")
    result = evaluate(frame, POA, SECOND, screening={"sensor": "g2"})
    assert irradiation(result) == approx(1.5 * 0.98 + 0.5)


@pytest.mark.parametrize("reading", [15, -3, -500, np.nan])
def test_at_night_a_small_or_bad_reading_is_zero_and_the_load_counts(reading):
    period = evaluate(log("01:00", "05:00", g=reading, p=-0.1)).period
    assert (period.irradiation_kwh_m2.value, period.ac.performance_ratio) == (0, None)
    assert period.ac.net_kwh.value == approx(-0.4)


def test_the_night_counts_while_the_sensors_logger_sleeps():
    result = evaluate([log(g=1000), log("01:00", "05:00", p=-0.1), log(p=8)])
    assert result.period.ac.net_kwh.value == approx(16 - 0.4)


def test_the_night_offset_is_reported():
    assert evaluate(log("01:00", "05:00", g=-3), POA).sensors[0].night_offset_w_m2 == approx(-3)


def test_light_at_night_is_kept_and_warned_of():
    result = evaluate(log("01:00", "03:00", g=100), POA)
    assert irradiation(result) == approx(0.2)
    assert "2.0 h of night" in warnings(result)["light-at-night"]


def test_an_hourly_mean_that_holds_the_dawn_is_no_light_at_night():
    frame = log("05:30", "07:30", "1h", g=[0, 40, 300])  # dawn is at 06:03
    assert warnings(evaluate(frame, POA, log={"readings": "mean-ending"})) == {}
