"""Whether a device's parameters were measured, and over what range (IEC 60904-5, clause 5)."""

from collections.abc import Iterator

import numpy as np

from pvassay_ect.evaluating.thermometer import Thermometer
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.conformity import Verdict
from pvassay_shared.schemas.ect.device import Calibration, CheckName, Device
from pvassay_shared.schemas.ect.evaluation import EctModel, EctSummary

# Ours.
_RETYPED_K = 0.1  # more than rounding a parameter to four digits is worth
_BEYOND_K = 15.0


def measured(device: Device, model: EctModel, term_applied: bool) -> tuple[Verdict, str]:
    if (calibration := device.calibration) is None:
        if device.instruments.parameters_measured:
            return Verdict.PASS, "Declared as measured on this specimen, with no record attached."
        return Verdict.FAIL, (
            "They are stated, as on a datasheet, and not measured on this specimen. Find them with "
            "`ect calibrate`, or declare `parameters_measured` if they were measured elsewhere."
        )
    if not calibration.points:
        return Verdict.NOT_ASSESSED, "The calibration's record holds no readings."
    if fault := _unlike_its_calibration(device, calibration, model, term_applied):
        if device.instruments.parameters_measured:
            return Verdict.PASS, f"{fault} Declared as measured on this specimen even so."
        return Verdict.FAIL, fault
    coolest, warmest = _range_c(calibration)
    return Verdict.PASS, (
        f"Found from {calibration.readings:,} readings, from {coolest:.0f} to {warmest:.0f} °C."
    )


def beyond_calibration(device: Device, summary: EctSummary) -> Iterator[Notice]:
    lowest, highest = summary.min_ect_c, summary.max_ect_c
    if lowest is None or highest is None:
        return
    if device.calibration and device.calibration.points:
        coolest, warmest = _range_c(device.calibration)
        if (beyond_k := max(coolest - lowest, highest - warmest)) > _BEYOND_K:
            message = (
                f"The temperatures reach {beyond_k:.0f} K beyond the calibration's {coolest:.0f} "
                f"to {warmest:.0f} °C, where the voltage was not shown to be linear."
            )
            yield Notice(code="beyond-calibration", message=message)


def _range_c(calibration: Calibration) -> tuple[float, float]:
    temperatures = [point.temperature_c for point in calibration.points]
    return min(temperatures), max(temperatures)


def _unlike_its_calibration(
    device: Device, calibration: Calibration, model: EctModel, term_applied: bool
) -> str | None:
    """A device file is text, so a datasheet's value may have been typed over a measured one."""
    varied = any(c.points for c in device.checks if c.name is CheckName.LOGARITHMIC_IN_IRRADIANCE)
    if term_applied and not varied:
        return "The calibration had one irradiance, so the irradiance factor was not measured."
    field = "error_refined_k" if model is EctModel.REFINED else "error_2011_k"
    points = [point for point in calibration.points if getattr(point, field) is not None]
    if not points:
        return "The calibration did not find this model's parameters."
    voc_v, irradiance, found_c = np.array(
        [(p.voc_v, p.irradiance_w_m2, p.temperature_c + getattr(p, field)) for p in points]
    ).T
    rise = Thermometer(device, model).read(voc_v, irradiance, irradiance_term=varied).rise
    apart_k = float(np.abs(device.temperature_ref_c + rise.kelvin - found_c).max())
    if apart_k <= _RETYPED_K:
        return None
    return f"They are not those that the calibration found: they differ by {apart_k:.1f} K."
