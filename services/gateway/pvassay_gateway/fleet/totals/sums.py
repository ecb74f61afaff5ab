"""Every plant's sums over a period, from one pass over the ledger."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from pvassay_gateway.access.permissions import Caller
from pvassay_gateway.fleet.plants import documents
from pvassay_gateway.fleet.totals import daylight
from pvassay_gateway.fleet.totals.daylight import Site
from pvassay_shared.store.tables import ledger, ledger_days, plants

_latest = ledger.alias("latest")
LAST_READING_MS = (
    select(_latest.c.last_reading_ms)
    .where(_latest.c.plant_id == plants.c.id, _latest.c.last_reading_ms.is_not(None))
    .order_by(_latest.c.date.desc())
    .limit(1)
    .scalar_subquery()
    .label("last_reading_ms")
)
"""A plant's latest reading, as a column of a query on the plants."""

_SUMMED = ledger.c[
    *("net_kwh", "gross_kwh", "parasitic_kwh", "irradiation_kwh_m2"),
    *("daylight_h", "counted_daylight_h", "sunny_h", "delivering_h"),
]
"""In the order of their fields in `Sums`."""


@dataclass(slots=True)
class Sums:
    """One plant's period. Its sums are None where it has no data, or no such channel."""

    id: str
    name: str
    rated_power_w: float | None
    last_reading_ms: int | None
    opens_in_the_dark: bool | None
    """Whether next to none of the first day's daylight is counted."""
    first_day: dt.date | None
    last_day: dt.date | None
    days: int | None
    net_kwh: float | None
    gross_kwh: float | None
    parasitic_kwh: float | None
    irradiation_kwh_m2: float | None
    daylight_h: float | None
    counted_daylight_h: float | None
    sunny_h: float | None
    delivering_h: float | None
    weather_adjusted_kwh: float | None = None
    """The contract's budget for the counted irradiation, once `budgets` has added it."""

    def __post_init__(self) -> None:
        if self.irradiation_kwh_m2 == 0 and (self.net_kwh or 0) > 0:  # inverters with no sensor
            self.irradiation_kwh_m2 = None

    @property
    def has_silent_days(self) -> bool:
        first, last = self.first_day, self.last_day
        return bool(first and last and self.days != (last - first).days + 1)

    @property
    def expected_kwh(self) -> float | None:
        """What a ratio of 1 would have given in the counted time."""
        if self.net_kwh is None or self.rated_power_w is None or self.irradiation_kwh_m2 is None:
            return None
        return self.rated_power_w / 1000 * self.irradiation_kwh_m2

    @property
    def performance_ratio(self) -> float | None:
        return share(self.net_kwh, self.expected_kwh)

    @property
    def performance_index(self) -> float | None:
        return share(self.net_kwh, self.weather_adjusted_kwh)

    @property
    def coverage_pct(self) -> float | None:
        return share(self.counted_daylight_h, self.daylight_h, 100)

    @property
    def availability_pct(self) -> float | None:
        return None if self.net_kwh is None else share(self.delivering_h, self.sunny_h, 100)


def share(part: float | None, whole: float | None, scale: float = 1) -> float | None:
    return scale * part / whole if whole and part is not None else None


def within(first: dt.date | None, last: dt.date | None) -> list[ColumnElement[bool]]:
    """Limit a query on the ledger to a period, which may be open at either end."""
    return [
        *([ledger.c.date >= first] if first else []),
        *([ledger.c.date <= last] if last else []),
    ]


def read(db: Connection, caller: Caller, first: dt.date | None, last: dt.date | None) -> list[Sums]:
    # Summing before the join keeps the plants' columns out of the pass, which halves its time.
    summed = (
        select(
            ledger.c.plant_id,
            func.max(ledger.c.last_reading_ms),
            func.min(ledger.c.date).label("first_day"),
            func.max(ledger.c.date),
            func.count(),
            *map(func.sum, _SUMMED),
        )
        .where(caller.own(ledger.c.plant_id), *within(first, last))
        .group_by(ledger.c.plant_id)
        .subquery()
    )
    plant_id, heard_ms, *figures = summed.c
    opening = select(ledger.c.counted_daylight_h <= daylight.LONGEST_LEAD_IN_H).where(
        ledger.c.plant_id == plant_id, ledger.c.date == summed.c.first_day
    )
    query = select(
        *plants.c["id", "name", "rated_power_w"],
        LAST_READING_MS if last else func.coalesce(heard_ms, LAST_READING_MS),
        opening.scalar_subquery(),
        *figures,
    ).outerjoin_from(plants, summed, plant_id == plants.c.id)
    rows: Sequence[Sequence[Any]] = db.execute(query.where(caller.own(plants.c.id))).all()
    fleet = [Sums(*row) for row in rows]
    now = dt.datetime.now(dt.UTC)
    broken = [own for own in fleet if own.has_silent_days]
    recent = [own for own in fleet if own.last_day and (now.date() - own.last_day).days < 2]
    stored = documents(db, {own.id for own in (*broken, *recent)})
    sites = {plant_id: Site.model_validate_json(text) for plant_id, text in stored.items()}
    for own in broken:
        _add_silent_days(own, sites[own.id])
    _trim_lead_ins(db, fleet)
    for own in recent:
        _trim_today(own, sites[own.id], now)
    return fleet


def _add_silent_days(own: Sums, site: Site) -> None:
    """Count the daylight of days that have no row, which would otherwise flatter the coverage."""
    assert own.first_day and own.last_day
    whole_h = daylight.of_every_day_h(site, own.first_day, own.last_day)
    own.daylight_h = max(own.daylight_h or 0, whole_h)


def _trim_today(own: Sums, site: Site, now: dt.datetime) -> None:
    """Leave out the daylight after the last reading of a day that is not over."""
    today = now.astimezone(site.zone).date()
    if own.last_day == today and own.daylight_h and own.last_reading_ms:
        ahead_h = daylight.left_of_day_h(site, today, own.last_reading_ms)
        own.daylight_h = max(own.daylight_h - ahead_h, own.counted_daylight_h or 0)


def _trim_lead_ins(db: Connection, fleet: list[Sums]) -> None:
    """Leave out a first day's daylight where the log begins only with its last minutes."""
    suspects = {own.id: own for own in fleet if own.opens_in_the_dark}
    first_days = defaultdict(list)
    for own in suspects.values():
        first_days[own.first_day].append(own.id)
    for date, plant_ids in first_days.items():
        chosen = ledger_days.c.date == date, ledger_days.c.plant_id.in_(plant_ids)
        query = select(plants.c.id, plants.c.document, ledger_days.c.document).join(ledger_days)
        for plant_id, plant, day in db.execute(query.where(*chosen)):
            if day and (own := suspects[plant_id]).daylight_h:
                own.daylight_h -= daylight.before_lead_in_h(plant, day)
