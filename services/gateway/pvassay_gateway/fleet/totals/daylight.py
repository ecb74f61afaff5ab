"""Where a period's daylight, as an evaluation counts it, is not the sum over the ledger's rows."""

import datetime as dt
import math
from functools import lru_cache

import numpy as np

from pvassay_performance_ratio.sums.completion import whole_period
from pvassay_shared.arrays import HOUR_MS, FloatArray
from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.plant.screening import Screening
from pvassay_shared.store.records.revisions import parse_plant
from pvassay_shared.timeline.civil_time import ONE_DAY, midnight_ms, parse_zone

LONGEST_LEAD_IN_H = 1

_J2000 = dt.date(2000, 1, 1).toordinal()


class _Night(Model):
    night_elevation_deg: float = Screening().night_elevation_deg


class Site(Model):
    """The little of a plant file that its daylight depends on, which is far quicker to read."""

    latitude: float
    longitude: float
    timezone: str
    screening: _Night = _Night()

    @property
    def zone(self) -> dt.tzinfo:
        return parse_zone(self.timezone)


@lru_cache(maxsize=4096)
def before_lead_in_h(plant_document: str, day_document: str) -> float:
    """Give the daylight that a period leaves out, if it opens with the mean ending a day."""
    day = LedgerDay.model_validate_json(day_document)
    return day.daylight_h - whole_period(parse_plant(plant_document), [day], [])[0].daylight_h


def of_every_day_h(site: Site, first: dt.date, last: dt.date) -> float:
    """Sum the sunrise equation. To follow the sun itself would take seconds for a fleet."""
    sin_dec, cos_dec, _ = _sun(first, last)
    lat, night = math.radians(site.latitude), math.radians(site.screening.night_elevation_deg)
    cosine = (math.sin(night) - math.sin(lat) * sin_dec) / (math.cos(lat) * cos_dec)
    return 24 / math.pi * float(np.arccos(np.minimum(np.maximum(cosine, -1), 1)).sum())


def left_of_day_h(site: Site, day: dt.date, after_ms: int) -> float:
    """Give a day's daylight after a moment, by the same equation."""
    length_h = of_every_day_h(site, day, day)
    sunrise_h = 12 - site.longitude / 15 - float(_sun(day, day)[2][0]) - length_h / 2  # in UTC

    def until_h(time_ms: int) -> float:
        days, hours = divmod(time_ms / HOUR_MS - sunrise_h, 24)
        return days * length_h + min(hours, length_h)

    return max(0, until_h(midnight_ms(day + ONE_DAY, site.zone)) - until_h(after_ms))


@lru_cache(maxsize=1024)
def _sun(first: dt.date, last: dt.date) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give the declination's sine and cosine, and the equation of time in hours, at each noon.

    These are the Astronomical Almanac's short formulas.
    """
    since = np.arange(first.toordinal(), last.toordinal() + 1) - _J2000
    anomaly = np.radians(357.528 + 0.9856003 * since)
    centre_deg = 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    longitude = np.radians(280.460 + 0.9856474 * since + centre_deg)
    sine = np.sin(np.radians(23.439)) * np.sin(longitude)
    ahead_deg = 2.466 * np.sin(2 * longitude) - 0.053 * np.sin(4 * longitude) - centre_deg
    return sine, np.sqrt(1 - sine**2), ahead_deg / 15
