"""The reference solar day of IEC 61725."""

from typing import Literal

from pvassay_shared.schemas.base import Model


class ProfilePoint(Model):
    hours_from_noon: float
    irradiance_w_m2: float


class Covering(Model):
    """When to bare the modules, so that a reference day gives them only a bad day's share."""

    bad_day_fraction: float
    irradiation_wh_m2: float
    uncover_hours_from_noon: float
    cover_hours_from_noon: float

    @property
    def solar_times(self) -> tuple[str, str]:
        """When to uncover and to cover, as HH:MM. Rounding never lets more light in."""
        half_min = int(self.cover_hours_from_noon * 60)
        uncover, cover = (divmod(12 * 60 + sign * half_min, 60) for sign in (-1, 1))
        return "{:02}:{:02}".format(*uncover), "{:02}:{:02}".format(*cover)


class SolarDay(Model):
    schema_version: Literal[1] = 1
    peak_w_m2: float
    daylight_hours: float
    irradiation_wh_m2: float
    data_set_factor: float
    """d: the irradiation over that of a day spent at the peak."""
    shape_factor: float
    """s: 0 for a plain cosine, less for a pointed day, more for a broad one."""
    profile: list[ProfilePoint]
    """Sunrise, each step counted from noon, and sunset."""
    covering: Covering | None = None
