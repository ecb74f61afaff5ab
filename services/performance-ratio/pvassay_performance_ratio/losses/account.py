"""The account of losses, in two steps, so that a day's upload need not learn years again.

The long view is learnt from the days up to a month's end. The few weeks since then are accounted
for with what it knows. Both follow from the ledger alone, so the order of uploads cannot matter.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta

from pvassay_performance_ratio.losses import scope
from pvassay_performance_ratio.losses.calibration import level
from pvassay_performance_ratio.losses.calibration.joint_faults import with_joint_faults
from pvassay_performance_ratio.losses.calibration.sensor_checks import sensor_checks
from pvassay_performance_ratio.losses.calibration.standing import standings, usual_standings
from pvassay_performance_ratio.losses.calibration.wind import wind_share
from pvassay_performance_ratio.losses.history import History, require_resource_and_output, usable
from pvassay_performance_ratio.losses.pricing.daily import day_accounts
from pvassay_performance_ratio.losses.pricing.evidence import Evidence
from pvassay_performance_ratio.losses.pricing.peaks import near_the_limits
from pvassay_performance_ratio.losses.summary import summarise
from pvassay_performance_ratio.losses.trends.drift import with_drift
from pvassay_performance_ratio.losses.trends.separation import (
    DAYS_FOR_AGEING,
    DAYS_FOR_DIRT,
    carry_on,
    find_trend,
)
from pvassay_performance_ratio.sums.totals import Totals
from pvassay_performance_ratio.warnings.wrong_set_up import setup_signs
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.energy.long_view import DayAccount, LongView
from pvassay_shared.schemas.energy.losses import Losses
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.civil_time import ONE_DAY

CONTEXT = timedelta(days=28)
"""The days before the long view's end that inform the later ones."""
_QUICKLY_LEARNT_DAYS = 130  # and after these, the last month's end leaves enough to show soiling
_LATE_READINGS = timedelta(days=3)  # so that these do not reopen a month that was just learnt


def account_for_losses(
    plant: Plant,
    days: Sequence[LedgerDay],
    logbook: Sequence[Event],
    notices: Iterable[Notice] = (),
    first: date | None = None,
    last: date | None = None,
) -> Losses:
    """Account for the days from `first` to `last`. All the rising rows inform the long view."""
    require_resource_and_output(plant)
    view, accounts = account_for_all(plant, days, logbook)
    chosen = [own for own in accounts if (first or date.min) <= own.date <= (last or date.max)]
    return summarise(plant, view, chosen, notices)


def account_for_all(
    plant: Plant, days: Sequence[LedgerDay], logbook: Sequence[Event]
) -> tuple[LongView | None, list[DayAccount]]:
    """There is no long view where no day has both a resource and an output."""
    if not (dates := [day.date for day in days if usable(plant, day)]):
        return None, []
    end = learnt_until(days[0].date, days[-1].date, len(days))
    if bisect_right(dates, end) < DAYS_FOR_DIRT:
        end = days[-1].date
    view, accounts = _long_view(plant, [day for day in days if day.date <= end], logbook, end)
    recent = [day for day in days if day.date > end - CONTEXT]
    return view, accounts + since(view, plant, recent, logbook)


def learnt_until(first: date, last: date, days: int) -> date:
    """Choose the long view's last day, from the first and last that have data, and their number."""
    if days <= _QUICKLY_LEARNT_DAYS:
        return last
    month_end = (last - _LATE_READINGS).replace(day=1) - ONE_DAY
    two_years = first + timedelta(DAYS_FOR_AGEING - 1)
    return two_years if month_end < two_years <= last else month_end


def bearing_on(end: date, plant: Plant, logbook: Sequence[Event]) -> object:
    """Give all that a long view depends on, besides the rows up to its end."""
    earlier = [event for event in logbook if event.start.date() <= end]
    return plant, earlier, scope.shown_by(logbook)


def _long_view(
    plant: Plant, days: Sequence[LedgerDay], logbook: Sequence[Event], last_day: date
) -> tuple[LongView, list[DayAccount]]:
    """Learn from the rows up to `last_day`, and account for them."""
    history = History(plant, days)
    usual = usual_standings(history)
    own = standings(history, usual)
    wind = wind_share(history, own)
    history = history.with_wind(wind)
    calibration, first_day = level.calibrate(history, usual, own, wind), history.days.first
    own = with_joint_faults(history, calibration.curve, own)
    series = level.daily_series(history, calibration.curve, own, logbook, first_day)
    trend, course = find_trend(series)
    of_sensors: list[Notice] = []
    if trend.degradation:
        degradation, of_sensors = with_drift(trend.degradation, sensor_checks(history))
        trend = trend.model_copy(update={"degradation": degradation})
    evidence = Evidence(history, calibration, own, series, course)
    calibration = near_the_limits(evidence)
    evidence = replace(evidence, calibration=calibration)
    shown, warnings = scope.causes_shown(evidence, trend, logbook)
    view = LongView(
        first_day=first_day,
        last_day=last_day,
        calibration=calibration,
        trend=trend,
        shown=shown,
        warnings=[*setup_signs(plant, Totals.of(days, plant.sides)), *warnings, *of_sensors],
    )
    return view, list(day_accounts(evidence, shown))


def since(
    view: LongView, plant: Plant, days: Sequence[LedgerDay], logbook: Sequence[Event]
) -> list[DayAccount]:
    """Account for the days after the long view's last. The rows start `CONTEXT` before that."""
    if not any(day.date > view.last_day and usable(plant, day) for day in days):
        return []
    history = History(plant, days).with_wind(view.calibration.wind)
    own = standings(history, view.calibration.usual)
    own = with_joint_faults(history, view.calibration.curve, own)
    series = level.daily_series(history, view.calibration.curve, own, logbook, view.first_day)
    evidence = Evidence(history, view.calibration, own, series, carry_on(view.trend, series))
    return list(day_accounts(evidence, view.shown, (view.last_day - history.days.first).days + 1))
