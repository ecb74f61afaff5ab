"""The evaluation: what a plant delivered, by day, by month and over the period."""

import datetime as dt
from typing import TYPE_CHECKING, Literal

from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.conformity import Conformity
from pvassay_shared.schemas.energy.inverters import ArrayFigures, InverterFigures, Resource
from pvassay_shared.schemas.energy.ledger import Excluded, Reason, Rejection
from pvassay_shared.schemas.plant.channel import Quantity
from pvassay_shared.schemas.plant.logbook import Event

if TYPE_CHECKING:
    import pandas as pd

COVERAGE_FACTOR = 2  # of the uncertainties that people declare, and of those that they are shown


class Estimate(Model):
    value: float
    rse_pct: float | None
    """The relative standard error (k = 1). It is null where a value of 0 leaves it undefined."""

    @property
    def expanded_uncertainty(self) -> float | None:
        """The uncertainty at k = 2, in the figure's own unit."""
        if self.rse_pct is None:
            return None
        return COVERAGE_FACTOR * abs(self.value) * self.rse_pct / 100


class SideFigures(Model):
    """The figures of the AC or the DC side, over that side's own counted time."""

    gross_kwh: Estimate | None = None
    parasitic_kwh: Estimate | None = None
    net_kwh: Estimate | None = None
    reference_yield_h: Estimate | None = None
    final_yield_h: Estimate | None = None
    performance_ratio: Estimate | None = None
    performance_ratio_front: Estimate | None = None
    """On the front's light alone, where the resource holds the rear's too."""
    performance_ratio_25c: Estimate | None = None
    energy_production_rate_m2: Estimate | None = None
    capacity_factor_pct: Estimate | None = None
    mismatch_kwh: float | None = None
    """Gross less net and parasitic, where all three are measured."""
    counted_hours: float = 0
    gross_hours: float | None = None
    parasitic_hours: float | None = None
    """The counted time for which each is known. Its energy is null if that is far from all."""
    coverage_pct: float | None = None
    excluded: dict[Reason, Excluded] = {}


class Figures(Model):
    """The outer figures are those of the AC side, or of the DC side where there is no AC."""

    irradiation_kwh_m2: Estimate | None = None
    reference_yield_h: Estimate | None = None
    coverage_pct: float | None = None
    availability_pct: float | None = None
    hours: float = 0
    counted_hours: float = 0
    ac: SideFigures | None = None
    dc: SideFigures | None = None
    excluded: dict[Reason, Excluded] = {}

    @property
    def lead(self) -> SideFigures | None:
        """The side that gives the headline figures."""
        return self.ac or self.dc


class Period(Figures):
    """Whole civil days, unless it was asked to start or end at a time.

    A first day that holds only the mean that ends at its midnight is that short. The times
    are null where there is no reading at all.
    """

    start: dt.datetime | None = None
    end: dt.datetime | None = None
    first_reading: dt.datetime | None = None
    last_reading: dt.datetime | None = None


class Month(Figures):
    month: str


class Day(Figures):
    date: dt.date


class Exclusion(Model):
    start: dt.datetime
    end: dt.datetime
    reason: Reason


class Sensor(Model):
    """How one irradiance sensor fared. Its hours are of daylight."""

    id: str
    quantity: Quantity
    daylight_hours: float
    rejected_hours: dict[Rejection, float]
    suspicious_hours: float
    night_offset_w_m2: float | None
    deviation_pct: float | None
    """Its irradiation against the mean of its kind; null for a lone sensor."""
    daily_deviation_pct: list[float | None]
    """The same, for each of the evaluation's days."""
    over_model_pct: float | None = None
    """An in-plane sensor against the irradiance modelled from the horizontal, if there is both."""
    monthly_over_model_pct: list[float | None] = []


class BudgetLine(Model):
    """One source of uncertainty in the headline figure."""

    source: str
    rse_pct: float
    """What it adds to the headline figure's relative standard error, in quadrature."""
    assumed: bool
    combined: bool = True
    """False for the omitted time, which is listed but kept out of the figures' `rse_pct`."""
    bound_pct: float | None = None
    """The most that time left out at the same hours every day can have moved the ratio."""


class Evaluation(Model):
    schema_version: Literal[1] = 1
    plant: str
    period: Period
    months: list[Month]
    days: list[Day]
    resource: Resource | None = Resource.MEASURED
    """Null for a plant with no irradiance sensor."""
    arrays: list[ArrayFigures] = []
    inverters: list[InverterFigures] = []
    meter_over_inverters: float | None = None
    """The meter's energy over the inverters' sum, while they were all heard."""
    exclusions: list[Exclusion]
    sensors: list[Sensor]
    suspicious_pct: float | None
    """The share of daylight in which the sensors disagreed for no known reason."""
    intervals_s: dict[str, float]
    """Each channel's usual regular interval."""
    events: list[Event]
    """The logbook entries that touch the period."""
    warnings: list[Notice]
    conformity: list[Conformity]
    deviations: list[str]
    """Where the calculation departs from the standard's text."""
    uncertainty_budget: list[BudgetLine]

    def daily_rows(self) -> list[dict[str, dt.date | float | None]]:
        """Flatten the days: a column for each figure, and `…_rse_pct` for its error."""
        reasons = [reason for reason in Reason if reason in self.period.excluded]
        bifacial = self.period.lead and self.period.lead.performance_ratio_front
        figures = [name for name in _SIDE_ESTIMATES if bifacial or not name.endswith("_front")]
        return [_row(day, reasons, figures) for day in self.days]

    def to_dataframe(self) -> "pd.DataFrame":
        """Give the days as a table indexed by date, with the columns of the CSV export."""
        return by_date(self.daily_rows())


def by_date(rows: list[dict[str, dt.date | float | None]]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(rows, index=pd.DatetimeIndex([row["date"] for row in rows], name="date"))
    return frame.drop(columns="date", errors="ignore").astype(float)


_SIDE_ESTIMATES = [
    name for name, field in SideFigures.model_fields.items() if field.annotation == Estimate | None
]


def _row(day: Day, reasons: list[Reason], figures: list[str]) -> dict[str, dt.date | float | None]:
    estimates = {name: getattr(day, name) for name in ("irradiation_kwh_m2", "reference_yield_h")}
    for prefix, side in (("ac", day.ac), ("dc", day.dc)):
        if side:
            estimates |= {f"{prefix}_{name}": getattr(side, name) for name in figures}
    row: dict[str, dt.date | float | None] = {"date": day.date}
    for name, estimate in estimates.items():
        row[name] = estimate and estimate.value
        row[f"{name}_rse_pct"] = estimate and estimate.rse_pct
    for name in ("coverage_pct", "availability_pct", "counted_hours"):
        row[name] = getattr(day, name)
    for reason in reasons:
        excluded = day.excluded.get(reason)
        row[f"{reason.replace('-', '_')}_hours"] = excluded.hours if excluded else 0.0
    return row
