"""What years of a plant's ledger teach, and each day's account. Both are stored."""

import datetime as dt
from typing import Literal

from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.energy.columns import Column, Columnar
from pvassay_shared.schemas.energy.losses import Cause, Degradation, Level, SoilingMethod


class Habits(Model):
    """How one plant's level scatters, and how its dirt comes and goes.

    Each scatter is a standard deviation, as a share of the level.
    """

    noise: float
    weather: float
    weather_days: float
    wander: float
    """The scatter from one season to the next."""
    rate: float
    """The scatter of the dirt's rate a day."""
    shock: float
    """The scatter of a dry day's new dirt."""
    fading: float
    """The share of the dirt that goes on a dry day. It makes a long dry spell level off."""
    cleaning_mm: float
    """The day's rain that removes most of the dirt."""
    sharpness: float
    """How little lighter rain does."""
    left: float
    """The share of the dirt that heavy rain leaves."""


class DirtMargins(Model):
    """How far the truth may lie from the dirt found: shares of the level, and of that dirt."""

    method: SoilingMethod
    below: float
    above: float
    share_below: float
    share_above: float
    of_a_day: float
    """What one day's dirt may be off by, besides."""


class Trend(Model):
    coefficients: list[float]
    habits: Habits | None = None
    soils: bool = False
    """Whether the fit follows dirt of its own finding."""
    degradation: Degradation | None = None
    soiling: DirtMargins | None = None


class Calibration(Columnar):
    """How the healthy plant turns light into output."""

    curve: Column
    """Arrays × bands of irradiance: the yield for each unit of light, at a level of 1."""
    unclipped_curve: Column
    """The same in steady light and with no limit. It differs only in the bands near a limit."""
    broken: Column
    """How the light within an interval departs from the usual, in five numbers.

    They add to the logarithm of its spread and to the power by which that grows, for short
    intervals and then for long ones. The last adds to the logarithm of the sun between clouds.
    """
    usual: Column
    """Each inverter's usual standing among its peers."""
    limit_kw: Column
    """Each inverter's usual limit, and 0 for none."""
    transfer: Column
    """For each band, the plant's output over its inverters' sum."""
    swung: float = 0
    """What the yield in those bands changes by, for each share by which the light swings."""
    off_trend: float = 1
    """The usual level near a limit, over the trend's. `unclipped_curve` holds that already."""
    wind: float = 1
    """How much the wind cools the modules, as a share of what their modelled temperature has."""


class LongView(Model):
    schema_version: Literal[1, 2] = 2
    first_day: dt.date
    last_day: dt.date
    """The last day that it learnt from. Later days are accounted for with what it knows."""
    calibration: Calibration
    trend: Trend
    shown: list[Cause]
    """The causes that the data can show."""
    warnings: list[Notice]


class Episode(Model):
    """One day's part of an incident."""

    cause: Cause
    inverters: list[int]
    """Their places in the plant file. None at all is the whole plant."""
    lost_kwh: list[float]
    """For each of them."""
    start_ms: int
    end_ms: int
    since_ms: int
    """The last moment before it at which the cause was seen to be absent."""


class DayAccount(Columnar):
    schema_version: Literal[1] = 1
    date: dt.date
    reference_kwh: float
    delivered_kwh: float
    lost_kwh: dict[Cause, float | None]
    sunny_h: float
    available_h: float
    level: Level | None
    inverters_kwh: Column
    """`INVERTER_CAUSES` × inverters."""
    episodes: list[Episode]
    unknown_kwh: float
    """What inverters could have given while nobody knows whether they ran."""
    unclipped_kwh: float
    """What the clean plant would have made in the time when more light gives more output."""
