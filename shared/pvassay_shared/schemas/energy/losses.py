"""Where the energy went: the waterfall, the incidents, and the long trends."""

import datetime as dt
from enum import StrEnum
from typing import TYPE_CHECKING, Literal, NamedTuple

from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.energy.evaluation import by_date

if TYPE_CHECKING:
    import pandas as pd


class Cause(StrEnum):
    """In the waterfall's order: each takes its share of what those above it left."""

    TEMPERATURE = "temperature"
    CONVERSION = "conversion"
    DEGRADATION = "degradation"
    SOILING = "soiling"
    CLIPPING = "clipping"
    DOWNTIME = "downtime"
    UNDERPERFORMANCE = "underperformance"
    CURTAILMENT = "curtailment"
    GRID_OUTAGE = "grid-outage"
    PARASITIC = "parasitic"
    UNEXPLAINED = "unexplained"

    @property
    def label(self) -> str:
        return self.replace("-", " ").capitalize()

    @property
    def column(self) -> str:
        """Its name in a table."""
        return f"{self.name.lower()}_kwh"


INVERTER_CAUSES = (Cause.DOWNTIME, Cause.UNDERPERFORMANCE, Cause.CLIPPING)
AVOIDABLE = (
    Cause.SOILING,
    Cause.DOWNTIME,
    Cause.UNDERPERFORMANCE,
    Cause.CURTAILMENT,
    Cause.GRID_OUTAGE,
)

_MOST_NAMED = 3


class Step(NamedTuple):
    """One bar of the waterfall, which runs from `base_kwh` for `kwh`."""

    label: str
    cause: Cause | None
    kwh: float
    base_kwh: float


class Waterfall(Model):
    """Reference energy less every loss is the delivered energy.

    It covers all time with a valid resource and output, the logbook's exclusions included.
    """

    reference_kwh: float
    """The rating times the irradiation."""
    delivered_kwh: float
    lost_kwh: dict[Cause, float | None]
    """Null where the data cannot tell. A gain, as from cold modules, is negative."""
    energy_availability_pct: float | None
    """Delivered energy, over that and the downtime."""
    time_availability_pct: float | None
    """`available_h` over `sunny_h`."""
    sunny_h: float
    """The time with over 200 W/m², less grid outages and any inverter's share that is unknown."""
    available_h: float
    """The part of `sunny_h` in which the inverters were not down, weighted by their ratings."""

    def steps(self) -> list[Step]:
        """Walk down from the reference energy to the delivered, past each cause that is known."""
        steps, left = [Step("Reference", None, self.reference_kwh, 0)], self.reference_kwh
        for cause, kwh in self.lost_kwh.items():
            if kwh is not None:
                left -= kwh
                steps.append(Step(cause.label, cause, kwh, left))
        return [*steps, Step("Delivered", None, self.delivered_kwh, 0)]

    def flattened(self) -> dict[str, float | None]:
        return {
            "reference_kwh": self.reference_kwh,
            **{cause.column: self.lost_kwh[cause] for cause in Cause},
            "delivered_kwh": self.delivered_kwh,
            "energy_availability_pct": self.energy_availability_pct,
            "time_availability_pct": self.time_availability_pct,
        }

    def share_pct(self, kwh: float | None) -> float | None:
        """Give an amount as a share of the reference energy."""
        return 100 * kwh / self.reference_kwh if self.reference_kwh and kwh is not None else None


class LossPeriod(Waterfall):
    first_day: dt.date | None
    last_day: dt.date | None


class LossMonth(Waterfall):
    month: str


class Level(Model):
    """What healthy inverters made of a day's light, at 25 °C, where 1 is the plant when new."""

    measured: float | None
    """Null on a day with too little free running to tell."""
    trend: float
    """What ageing has left."""
    soiled: float
    """What ageing and dirt have left."""
    cleaned: bool
    """Whether rain or a cleaning took much dirt off on this day."""


class LossDay(Waterfall):
    date: dt.date
    level: Level | None


class InverterLosses(Model):
    id: str
    lost_kwh: dict[Cause, float | None]

    @property
    def faults_kwh(self) -> float:
        """Clipping is no fault."""
        return (self.lost_kwh[Cause.DOWNTIME] or 0) + (self.lost_kwh[Cause.UNDERPERFORMANCE] or 0)


class Incident(Model):
    """One cause, joined across nights. Inverters that fall together are one incident."""

    cause: Cause
    inverter: str | None
    """Null for the whole plant, or for several inverters."""
    inverters: list[str]
    start: dt.datetime
    end: dt.datetime
    lost_kwh: float

    @property
    def where(self) -> str:
        if len(self.inverters) > _MOST_NAMED:
            return f"{len(self.inverters):,} inverters"
        return ", ".join(self.inverters) or "Whole plant"


class DegradationMethod(StrEnum):
    CLEAN_LEVEL = "clean-level"
    """A line through the level, fitted together with the dirt that known rain removes."""
    MEASURED_SOILING = "measured-soiling"
    """A line through the level, with the measured soiling ratio divided out."""
    YEAR_ON_YEAR = "year-on-year"
    """The median change from each day to the same day of later years."""


class SoilingMethod(StrEnum):
    MEASURED = "measured"
    DRY_SPELLS = "dry-spells"
    """From the level's fall between known rains and cleanings."""
    RECOVERIES = "recoveries"
    """From the level's fall between its own sudden rises, where no rain is known."""


class Degradation(Model):
    """From all the logs, whatever the period. `low` and `high` bound a 95 % interval."""

    rate_pct_year: float
    """Of the level on the first day. Ageing is negative."""
    low: float
    high: float
    method: DegradationMethod


class Soiling(Model):
    """Over the period, snow included. `low` and `high` bound a 95 % interval."""

    loss_pct: float
    """Of what the clean plant would have made."""
    low: float
    high: float
    method: SoilingMethod
    cleaning_gain_kwh_day: float | None
    """What cleaning on the period's last day would gain each day. Null where it is too unsure."""


class Losses(Model):
    """These are estimates. They never change a measured figure."""

    schema_version: Literal[1] = 1
    plant: str
    period: LossPeriod
    months: list[LossMonth]
    days: list[LossDay]
    inverters: list[InverterLosses]
    incidents: list[Incident]
    """The costliest first."""
    degradation: Degradation | None
    soiling: Soiling | None
    warnings: list[Notice]

    def worst_inverters(self, count: int) -> list[InverterLosses]:
        """Pick those that faults cost most."""
        faulty = (own for own in self.inverters if own.faults_kwh > 0)
        return sorted(faulty, key=lambda own: -own.faults_kwh)[:count]

    def daily_rows(self) -> list[dict[str, dt.date | float | None]]:
        """Flatten the days: a column for each cause."""
        return [{"date": day.date, **day.flattened()} for day in self.days]

    def to_dataframe(self) -> "pd.DataFrame":
        """Give the days as a table indexed by date, with the columns of the CSV export."""
        return by_date(self.daily_rows())
