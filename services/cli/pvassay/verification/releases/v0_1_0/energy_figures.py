"""What the energy report printed of its result: totals, days, omissions and uncertainty."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import groupby
from typing import Any

import numpy as np

from pvassay.verification.pages.inventory import (
    ANY_COUNT,
    NOTHING,
    Inventory,
    cells,
    charted,
    cut,
    fixed,
    label,
    optional,
    places_for,
)
from pvassay.verification.releases.v0_1_0.common import count, moment
from pvassay.verification.releases.v0_1_0.energy_plant import hours
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.solar.sky import Sky
from pvassay_shared.timeline.civil_time import Days, to_ms

# Each of a side's fields, with its symbol and its unit.
_FIELDS = {
    "gross_kwh": ("Gross", "kWh"),
    "parasitic_kwh": ("Parasitic", "kWh"),
    "net_kwh": ("Net", "kWh"),
    "reference_yield_h": ("Yr", "h"),
    "final_yield_h": ("Yf", "h"),
    "performance_ratio": ("PR", ""),
    "performance_ratio_25c": ("PR", "25 °C"),
    "energy_production_rate_m2": ("Rate", "m²"),
    "capacity_factor_pct": ("CF", "%"),
}
_DAYS_IN_A_CHART, _PERIODS_LISTED = 400, 20


def expanded(estimate: Any) -> float | None:
    return None if estimate.rse_pct is None else 2 * abs(estimate.value) * estimate.rse_pct / 100


def omitted_pct(result: Any) -> float:
    return sum(line.rse_pct for line in result.uncertainty_budget if not line.combined)


def totals(plant: Plant, result: Any) -> Iterator[Inventory]:
    period = result.period
    yield "k = 2", "Irradiation", _total(period.irradiation_kwh_m2, "kWh/m²")
    for side in plant.sides:
        for field, (_, unit) in _FIELDS.items():
            if estimate := _figure(period, side, field):
                name = label(field).split()[0], "25 °C" if unit == "25 °C" else None, side.upper()
                yield name, _total(estimate, unit)
    for each in _sides(plant) if len(result.months) > 1 else ():
        rows = [(month.month, month) for month in result.months]
        yield _table(rows, period, each, _places(result.months, each))


def _total(estimate: Any, unit: str) -> Inventory:
    if not estimate:
        return cells(unit, [NOTHING] * 3)
    places, spread = places_for(estimate.value) if unit else 3, expanded(estimate)
    margin = NOTHING if spread is None else f"± {fixed(spread, places)}"
    return cells(unit, fixed(estimate.value, places), fixed(estimate.rse_pct, 2), margin)


def daily_tables(plant: Plant, result: Any) -> Iterator[Inventory]:
    places = {side: _places(result.days, side) for side in _sides(plant)}
    months = {
        month.month: month
        for month in result.months
        if any(_figure(month, side, field) for side in places for field in places[side])
    }
    yield [month.month for month in result.months if month.month not in months]
    for month, days in groupby(result.days, key=lambda day: day.date[:7]):
        rows = [(day.date, day) for day in days]
        for side in places if month in months else ():
            yield month, _table(rows, months[month], side, places[side])


def _sides(plant: Plant) -> list[str]:
    """A weather station has none, but for the outer figures."""
    return [*plant.sides] or [""]


def _figure(figures: Any, side: str, field: str) -> Any:
    if not side:
        return getattr(figures, field) if field in ("reference_yield_h", "coverage_pct") else None
    return getattr(figures, side) and getattr(getattr(figures, side), field)


def _places(spans: Sequence[Any], side: str) -> dict[str, int]:
    """Give each column that has a figure the places of its upper quartile."""
    places = {}
    for field in _FIELDS:
        found = (_figure(each, side, field) for each in spans)
        if values := sorted(abs(each.value) for each in found if each):
            places[field] = 3 if "ratio" in field else places_for(values[len(values) * 3 // 4])
    return places


def _table(
    rows: Sequence[tuple[str, Any]], total: Any, side: str, places: dict[str, int]
) -> Iterator[Inventory]:
    yield side.upper()
    if not any(_figure(total, side, field) for field in places):
        return
    yield [cells(_FIELDS[field]) for field in places]
    for name, figures in [*rows, ("Total", total)]:
        yield cells(name)
        for field in places:
            each = _figure(figures, side, field)
            yield cells(
                [fixed(each.value, places[field]), fixed(each.rse_pct, 1)] if each else NOTHING
            )
        yield cells(fixed(_figure(figures, side, "coverage_pct"), 1))


def _years(days: Sequence[Any]) -> list[Sequence[Any]]:
    if len(days) <= _DAYS_IN_A_CHART:
        return [days]
    return [list(year) for _, year in groupby(days, key=lambda day: day.date[:4])]


def ratio_charts(result: Any) -> Inventory:
    return [ratio_chart(result) for _ in _years(result.days)]


def ratio_chart(result: Any) -> Inventory:
    """Its title may count the days that lie off its scale."""
    lead = result.period.ac or result.period.dc
    return charted(optional(ANY_COUNT), "k = 2") if lead and lead.performance_ratio else None


def omissions(plant: Plant, result: Any) -> Iterator[Inventory]:
    period = result.period
    yield fixed(period.hours, 1, "h"), fixed(period.counted_hours, 1, "h")
    yield fixed(period.coverage_pct, 1, "%")
    if vars(period.excluded) and omitted_pct(result):
        yield fixed(omitted_pct(result), 2, "%")
    yield _reasons(period), _reasons(period.dc) if period.ac and period.dc else None
    yield _longest(plant, result) if result.exclusions else None


def _reasons(figures: Any) -> Iterator[Inventory]:
    excluded = vars(figures.excluded)
    places = places_for(max((abs(each.energy_kwh or 0) for each in excluded.values()), default=0))
    for reason, each in excluded.items():
        yield cells(label(reason), fixed(each.hours, 2), fixed(each.daylight_hours, 2))
        yield cells(fixed(each.irradiation_kwh_m2, 3), fixed(each.energy_kwh, places))


def _longest(plant: Plant, result: Any) -> Iterator[Inventory]:
    spells, days = result.exclusions, (date.fromisoformat(result.days[at].date) for at in (0, -1))
    edges = [to_ms(datetime.fromisoformat(at)) for each in spells for at in (each.start, each.end)]
    daylight = Sky.over(plant, Days(next(days), next(days), plant.zone)).daylight
    lit = daylight.hours_between(np.array(edges))[::2].round(6).tolist()
    for at in sorted(sorted(range(len(spells)), key=lambda at: -lit[at])[:_PERIODS_LISTED]):
        yield cells(moment(spells[at].start), moment(spells[at].end), label(spells[at].reason))
        yield cells(fixed(hours(spells[at]), 2), fixed(lit[at], 2))
    if len(spells) > _PERIODS_LISTED:
        yield str(_PERIODS_LISTED), count(len(spells))


def sensors(result: Any, details: Details) -> Iterator[Inventory]:
    for each in result.sensors:
        rejected = vars(each.rejected_hours).items()
        yield cells(each.id), [f"{label(why)} {fixed(time, 2, 'h')}" for why, time in rejected]
        yield cells(fixed(each.suspicious_hours, 2), fixed(each.night_offset_w_m2, 1))
        yield cells(fixed(each.deviation_pct, 2, sign="+"))
    compared = [cut(each.id) for each in result.sensors if each.deviation_pct is not None]
    yield [charted(reversed(compared)) for _ in _years(result.days)]
    if result.suspicious_pct is not None:
        yield fixed(result.suspicious_pct, 2, "%"), details.energy.suspicious_readings


def budget(result: Any) -> Iterator[Inventory]:
    lines, lead = result.uncertainty_budget, result.period.ac or result.period.dc
    headline = lead.performance_ratio if lead else result.period.irradiation_kwh_m2
    if not (lines and headline):
        return
    yield "100", "k = 2"
    for line in lines:
        basis = ("Assumed" if line.assumed else "Declared") if line.combined else None
        yield cells(line.source, basis, fixed(line.rse_pct, 2))
    yield cells(fixed(headline.rse_pct, 2))
    yield charted([cut(line.source, 1) for line in lines])
    yield charted(cells(fixed(line.rse_pct, 2) for line in lines))
