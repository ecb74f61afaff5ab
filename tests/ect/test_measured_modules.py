"""Published flash-test and outdoor readings. The figures are a separate implementation's."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pvassay import calibrate_ect, evaluate_ect
from tests.support.real_data import DATA, needs_real_data

pytestmark = needs_real_data

SILICON = ("HIT", "mSi", "xSi")


@cache
def unseen_errors_k(path):
    """Calibrate without the rows that are tested."""
    matrix = pd.read_csv(path)
    seen = (matrix.temperature == 25) | (matrix.irradiance == 1000)
    device, unseen = calibrate_ect(matrix[seen]), matrix[~seen & (matrix.irradiance > 200)]
    return {
        model: evaluate_ect(device, unseen, model=model).readings.ect_c - unseen.temperature.values
        for model in ("2011", "refined")
    }


@pytest.mark.parametrize(
    ("families", "points", "model", "rms_k"),
    [
        (SILICON, 70, "2011", 0.60),
        (SILICON, 70, "refined", 0.26),
        ("", 140, "2011", 1.17),
        ("", 140, "refined", 0.97),
    ],
)
def test_unseen_points(families, points, model, rms_k):
    paths = [path for path in (DATA / "voc/matrices").iterdir() if path.name.startswith(families)]
    errors = np.concatenate([unseen_errors_k(path)[model] for path in paths])
    assert len(errors) == points
    assert np.sqrt(np.mean(errors**2)) == approx(rms_k, abs=0.005)


def test_the_outdoor_series():
    device = calibrate_ect(DATA / "voc/matrices/HIT05667.csv")
    assert (device.voc_ref_v, device.beta, device.a) == approx(
        (50.21, -0.002634, 0.04058), rel=1e-4
    )
    summary = evaluate_ect(device, next(DATA.glob("voc/n05667*"))).summary
    assert summary.valid == 1335
    assert summary.mean_ect_c == approx(29.97, abs=0.005)
    assert summary.mean_above_sensor_k == approx(0.26, abs=0.005)
    assert summary.scatter_about_sensor_k == approx(1.2, abs=0.05)
