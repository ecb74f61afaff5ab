"""The sun's position, by NREL's Solar Position Algorithm (Reda and Andreas, 2004).

The algorithm's costly terms are geocentric: they change slowly, and are the same for every site.
pvlib works them out every six hours, and they are interpolated between, which is good to 0.003°.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType

import numpy as np

from pvassay_shared.arrays import DAY_MS, HOUR_MS, SECOND_MS, FloatArray, IntArray

_KNOT_MS = 6 * HOUR_MS
_BLOCK_MS = 256 * DAY_MS
_DELTA_T_S = 67.0  # pvlib's default. A minute's error moves the sun by 0.0007°.
_PARALLAX_DEG = 8.794 / 3600
_SUNRISE_DEG = -0.8333
_SOLAR_CONSTANT_W_M2 = 1361.0


@dataclass(frozen=True)
class Sun:
    """Angles in degrees. The azimuth runs clockwise from north."""

    elevation_deg: FloatArray
    apparent_elevation_deg: FloatArray
    """As refraction shows it, which is where an array sees it."""
    azimuth_deg: FloatArray


def sun_position(
    time_ms: IntArray, latitude: float, longitude: float, altitude_m: float = 0
) -> Sun:
    hour_angle, declination = _local_terms(time_ms, longitude)
    sin_lat, cos_lat = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    sin_dec, cos_dec = np.sin(declination), np.cos(declination)
    meridian = cos_dec * np.cos(hour_angle)
    east, north = -cos_dec * np.sin(hour_angle), cos_lat * sin_dec - sin_lat * meridian
    up = (sin_lat * sin_dec + cos_lat * meridian).clip(-1, 1)
    elevation = np.degrees(np.arcsin(up)) - _PARALLAX_DEG * np.sqrt(1 - up**2)
    apparent = elevation + _refraction_deg(elevation, altitude_m)
    return Sun(elevation, apparent, np.degrees(np.arctan2(east, north)) % 360)


def sine_of_elevation(time_ms: IntArray, latitude: float, longitude: float) -> FloatArray:
    """Give the sun's height alone, which is all that day and night need."""
    hour_angle, declination = _local_terms(time_ms, longitude)
    sin_lat, cos_lat = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    up: FloatArray = sin_lat * np.sin(declination)
    return up + cos_lat * np.cos(declination) * np.cos(hour_angle)


def extraterrestrial_w_m2(time_ms: IntArray) -> FloatArray:
    """Give the normal irradiance above the atmosphere, which peaks on 3 January."""
    orbit = 2 * np.pi * (time_ms / DAY_MS - 2) / 365.2596
    return _SOLAR_CONSTANT_W_M2 * (1 + 0.0334 * np.cos(orbit))


def _refraction_deg(elevation_deg: FloatArray, altitude_m: float) -> FloatArray:
    """SPA's equation 42, at 12 °C and the standard atmosphere's pressure."""
    pressure_hpa = 1013.25 * (1 - 2.25577e-5 * altitude_m) ** 5.25588
    risen = np.maximum(elevation_deg, _SUNRISE_DEG)
    bend = 1.02 / (60 * np.tan(np.radians(risen + 10.3 / (risen + 5.11))))
    return np.where(elevation_deg >= _SUNRISE_DEG, pressure_hpa / 1010 * 283 / 285 * bend, 0.0)


def _local_terms(time_ms: IntArray, longitude: float) -> tuple[FloatArray, FloatArray]:
    """Give the hour angle and the declination, in radians."""
    if not len(time_ms):
        return np.empty(0), np.empty(0)
    blocks = range(int(time_ms.min()) // _BLOCK_MS, int(time_ms.max()) // _BLOCK_MS + 2)
    knots, lead, declination = np.concatenate([_geocentric_terms(b) for b in blocks], axis=1)
    hour_angle = _mean_hour_angle(time_ms) + np.interp(time_ms, knots, lead) + np.radians(longitude)
    return hour_angle, np.interp(time_ms, knots, declination)


def _mean_hour_angle(time_ms: IntArray) -> FloatArray:
    return 2 * np.pi * (time_ms % DAY_MS / DAY_MS - 0.5)


@lru_cache(maxsize=128)
def _geocentric_terms(block: int) -> FloatArray:
    """Give a block's knots, the true sun's lead over the mean sun, and the declination."""
    knots = np.arange(block * _BLOCK_MS, (block + 1) * _BLOCK_MS, _KNOT_MS)
    site = {"lat": 0, "lon": 0, "elev": 0, "pressure": 0, "temp": 0, "atmos_refract": 0}
    sidereal, ascension, declination = np.radians(
        _spa().solar_position(knots / SECOND_MS, **site, delta_t=_DELTA_T_S, sst=True)
    )
    lead = (sidereal - ascension - _mean_hour_angle(knots) + np.pi) % (2 * np.pi) - np.pi
    return np.array([knots, lead, declination])


@cache
def _spa() -> ModuleType:
    """Load `pvlib.spa`, which needs only numpy, without the second that all of pvlib takes."""
    package = find_spec("pvlib")
    spec = package and PathFinder.find_spec("pvlib.spa", package.submodule_search_locations)
    if spec is None or spec.loader is None:
        raise ModuleNotFoundError("pvlib.spa")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
