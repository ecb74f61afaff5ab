"""The resource of each kind of plant, against pvlib's own geometry."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from tests.support.bench_plant import DNI, NET, POA, evaluate, log

SITE = {"latitude": -33.9, "longitude": 18.4, "technology": "cpv"}
FIXED = {"type": "fixed", "tilt_deg": 30, "azimuth_deg": 20}
TRACKER = {"type": "single-axis", "axis_tilt_deg": 10, "axis_azimuth_deg": 0, "max_angle_deg": 50}
BACKTRACKING = TRACKER | {"backtracking": True, "ground_coverage_ratio": 0.45}


def cosines(mount, times):
    sun = pvlib.solarposition.get_solarposition(times, SITE["latitude"], SITE["longitude"])
    if mount["type"] == "dual-axis":
        return np.ones(len(times))
    if mount["type"] == "fixed":
        return pvlib.irradiance.aoi_projection(30, 20, sun.apparent_zenith, sun.azimuth).clip(0)
    angles = pvlib.tracking.singleaxis(
        sun.apparent_zenith, sun.azimuth, 10, 0, 50, backtrack="backtracking" in mount, gcr=0.45
    )
    return np.cos(np.radians(angles.aoi)).clip(0)


@pytest.mark.parametrize("mount", [{"type": "dual-axis"}, FIXED, TRACKER, BACKTRACKING])
def test_a_concentrators_resource_is_dni_on_its_plane(mount):
    frame = log("05:15", "16:30", g=900, p=0.5)
    result = evaluate(frame, DNI, NET, **SITE, mount=mount)
    expected = np.trapezoid(0.9 * cosines(mount, frame.index), dx=1 / 60)
    assert result.period.irradiation_kwh_m2.value == approx(expected, rel=1e-4)
    # The production rate is per unit of DNI, whatever the mount: 0.5 kW over 0.9 kW/m².
    assert result.period.ac.energy_production_rate_m2.value == approx(0.5 / 0.9)


@pytest.mark.parametrize(
    ("readings", "shift"), [("mean-ending", "-30min"), ("mean-beginning", "30min")]
)
def test_for_a_mean_the_sun_is_taken_at_the_intervals_middle(readings, shift):
    frame = log("07:00", "09:00", "1h", g=900)
    result = evaluate(frame, DNI, **SITE, mount=FIXED, log={"readings": readings})
    expected = 0.9 * cosines(FIXED, frame.index + pd.Timedelta(shift)).sum()
    assert result.period.irradiation_kwh_m2.value == approx(expected, rel=1e-4)


@pytest.mark.parametrize(("mount", "deviates"), [({"type": "dual-axis"}, False), (TRACKER, True)])
def test_under_10x_a_share_of_the_diffuse_light_counts(mount, deviates):
    frame = log(g=800, g2=950)
    keys = SITE | {"mount": mount, "concentration": 3, "diffuse_capture": 0.25}
    result = evaluate(frame, DNI, POA | {"column": "g2"}, **keys)
    direct = np.trapezoid(0.8 * cosines(mount, frame.index), dx=1 / 60)
    assert result.period.irradiation_kwh_m2.value == approx(
        direct + 0.25 * (1.9 - direct), rel=1e-4
    )
    assert any("Formula 3" in text for text in result.deviations) == deviates
