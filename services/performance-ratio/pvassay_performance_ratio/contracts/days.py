"""Each day of a period, logged or not, with its budget, its ledger row and its losses."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pvassay_performance_ratio.contracts.budget import DayBudget, budget_of
from pvassay_performance_ratio.inverters.reach import settled_within
from pvassay_performance_ratio.sums.completion import whole_period
from pvassay_shared.arrays import HOUR_MS
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.energy.losses import Cause, Losses, Waterfall
from pvassay_shared.schemas.energy.slices import Sum
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.solar.sky import Sky
from pvassay_shared.timeline.civil_time import Days
from pvassay_shared.timeline.period_bounds import Bounds
from pvassay_shared.timeline.spans import Spans

MOST_DAYS = 40 * 366

_LONGEST_SPILL_MS = 3 * HOUR_MS
_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class ContractDay:
    date: date
    daylight_h: float
    budget: DayBudget
    row: LedgerDay | None
    waterfall: Waterfall | None
    rated_kw: float

    @property
    def counted_kwh(self) -> float:
        return (self.row and self.row.lead.net_kwh) or 0.0

    @property
    def delivered_kwh(self) -> float:
        return self.waterfall.delivered_kwh if self.waterfall else self.counted_kwh

    @property
    def unplaced_kwh(self) -> float:
        """What was metered in time that has no valid irradiance to hold it against."""
        excluded = self.row.lead.excluded.values() if self.row else ()
        metered_kwh = self.counted_kwh + sum(entry.energy_kwh or 0 for entry in excluded)
        return round(metered_kwh - self.delivered_kwh, 6) + 0

    @property
    def front_kwh_m2(self) -> float:
        """The counted irradiation, on the modules' front alone, as a budget's is."""
        if self.row is None:
            return 0.0
        lead = self.row.lead
        return lead.irradiation_kwh_m2 if lead.front_kwh_m2 is None else lead.front_kwh_m2

    @property
    def seen_kwh_m2(self) -> float:
        """The same, over the waterfall's time: all that has valid readings."""
        if not (self.row and self.waterfall):
            return self.front_kwh_m2
        whole, front = (self._sliced(kind) for kind in (Sum.IRRADIATION_KWH_M2, Sum.FRONT_KWH_M2))
        return self.waterfall.reference_kwh / self.rated_kw * (front / whole if whole else 1)

    @property
    def seen_share(self) -> float:
        """The share of the day's sun, as a clear sky spreads it, that lies in that time."""
        if not (self.row and self.row.clear_sky_kwh_m2):
            return float(self.row is not None)
        seen = self._sliced(Sum.CLEAR_SKY_KWH_M2)
        if not (self.row.slices and self.waterfall):
            seen = self.row.clear_sky_kwh_m2 - self.row.lead.omitted_clear_sky_kwh_m2
        return min(round(seen / self.row.clear_sky_kwh_m2, 12), 1)

    @property
    def seen_daylight_h(self) -> float:
        counted_h = self.row.lead.counted_daylight_h if self.row else 0.0
        return max(self._sliced(Sum.DAYLIGHT_H), counted_h) if self.waterfall else counted_h

    @property
    def has_downtime_costed(self) -> bool:
        """False where downtime would pass for free, as while a server is still working on it."""
        if self.waterfall:
            return self.waterfall.lost_kwh[Cause.DOWNTIME] is not None
        return not (self._sliced(Sum.DOWN_KWH_M2) or self._sliced(Sum.SILENT_KWH_M2))

    def _sliced(self, kind: Sum) -> float:
        return float(self.row.slices.sums[:, kind].sum()) if self.row and self.row.slices else 0.0


@dataclass(frozen=True)
class Period:
    plant: Plant
    days: list[ContractDay]
    logbook: Sequence[Event]
    daylight: Spans


def lay_out(
    plant: Plant,
    contract: Contract,
    rows: Sequence[LedgerDay],
    logbook: Sequence[Event],
    losses: Losses,
    span: Days,
) -> Period:
    own = settled_within(plant, rows, Bounds(span.zone, span.first, span.last))
    by_date = {row.date: row for row in whole_period(plant, own, logbook)}
    by_date |= {row.date: row for row in own[:1]}  # a first day is whole, however late it starts
    waterfalls = {day.date: day for day in losses.days}
    daylight, rated_kw = Sky.over(plant, span).daylight, (plant.rated_power_w or 0) / 1000
    days = [
        ContractDay(
            day, hours, budget_of(contract, day), by_date.get(day), waterfalls.get(day), rated_kw
        )
        for day, hours in zip(span, daylight.hours_between(span.edges_ms).tolist(), strict=True)
    ]
    return Period(plant, days, logbook, daylight)


def days_meant(
    plant: Plant, rows: Sequence[LedgerDay], first: date | None = None, last: date | None = None
) -> Days:
    """Close a period's open ends at the first and last day that was really logged.

    Logs spill into a neighbouring day by the mean that ends at midnight, or by summer time's hour.
    """
    within = (row for row in rows if (first or date.min) <= row.date <= (last or date.max))
    logged = [row.date for row in within if not _is_a_spill(row)]
    if not (logged or (first and last)):
        raise InputError("There are no readings in that period. Check its first and last day.")
    span = Days(first or logged[0], last or logged[-1], plant.zone)
    if len(span) > MOST_DAYS or span.first.year not in _YEARS or span.last.year not in _YEARS:
        raise InputError(
            f"{span.first} to {span.last} cannot be right: a period is 40 years at most, and lies "
            f"between {_YEARS[0]} and {_YEARS[-1]}. Check its first and last day."
        )
    return span


def _is_a_spill(row: LedgerDay) -> bool:
    logged_ms = (row.last_reading_ms or 0) - (row.first_reading_ms or 0)
    return logged_ms <= _LONGEST_SPILL_MS and not row.lead.counted_daylight_h
