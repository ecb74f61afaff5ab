"""What a healthy plant makes of the weather, and what it consumes meanwhile."""

from dataclasses import dataclass

import numpy as np
import pvlib

from pvassay.simulator.designs import Design
from pvassay.simulator.weather import Weather
from pvassay_shared.arrays import FloatArray
from pvassay_shared.schemas.plant.mount import Mount, MountType

# Parasitic loads, as shares of the rating.
_STANDBY = 0.002
_TRACKING = 0.004
_STOWING = 0.008
_COOLING_FANS = 0.006


@dataclass(frozen=True)
class Operation:
    resource_w_m2: FloatArray
    poa_global_w_m2: FloatArray
    poa_diffuse_w_m2: FloatArray
    module_c: FloatArray
    dc_w: FloatArray
    gross_w: FloatArray
    parasitic_w: FloatArray


def operate(design: Design, weather: Weather) -> Operation:
    tilt, azimuth = orientation(design.mount, weather)
    facing = np.maximum(
        pvlib.irradiance.aoi_projection(tilt, azimuth, weather.zenith_deg, weather.azimuth_deg), 0
    )
    ghi = weather.dhi_w_m2 + weather.dni_w_m2 * np.cos(np.radians(weather.zenith_deg))
    diffuse = pvlib.irradiance.isotropic(tilt, weather.dhi_w_m2)
    diffuse += pvlib.irradiance.get_ground_diffuse(tilt, ghi, albedo=0.2)
    captured = diffuse * (1 if design.is_flat_plate else design.diffuse_capture or 0)

    beam_on_array = weather.array_dni_w_m2 * facing
    module_c = pvlib.temperature.faiman(beam_on_array + diffuse, weather.air_c, weather.wind_m_s)
    dc_w = design.derate * pvlib.pvsystem.pvwatts_dc(
        beam_on_array * _optical_yield(design, weather, facing) + captured,
        module_c,
        design.rated_power_w,
        design.temperature_coefficient_pct_k / 100,
    )
    gross_w = pvlib.inverter.pvwatts(dc_w, 0.92 * design.rated_power_w, eta_inv_nom=0.97)
    return Operation(
        resource_w_m2=weather.dni_w_m2 * facing + captured,
        poa_global_w_m2=weather.dni_w_m2 * facing + diffuse,
        poa_diffuse_w_m2=diffuse,
        module_c=module_c,
        dc_w=dc_w,
        gross_w=gross_w,
        parasitic_w=_parasitic_w(design, weather, gross_w),
    )


def orientation(mount: Mount, weather: Weather) -> tuple[FloatArray, FloatArray]:
    """Give the array's tilt and azimuth, in degrees."""
    if mount.type is MountType.DUAL_AXIS:
        return weather.zenith_deg, weather.azimuth_deg
    if mount.type is MountType.FIXED:
        return np.array(mount.tilt_deg), np.array(mount.azimuth_deg)
    tracker = pvlib.tracking.singleaxis(
        weather.zenith_deg,
        weather.azimuth_deg,
        axis_tilt=mount.axis_tilt_deg,
        axis_azimuth=mount.axis_azimuth_deg,
        max_angle=mount.max_angle_deg,
        backtrack=mount.backtracking,
        gcr=mount.ground_coverage_ratio,
    )
    return np.nan_to_num(tracker["surface_tilt"]), np.nan_to_num(tracker["surface_azimuth"])


def _optical_yield(design: Design, weather: Weather, facing: FloatArray) -> FloatArray:
    """Give what reflection, and for a concentrator the low sun's red light, leave of the beam."""
    transmitted = pvlib.iam.ashrae(np.degrees(np.arccos(np.minimum(facing, 1))))
    if design.uses_diffuse_light:
        return np.asarray(transmitted)
    air_mass = pvlib.atmosphere.get_relative_airmass(np.minimum(weather.zenith_deg, 89))
    return np.asarray(transmitted * np.maximum(1 - 0.03 * np.abs(air_mass - 1.5), 0.4))


def _parasitic_w(design: Design, weather: Weather, gross_w: FloatArray) -> FloatArray:
    load_w = _STANDBY * design.rated_power_w + _COOLING_FANS * gross_w
    if design.mount.type is MountType.FIXED:
        return load_w
    tracking = weather.zenith_deg < 90
    stowing = ~tracking & (weather.zenith_deg < 94)
    return load_w + design.rated_power_w * (_TRACKING * tracking + _STOWING * stowing)
