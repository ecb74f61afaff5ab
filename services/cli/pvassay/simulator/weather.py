"""The sun, the clouds, the air and the wind at a site, minute by minute."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pvlib
from scipy.special import expit, ndtri

from pvassay.simulator.designs import Design
from pvassay.simulator.noise import Noise
from pvassay_shared.arrays import FloatArray, IntArray

_DAY_MIN = 1440
_SUN_STEP_MIN = 10  # interpolating the sun's direction over this step errs by under 0.01°


@dataclass(frozen=True)
class Weather:
    zenith_deg: FloatArray
    azimuth_deg: FloatArray
    dni_w_m2: FloatArray
    """At the sensors."""
    array_dni_w_m2: FloatArray
    """Over the array, which a cloud's edge reaches a little sooner or later."""
    dhi_w_m2: FloatArray
    air_c: FloatArray
    wind_m_s: FloatArray


def weather_at(design: Design, noise: Noise) -> Weather:
    elevation, azimuth = _sun_deg(design, noise.minutes)
    clear_dni, clear_ghi, clear_dhi = _clear_sky(design, elevation, noise)
    cloud = _cloud(design, noise)
    beam = expit(-5 * cloud)
    array_beam = expit(-5 * (cloud + 0.08 * noise.smooth("array", 3)))
    # Thin cloud scatters the beam forward; thick cloud swallows it.
    cloudy_dhi = clear_ghi * (0.08 + 0.4 * expit(1.5 - cloud))
    cover = expit(2 * cloud + 1)
    return Weather(
        zenith_deg=90 - elevation,
        azimuth_deg=azimuth,
        dni_w_m2=clear_dni * beam,
        array_dni_w_m2=clear_dni * array_beam,
        dhi_w_m2=(1 - cover) * clear_dhi + cover * cloudy_dhi,
        air_c=_air_c(design, noise),
        wind_m_s=np.abs(3 + 1.5 * noise.smooth("wind", 360) + 0.6 * noise.smooth("wind", 4)),
    )


def _sun_deg(design: Design, minutes: IntArray) -> tuple[FloatArray, FloatArray]:
    """Give the sun's apparent elevation and its azimuth."""
    nodes = np.arange(minutes[0] // _SUN_STEP_MIN, minutes[-1] // _SUN_STEP_MIN + 2) * _SUN_STEP_MIN
    sun = pvlib.solarposition.get_solarposition(
        pd.to_datetime(nodes * 60, unit="s", utc=True),
        design.latitude,
        design.longitude,
        design.altitude_m,
    )
    elevation, azimuth = np.radians(sun[["apparent_elevation", "azimuth"]].to_numpy().T)
    level = np.interp(minutes, nodes, np.cos(elevation) * np.exp(1j * azimuth))
    up = np.interp(minutes, nodes, np.sin(elevation))
    return np.degrees(np.arctan2(up, np.abs(level))), np.angle(level, deg=True) % 360


def _clear_sky(design: Design, elevation_deg: FloatArray, noise: Noise) -> list[FloatArray]:
    """Give DNI, GHI and DHI under a haze that changes from day to day."""
    up = elevation_deg > 0
    haze = 0.06 * np.exp(0.4 * noise.smooth("haze", _DAY_MIN))
    sky = pvlib.clearsky.simplified_solis(
        elevation_deg[up], haze[up], 1.5, pvlib.atmosphere.alt2pres(design.altitude_m)
    )
    parts = np.zeros((3, len(up)))
    parts[:, up] = sky["dni"], sky["ghi"], sky["dhi"]
    return list(parts)


def _cloud(design: Design, noise: Noise) -> FloatArray:
    """Give the cloud's thickness before the sun. The sun is hidden where it passes 0.

    Fronts make whole days clear or overcast. In between, passing clouds break the sunshine.
    """
    fronts = 2.8 * noise.smooth("cloud", 2000) + 0.9 * noise.smooth("cloud", 250)
    passing = sum(
        weight * noise.smooth("cloud", step) for step, weight in ((37, 0.7), (11, 0.6), (3, 0.35))
    )
    climate = 2.5 * float(ndtri(np.clip(design.cloudiness, 1e-12, 1 - 1e-12)))
    return np.asarray(fronts + passing + climate)


def _air_c(design: Design, noise: Noise) -> FloatArray:
    solar_days = noise.minutes / _DAY_MIN + design.longitude / 360
    summer = -np.cos(2 * np.pi * (solar_days - 20) / 365.25) * design.latitude / 90
    afternoon = np.cos(2 * np.pi * (solar_days - 15 / 24))
    mean = 33 - 0.45 * abs(design.latitude)
    return np.asarray(mean + 20 * summer + 6 * afternoon + 2 * noise.smooth("air", _DAY_MIN))
