"""What a plant's latest ledger days say needs attention. All the limits here are pvassay's own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from pvassay_performance_ratio.inverters.history import History
from pvassay_performance_ratio.inverters.settling import settled
from pvassay_performance_ratio.warnings.inverter_alerts import inverter_alerts
from pvassay_performance_ratio.warnings.wrong_set_up import WORTHLESS, setup_warnings
from pvassay_shared.schemas.energy.alert import Blame, Finding
from pvassay_shared.schemas.energy.inverter_rows import Verdict
from pvassay_shared.schemas.energy.ledger import LedgerDay, Reason, Rejection
from pvassay_shared.schemas.plant.plant_file import Plant

WATCHED_DAYS = 7  # so that Monday's operator sees the weekend
DAYS_NEEDED = WATCHED_DAYS + 21  # the earlier ones give the plant's usual ratio

DOWN_H = 1.0
BLIND_H = 1.0
SENSOR_REJECTED_H = 2.0
UNLOGGED_KWH_M2 = 1.0
TELLING_KWH_M2 = 2.0  # a dimmer day's ratio says little about the plant
TELLING_H = 3.0  # of sunshine by the inverters' own yield, where there is no sensor
LEAST_USUAL_DAYS = 3
FALL_SHARE = 0.10
FALL_DEVIATIONS = 4.5  # median absolute deviations: three standard deviations of a normal spread
DISPUTED_SHARE = 0.25

# The logbook and the declared horizon explain the other rejections.
_SENSOR_FAULTS = set(Rejection) - {Rejection.LOGBOOK, Rejection.SHADED}
_LESSER_CODES = ("clock-offset", "channel-lag", "inverter-out-of-range")


def find_alerts(plant: Plant, days: Sequence[LedgerDay]) -> list[Finding]:
    """Give one finding for each fault of the last week of `days`, which are in rising order."""
    days = [day for day in days if day.last_reading_ms is not None]
    # The inverters' verdicts are taken, and the accounts stay as the plant as a whole was logged.
    pairs = zip(days, settled(plant, days), strict=True)
    days = [day.model_copy(update={"inverters": final.inverters}) for day, final in pairs]
    sightings = defaultdict(list)
    ratios = [_running_ratio(plant, day) for day in days]
    for index, day in enumerate(days):
        if (days[-1].date - day.date).days < WATCHED_DAYS:
            earlier = [ratio for ratio in ratios[:index] if ratio is not None]
            for finding in _day_findings(plant, day, earlier):
                sightings[finding.code, finding.channel].append(finding)
    found = [_merge(findings, days) for findings in sightings.values()]
    history = History(plant, days)
    wrong = {own.date for (code, _), seen in sightings.items() if code in WORTHLESS for own in seen}
    watched = [
        (days[-1].date - day.date).days < WATCHED_DAYS and day.date not in wrong
        for day in history.days
    ]
    down_h = np.array([_down_h(plant, day) for day in history.days])
    return [*found, *inverter_alerts(history, np.array(watched), down_h)]


def _merge(findings: list[Finding], days: Sequence[LedgerDay]) -> Finding:
    latest = findings[-1]
    losses = [finding.lost_kwh for finding in findings if finding.lost_kwh is not None]
    return latest.model_copy(
        update={
            "since": findings[0].date,
            "ongoing": not any(day.date > latest.date and _could_show(latest, day) for day in days),
            "lost_kwh": sum(losses) if losses else None,
        }
    )


def _could_show(finding: Finding, day: LedgerDay) -> bool:
    """Tell whether a day without the fault is evidence that it has passed."""
    timing = {"clock-offset": day.signs.clock_offset_min, "channel-lag": day.signs.lag_min}
    return timing[finding.code] is not None if finding.code in timing else _is_telling(day)


def _day_findings(plant: Plant, day: LedgerDay, earlier: Sequence[float]) -> list[Finding]:
    setup = list(_wrong_setup(plant, day))
    if any(finding.code not in _LESSER_CODES for finding in setup):
        return setup  # a wrong sign or unit would pass for every other fault too
    return [*_lost_output(plant, day, earlier), *_failing_sensors(day), *setup, *_unlogged(day)]


def _wrong_setup(plant: Plant, day: LedgerDay) -> Iterator[Finding]:
    # A stopped plant or a dim day explains a strange ratio without any mistake in the plant file.
    explained = _down_h(plant, day) >= DOWN_H or not _is_telling(day)
    for notice in setup_warnings(plant, [day]):
        if not (notice.code == "implausible-ratio" and explained):
            yield _finding(day, notice.code, Blame.SETUP, notice.message)


def _lost_output(plant: Plant, day: LedgerDay, ratios: Sequence[float]) -> Iterator[Finding]:
    """Hold a day against the `ratios` of the earlier days on which the plant ran."""
    usual = median(ratios) if len(ratios) >= LEAST_USUAL_DAYS else None
    lost_kwh = None
    if usual is not None and day.lead.net_kwh is not None:
        lost_kwh = max(0.0, usual * _expected_kwh(plant, day) - day.lead.net_kwh)
    if (down_h := _down_h(plant, day)) >= DOWN_H:
        message = f"No output in {down_h:.1f} of {day.lead.sunny_h:.1f} hours of sunshine."
        yield _finding(day, "plant-down", Blame.PLANT, message, lost_kwh=lost_kwh)
    elif usual is not None and (ratio := _running_ratio(plant, day)) is not None:
        scatter = median(abs(other - usual) for other in ratios)
        if usual - ratio > max(FALL_SHARE * usual, FALL_DEVIATIONS * scatter):
            yield _fallen_ratio(day, ratio, usual, lost_kwh)


def _fallen_ratio(day: LedgerDay, ratio: float, usual: float, lost_kwh: float | None) -> Finding:
    message = f"The performance ratio fell to {ratio:.3f}, from a usual {usual:.3f}."
    if day.suspicious_h > DISPUTED_SHARE * day.daylight_h:
        # Screening keeps the higher of two readings, so a sensor that reads high lowers the ratio.
        message += f" The sensors disagreed for {day.suspicious_h:.1f} hours: one may read high."
        return _finding(day, "ratio-fell", Blame.SENSOR, message)
    return _finding(day, "ratio-fell", Blame.PLANT, message, lost_kwh=lost_kwh)


def _failing_sensors(day: LedgerDay) -> Iterator[Finding]:
    for name, sensor in day.sensors.items():
        faults = {why: hours for why, hours in sensor.rejected_h.items() if why in _SENSOR_FAULTS}
        if Rejection.MISSING in faults:  # when the whole logger is silent, no sensor is to blame
            silent_h = _excluded_daylight_h(day, Reason.NO_DATA, Reason.MONITORING_OUTAGE)
            faults[Rejection.MISSING] = max(0.0, faults[Rejection.MISSING] - silent_h)
        if (hours := sum(faults.values())) >= SENSOR_REJECTED_H:
            mostly = max(faults, key=faults.__getitem__)
            message = (
                f'"{name}" was rejected for {hours:.1f} hours of daylight, mostly as {mostly}.'
            )
            yield _finding(day, "sensor-failing", Blame.SENSOR, message, channel=name)
    if (blind_h := _excluded_daylight_h(day, Reason.SENSORS_BLIND)) >= BLIND_H:
        message = f"For {blind_h:.1f} hours the plant delivered, but no sensor saw the sun."
        yield _finding(day, "sensors-blind", Blame.SENSOR, message)


def _unlogged(day: LedgerDay) -> Iterator[Finding]:
    for name, irradiation in day.lead.gaps_kwh_m2.items():
        if irradiation >= UNLOGGED_KWH_M2:
            message = (
                f'"{name}" logged nothing during {irradiation:.1f} kWh/m² of sunshine. If the '
                "plant was down, enter that in the logbook."
            )
            yield _finding(day, "output-missing", Blame.DATA, message, channel=name)


def _finding(
    day: LedgerDay,
    code: str,
    blame: Blame,
    message: str,
    channel: str | None = None,
    lost_kwh: float | None = None,
) -> Finding:
    return Finding(
        code=code,
        blame=blame,
        channel=channel,
        date=day.date,
        since=day.date,
        lost_kwh=lost_kwh,
        message=message,
    )


def _running_ratio(plant: Plant, day: LedgerDay) -> float | None:
    """Give the ratio of a day that was sunny enough to tell, and on which the plant ran."""
    if day.lead.net_kwh is None or not _is_telling(day) or _down_h(plant, day) >= DOWN_H:
        return None
    if day.inverters and np.median(day.inverters.curtailed_h) >= DOWN_H:
        return None
    expected_kwh = _expected_kwh(plant, day)
    return (day.lead.net_kwh + _downtime_kwh(plant, day)) / expected_kwh if expected_kwh else None


def _downtime_kwh(plant: Plant, day: LedgerDay) -> float:
    """Give what the counted inverters that were down cost. They have their own alert."""
    if day.inverters is None:
        return 0
    spells = day.inverters.spells
    counted = ~(spells.silent & plant.sums_inverters)
    return float(spells.expected_kwh @ (counted & (spells.verdict == Verdict.DOWN)))


def _expected_kwh(plant: Plant, day: LedgerDay) -> float:
    return (plant.rated_power_w or 0) / 1000 * day.lead.irradiation_kwh_m2


def _is_telling(day: LedgerDay) -> bool:
    if day.inverters and not day.sensors:
        return bool(day.inverters.sunny_h.max() >= TELLING_H)
    return day.lead.irradiation_kwh_m2 >= TELLING_KWH_M2


def _down_h(plant: Plant, day: LedgerDay) -> float:
    return day.lead.sunny_h - day.lead.delivering_h if plant.sides else 0.0


def _excluded_daylight_h(day: LedgerDay, *reasons: Reason) -> float:
    return sum(left.daylight_hours for why, left in day.lead.excluded.items() if why in reasons)
