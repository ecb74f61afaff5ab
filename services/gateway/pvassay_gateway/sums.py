"""Every plant's sums over a period, from one pass over the ledger."""

import datetime as dt
import json
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from sqlalchemy import ColumnElement, Connection, and_, func, select

from pvassay_gateway.permissions import Caller
from pvassay_shared.arrays import FloatArray
from pvassay_shared.schemas.screening import Screening
from pvassay_shared.store.tables import ledger, plants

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

_J2000 = dt.date(2000, 1, 1).toordinal()


@dataclass(slots=True)
class Sums:
    """One plant's period. Its sums are None where it has no data, or no such channel."""

    id: str
    name: str
    timezone: str
    latitude: float
    rated_power_w: float | None
    last_reading_ms: int | None
    first_day: dt.date | None
    last_day: dt.date | None
    days: int
    net_kwh: float | None
    irradiation_kwh_m2: float | None
    daylight_h: float | None
    counted_daylight_h: float | None
    sunny_h: float | None
    delivering_h: float | None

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
    column = ledger.c
    rows = plants.outerjoin(ledger, and_(column.plant_id == plants.c.id, *within(first, last)))
    query = select(
        *plants.c["id", "name", "timezone", "latitude", "rated_power_w"],
        LAST_READING_MS,
        func.min(column.date),
        func.max(column.date),
        func.count(column.date),
        *map(func.sum, column["net_kwh", "irradiation_kwh_m2", "daylight_h"]),
        *map(func.sum, column["counted_daylight_h", "sunny_h", "delivering_h"]),
    )
    query = query.select_from(rows).where(caller.own(plants.c.id)).group_by(plants.c.id)
    fleet = [Sums(*list(row)) for row in db.execute(query)]
    _add_silent_days(db, fleet)
    return fleet


def _add_silent_days(db: Connection, fleet: list[Sums]) -> None:
    """Count the daylight of days that have no row, which would otherwise flatter the coverage."""
    broken = {
        sums.id: (sums, range(sums.first_day.toordinal(), sums.last_day.toordinal() + 1))
        for sums in fleet
        if sums.first_day and sums.last_day and sums.days <= (sums.last_day - sums.first_day).days
    }
    if not broken:
        return
    usual_deg = Screening().night_elevation_deg
    documents = select(plants.c.id, plants.c.document).where(plants.c.id.in_(broken))
    for plant_id, document in db.execute(documents):
        sums, days = broken[plant_id]
        night_deg = json.loads(document)["screening"].get("night_elevation_deg", usual_deg)
        sums.daylight_h = max(sums.daylight_h or 0, _daylight_h(days, sums.latitude, night_deg))


def _daylight_h(days: range, latitude: float, night_deg: float) -> float:
    """Sum the sunrise equation. To follow the sun itself would take seconds for a fleet."""
    sin_dec, cos_dec = _declinations(days)
    lat, night = np.radians([latitude, night_deg])
    half_day = np.arccos(
        ((np.sin(night) - np.sin(lat) * sin_dec) / (np.cos(lat) * cos_dec)).clip(-1, 1)
    )
    return float(24 / np.pi * half_day.sum())


@lru_cache(maxsize=256)
def _declinations(days: range) -> tuple[FloatArray, FloatArray]:
    """Give the sine and cosine at each noon, by the Astronomical Almanac's short formula."""
    since = np.arange(days.start, days.stop) - _J2000
    anomaly = np.radians(357.528 + 0.9856003 * since)
    longitude = 280.460 + 0.9856474 * since + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    sine = np.sin(np.radians(23.439)) * np.sin(np.radians(longitude))
    return sine, np.sqrt(1 - sine**2)
