"""The evaluation: the ledger, rolled up by day, by month and over the period."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import groupby
from statistics import median_low

from pvassay_performance_ratio.conformity.clauses import conformity
from pvassay_performance_ratio.conformity.findings import Evidence
from pvassay_performance_ratio.figures.omissions import omitted_time
from pvassay_performance_ratio.figures.ratios import Calculator
from pvassay_performance_ratio.inverters.figures import Table, resource_of
from pvassay_performance_ratio.inverters.reach import settled_within
from pvassay_performance_ratio.sums.completion import whole_period
from pvassay_performance_ratio.sums.day_spans import extent
from pvassay_performance_ratio.sums.today import so_far
from pvassay_performance_ratio.sums.totals import Totals
from pvassay_performance_ratio.warnings.cautions import cautions, period_not_covered
from pvassay_performance_ratio.warnings.inverters import inverter_cautions
from pvassay_performance_ratio.warnings.resource import resource_cautions
from pvassay_performance_ratio.warnings.wrong_set_up import setup_signs
from pvassay_shared.arrays import HOUR_MS
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.energy.evaluation import (
    Day,
    Evaluation,
    Exclusion,
    Month,
    Period,
    Sensor,
)
from pvassay_shared.schemas.energy.ledger import ExcludedSpan, LedgerDay, SensorDay
from pvassay_shared.schemas.plant.channel import Channel
from pvassay_shared.schemas.plant.layout import SUM_OF_INVERTERS
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.mount import MountType
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.timeline import logbook_spans
from pvassay_shared.timeline.civil_time import Days, to_datetime
from pvassay_shared.timeline.period_bounds import Bounds

_COMPARABLE_KWH_M2 = 0.1  # under this, offsets would swamp a comparison of sensors
_DAYS_KWH_M2, _MONTH_KWH_M2 = 10, 30  # and under these the weather would, against a model


def roll_up(
    plant: Plant,
    days: Sequence[LedgerDay],
    logbook: Sequence[Event],
    notices: Iterable[Notice] = (),
    first: date | None = None,
    last: date | None = None,
    now: datetime | None = None,
) -> Evaluation:
    """Evaluate the rising ledger rows from `first` to `last`. `notices` are ingest's warnings.

    Where an end is a time, its day's row must have been cut there. A day that is not over `now`
    ends with its last reading. Rows around the period help to settle its silent inverters.
    """
    bounds = Bounds.of(first, last, plant.zone)
    days = whole_period(plant, settled_within(plant, days, bounds), logbook)
    assert all(day.part_ms for day in days if day.date in bounds.part_days)
    days = so_far(plant, days, now)
    calculator, sides = Calculator(plant), plant.sides
    by_day = [Totals.of_day(day, sides) for day in days]
    by_month = {
        month: Totals.joined(list(own), sides)
        for month, own in groupby(by_day, key=lambda part: part.days[0].date.isoformat()[:7])
    }
    totals = Totals.joined(list(by_month.values()), sides)
    daily = [Day(date=part.days[0].date, **calculator.figures(part)) for part in by_day]
    monthly = [Month(month=month, **calculator.figures(part)) for month, part in by_month.items()]
    table = Table(plant, days)
    sensors = [_sensor(plant, c, totals, by_month.values()) for c in plant.layout.sensors]
    period, entries, warnings = Period(), [], [*period_not_covered(days, bounds)]
    if days:
        end_ms = extent(plant, days[-1]).end_ms
        span = Days(days[0].date, days[-1].date, plant.zone, bounds.from_ms, end_ms)
        period = Period(**calculator.figures(totals), **_times(span, days))
        entries = logbook_spans.between(logbook, span.start_ms, span.end_ms)
        warnings += [*setup_signs(plant, totals), *cautions(plant, totals, entries)]
        warnings += resource_cautions(plant, sensors)
        warnings += inverter_cautions(table) if table.rows else ()
    intervals_s, suspicious_pct = _intervals_s(plant, days), _suspicious_pct(plant, days)
    return Evaluation(
        plant=plant.name,
        period=period,
        months=monthly,
        days=daily,
        exclusions=list(_exclusions(plant, days)),
        resource=resource_of(plant.layout.planes),
        arrays=table.arrays(totals.lead),
        inverters=table.inverters(),
        meter_over_inverters=table.meter_over_inverters,
        sensors=sensors,
        suspicious_pct=suspicious_pct,
        intervals_s=intervals_s,
        events=entries,
        warnings=[*warnings, *notices],
        conformity=conformity(
            Evidence(plant, totals, period, entries, intervals_s, suspicious_pct)
        ),
        deviations=list(_deviations(plant)),
        uncertainty_budget=[
            *calculator.errors.budget(totals.lead, totals.sensors_kwh_m2),
            *omitted_time(plant, totals),
        ],
    )


def _times(span: Days, days: Sequence[LedgerDay]) -> dict[str, datetime]:
    moments = {
        "start": int(span.edges_ms[1]) - round(days[0].hours * HOUR_MS),
        "end": span.end_ms,
        "first_reading": days[0].first_reading_ms,
        "last_reading": days[-1].last_reading_ms,
    }
    return {name: to_datetime(ms, span.zone) for name, ms in moments.items() if ms is not None}


def _exclusions(plant: Plant, days: Sequence[LedgerDay]) -> Iterator[Exclusion]:
    """Join the spans that the ledger cut at midnight."""
    joined: list[ExcludedSpan] = []
    for span in (span for day in days for span in day.lead.spans):
        if joined and (joined[-1].end_ms, joined[-1].reason) == (span.start_ms, span.reason):
            joined[-1] = joined[-1].model_copy(update={"end_ms": span.end_ms})
        else:
            joined.append(span)
    zone = plant.zone
    for span in joined:
        start, end = to_datetime(span.start_ms, zone), to_datetime(span.end_ms, zone)
        yield Exclusion(start=start, end=end, reason=span.reason)


def _sensor(plant: Plant, channel: Channel, totals: Totals, months: Iterable[Totals]) -> Sensor:
    total, days = totals.sensor(channel.id), totals.days
    kin = [other.id for other in plant.layout.kin(channel)]
    compared = [
        [day.sensors[name].compared_kwh_m2 if name in day.sensors else 0 for name in kin]
        for day in days
    ]

    def deviation_pct(amounts: Sequence[float]) -> float | None:
        if len(amounts) < 2 or (mean := sum(amounts) / len(amounts)) < _COMPARABLE_KWH_M2:
            return None
        return 100 * (amounts[kin.index(channel.id)] / mean - 1)

    nights = total.night_readings
    return Sensor(
        id=channel.id,
        quantity=channel.quantity,
        daylight_hours=total.daylight_h,
        rejected_hours=total.rejected_h,
        suspicious_hours=total.suspicious_h,
        night_offset_w_m2=total.night_sum_w_m2 / nights if nights else None,
        deviation_pct=deviation_pct([sum(column) for column in zip(*compared, strict=True)]),
        daily_deviation_pct=[deviation_pct(amounts) for amounts in compared],
        over_model_pct=_over_model_pct(total),
        monthly_over_model_pct=[
            _over_model_pct(month.sensor(channel.id), _MONTH_KWH_M2)
            for month in months
            if total.modelled_kwh_m2
        ],
    )


def _over_model_pct(sensor: SensorDay, least_kwh_m2: float = _DAYS_KWH_M2) -> float | None:
    if sensor.modelled_kwh_m2 < least_kwh_m2:
        return None
    return 100 * (sensor.beside_model_kwh_m2 / sensor.modelled_kwh_m2 - 1)


def _intervals_s(plant: Plant, days: Sequence[LedgerDay]) -> dict[str, float]:
    daily = {
        name: [interval for day in days if (interval := day.intervals_s.get(name))]
        for name in (*(channel.id for channel in plant.layout.plant_channels), SUM_OF_INVERTERS)
    }
    return {name: median_low(intervals) for name, intervals in daily.items() if intervals}


def _suspicious_pct(plant: Plant, days: Sequence[LedgerDay]) -> float | None:
    if all(len(plant.layout.kin(own)) < 2 for own in plant.channels_of(*plant.resource_quantities)):
        return None
    logged_h = sum(max((s.daylight_h for s in day.sensors.values()), default=0) for day in days)
    return 100 * sum(day.suspicious_h for day in days) / logged_h if logged_h else None


def _deviations(plant: Plant) -> Iterator[str]:
    if len(plant.layout.planes) > 1 and plant.resource_quantities:
        yield "The resource is the mean of the arrays' own, weighted by their ratings."
    if plant.is_modelled:
        yield "In-plane irradiance is modelled from horizontal irradiance, and is not measured."
    if plant.sums_inverters:
        yield (
            "The output is the inverters' sum. One that is silent, and not known to be down, is "
            "left out with its share of the rating and of the irradiation."
        )
    if plant.technology is Technology.FLAT_PLATE:
        yield (
            "IEC 62670-2 is written for concentrators. It is applied here to a flat-plate plant, "
            "with in-plane global irradiance as the resource, as in IEC 61724-1."
        )
        return
    mounts = {plane.mount.type for plane in plant.layout.planes if plane.mount}
    if MountType.FIXED in mounts:
        yield "The standard has no fixed frame. Its formula 2 is used, with the frame's own angles."
    if plant.is_low_concentration and mounts != {MountType.DUAL_AXIS}:
        yield (
            "Formula 3 subtracts DNI from the in-plane global irradiance, which gives negative "
            "diffuse light on this mount. The in-plane direct irradiance is subtracted instead."
        )
