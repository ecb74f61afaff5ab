"""A sound measurement meets every requirement, and each way of spoiling it does not."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

from pvassay import calibrate_ect, evaluate_ect
from pvassay_ect.evaluating.parameter_origin import beyond_calibration
from pvassay_shared.schemas.ect.device import Device

SET_UP = {
    "voltage_accuracy_pct": 0.2,
    "four_wire": True,
    "temperature_accuracy_k": 1,
    "reference_calibrated": True,
    "reference_linear": True,
    "coplanar_deg": 2,
    "spectrum": "matched",
}
CONTROLLED, OWN = {"controlled": True}, {"self_reference": True}


def table(irradiances, temperatures, bend=0, sag=0):
    """Run the 2011 model forwards. `bend` curves the voltage, and `sag` the current."""
    g, t = np.array(list(product(irradiances, temperatures)), dtype=float).T
    rise, log = t - 25, np.log(g / 1000)
    v_oc = 50.21 * (1 - 0.002634 * rise + 0.04058 * log + bend * ((rise / 40) ** 2 + log**2))
    i_sc = 5 * g / 1000 * (1 + sag * log)
    return pd.DataFrame({"irradiance": g, "temperature": t, "v_oc": v_oc, "i_sc": i_sc})


@cache
def calibrated(irradiances=(300, 500, 700, 1000), **faults):
    return calibrate_ect(table(irradiances, (15, 25, 45, 65), **faults)).model_dump()


def found(words, device=None, readings=None, options=None, **declared):
    device = (device or calibrated()) | {"instruments": SET_UP | declared}
    readings = table([1000], [40, 40.5]) if readings is None else readings
    result = evaluate_ect(device, readings, **options or {})
    return {check.verdict.value for check in result.conformity if words in check.requirement}


@pytest.mark.parametrize("options", [{}, CONTROLLED, OWN, {"model": "refined"}])
def test_a_sound_measurement_meets_all_that_applies(options):
    assert found("", options=options) == {"pass", "not-applicable"}


@pytest.mark.parametrize(
    ("words", "key", "value"),
    [
        ("four wires", "voltage_accuracy_pct", 0.3),
        ("four wires", "four_wire", False),
        ("Temperature is measured", "temperature_accuracy_k", 1.5),
        ("reference device", "reference_calibrated", False),
        ("reference device", "reference_linear", False),
        ("reference device", "coplanar_deg", 3),
        ("spectra", "spectrum", "uncorrected"),
        ("spectra", "spectrum", "corrected"),
    ],
)
def test_the_set_up_must_be_declared_and_good_enough(words, key, value):
    assert found(words, **{key: value}) == {"fail"}
    assert found(words, **{key: None}) == {"not-assessed"}


@pytest.mark.parametrize(("decimals", "verdict"), [(1, "pass"), (0, "fail")])
def test_a_coarse_log_undoes_a_fine_voltmeter(decimals, verdict):
    readings = table([600, 1000], range(20, 60, 5)).round({"v_oc": decimals})
    assert found("four wires", readings=readings) == {verdict}


def test_a_declaration_does_not_overrule_a_current_that_was_measured_as_nonlinear():
    assert found("current is linear", calibrated(sag=0.08), options=OWN, isc_linear=True) == {
        "fail"
    }
    assert found("current is linear", options=OWN, isc_linear=False) == {"fail"}


@pytest.mark.parametrize("words", ["linear in temperature", "logarithmic"])
def test_linearity_needs_a_calibration_that_shows_it(words):
    assert found(words, calibrated(bend=0.03)) == {"fail"}
    assert found(words, calibrated() | {"calibration": None}) == {"not-assessed"}


def test_a_datasheets_parameters_were_not_measured_unless_the_laboratory_says_so():
    datasheet = {"voc_ref_v": 50.21, "beta_per_k": -0.002634, "a": 0.04058}
    assert found("were measured", datasheet) == {"fail"}
    assert found("were measured", datasheet, parameters_measured=True) == {"pass"}


@pytest.mark.parametrize("typed", [{"voc_ref_v": 50.5}, {"beta_per_k": -0.0028}, {"a": 0.045}])
def test_a_value_typed_over_a_calibration_was_not_measured(typed):
    assert found("were measured", calibrated() | typed) == {"fail"}


def test_a_factor_that_the_calibration_could_not_find_matters_only_where_it_is_used():
    device = calibrated((1000,)) | {"a": 0.04}
    assert found("were measured", device) == {"fail"}
    assert found("were measured", device, options=CONTROLLED) == {"pass"}


@pytest.mark.parametrize(
    ("readings", "verdict"),
    [
        (table([1000], [40]), "not-assessed"),
        (table([1000], [40, 40.5]).assign(irradiance=[1000, None]), "not-assessed"),
        (table([1000], [40, 40.5]).assign(irradiance=None), "not-assessed"),
        (table([1000], [40, 40.5])[["v_oc"]], "not-assessed"),
        (table([1000], [40, 42])[["v_oc"]], "fail"),
        (table([600], [40, 40.5])[["v_oc", "i_sc"]], "fail"),
    ],
)
def test_steady_light_must_be_shown(readings, verdict):
    assert found("steady light", readings=readings, options=CONTROLLED) == {verdict}


@pytest.mark.parametrize(("warmest", "warned"), [(75, False), (90, True)])
def test_temperatures_far_beyond_the_calibration_are_warned_of(warmest, warned):
    result = evaluate_ect(calibrated(), table([800], [40, warmest]))
    assert ("beyond-calibration" in [each.code for each in result.warnings]) is warned


def test_a_warmest_temperature_of_exactly_zero_is_a_temperature_too():
    result = evaluate_ect(calibrated(), table([800], [40]))
    frozen = result.summary.model_copy(update={"min_ect_c": -30.0, "max_ect_c": 0.0})
    [warning] = beyond_calibration(Device.model_validate(calibrated()), frozen)
    assert warning.code == "beyond-calibration"
