"""Which way modules face, and the angle of direct light on them (IEC 62670-2, formula 2)."""

import numpy as np

from pvassay_shared.arrays import FloatArray, IntArray
from pvassay_shared.schemas.plant.mount import Mount, MountType
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.solar.position import Sun, sun_position


def cosine_of_incidence(plant: Plant, mount: Mount, time_ms: IntArray) -> FloatArray:
    """Give cos AOI on a fixed frame or a single-axis tracker, and 0 with the sun behind it.

    A tracker's angle is the one it should have. If it stalls, that is a loss and not less sun.
    """
    sun = sun_position(time_ms, plant.latitude, plant.longitude, plant.altitude_m)
    if mount.type is MountType.SINGLE_AXIS:
        # pvlib gives NaN with the sun down, which fmax turns into 0.
        return np.asarray(np.fmax(np.cos(np.radians(_tracker(mount, sun)["aoi"])), 0))
    zenith = np.radians(90 - sun.apparent_elevation_deg)
    tilt, bearing = np.radians(mount.tilt_deg or 0), sun.azimuth_deg - (mount.azimuth_deg or 0)
    cosine = np.cos(zenith) * np.cos(tilt)
    cosine += np.sin(zenith) * np.sin(tilt) * np.cos(np.radians(bearing))
    return np.asarray(np.maximum(cosine, 0))


def orientation(mount: Mount, sun: Sun) -> tuple[FloatArray, FloatArray]:
    """Give the modules' tilt and azimuth. With the sun down, a tracker lies at rest."""
    if mount.type is MountType.DUAL_AXIS:
        return np.minimum(90 - sun.apparent_elevation_deg, 90), sun.azimuth_deg
    if mount.type is MountType.FIXED:
        everywhere = np.ones(len(sun.azimuth_deg))
        return (mount.tilt_deg or 0) * everywhere, (mount.azimuth_deg or 0) * everywhere
    angles = _tracker(mount, sun)
    return (
        np.nan_to_num(angles["surface_tilt"], nan=mount.axis_tilt_deg),
        np.nan_to_num(angles["surface_azimuth"], nan=mount.axis_azimuth_deg),
    )


def _tracker(mount: Mount, sun: Sun) -> dict[str, FloatArray]:
    from pvlib.tracking import singleaxis

    angles: dict[str, FloatArray] = singleaxis(
        90 - sun.apparent_elevation_deg,
        sun.azimuth_deg,
        axis_tilt=mount.axis_tilt_deg,
        axis_azimuth=mount.axis_azimuth_deg,
        max_angle=mount.max_angle_deg,
        backtrack=mount.backtracking,
        gcr=mount.ground_coverage_ratio or 1,
    )
    return angles
