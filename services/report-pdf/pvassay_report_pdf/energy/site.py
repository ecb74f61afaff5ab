"""The device and its site: items (e) to (n)."""

from pvassay_report_pdf.common_items import pictures, required
from pvassay_report_pdf.design.blocks import Block, Facts, Item, given
from pvassay_report_pdf.energy.instruments import channel_table
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.wording import moment, number, plain, power
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.plant.channel import Quantity
from pvassay_shared.schemas.plant.mount import Mount, MountType
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.schemas.report_details import Details

_TEMPERATURES = [quantity for quantity in Quantity if quantity.endswith("temperature")]


def place(plant: Plant) -> list[tuple[str, str]]:
    north = f"{number(abs(plant.latitude), 4)}° {'S' if plant.latitude < 0 else 'N'}"
    east = f"{number(abs(plant.longitude), 4)}° {'W' if plant.longitude < 0 else 'E'}"
    altitude = plain(plant.altitude_m, "m") if plant.altitude_m else "Taken as 0 m"
    return [("Test site", f"{north}, {east}"), ("Altitude", altitude)]


def items(plant: Plant, result: Evaluation, evidence: Evidence) -> list[Item]:
    details = evidence.details
    plan, photographs = pictures(evidence)
    thermometers: list[Block] = [
        given(details.energy.temperature_sensors),
        channel_table(plant.channels_of(*_TEMPERATURES)),
    ]
    return [
        Item("e", "The device", [_device(plant, details)]),
        Item("f", "Its condition and parasitic loads", [given(details.specimen.condition)]),
        Item("g", "Dates of receipt and of the test", [_dates(plant, result, details)]),
        Item("h", "Sampling", [_sampling(plant, details)]),
        Item("i", "The site and its shade", [given(details.energy.site)]),
        Item("j", "Plan view", required(plan)),
        Item("k", "Photographs", required(photographs)),
        Item("l", "Climate", [given(details.energy.climate)]),
        Item("m", "Active cooling", [_cooling(plant, details)]).only_if(
            plant.technology is Technology.CPV or bool(plant.cooling or details.energy.cooling)
        ),
        Item("n", "Temperature sensors", thermometers),
    ]


def _device(plant: Plant, details: Details) -> Facts:
    is_cpv = plant.technology is Technology.CPV
    rating = f"{power(plant.rated_power_w or 0)} at {'CSTC' if is_cpv else 'STC'}"
    coefficient = plant.temperature_coefficient_pct_k
    return Facts(
        [
            ("Name", plant.name),
            ("Identification", given(details.specimen.identification)),
            ("Technology", "Concentrator photovoltaic (CPV)" if is_cpv else "Flat-plate"),
            ("Rated power, as declared", rating if plant.rated_power_w else None),
            ("Concentration", f"{plain(plant.concentration)}×" if plant.concentration else None),
            (
                "Diffuse capture",
                plain(plant.diffuse_capture) if plant.is_low_concentration else None,
            ),
            ("Mount", describe_mount(plant.mount) if plant.mount else None),
            ("Bifaciality", plain(plant.bifaciality) if plant.bifaciality else None),
            ("Export limit", power(plant.export_limit_w) if plant.export_limit_w else None),
            ("Temperature coefficient", None if coefficient is None else plain(coefficient, "%/K")),
        ]
    )


def describe_mount(mount: Mount) -> str:
    if mount.type is MountType.DUAL_AXIS:
        return "Dual-axis tracker"
    if mount.type is MountType.FIXED:
        return f"Fixed, tilted {plain(mount.tilt_deg)}° towards azimuth {plain(mount.azimuth_deg)}°"
    ratio = f", backtracking at a ground coverage of {plain(mount.ground_coverage_ratio)}"
    return (
        f"Single-axis tracker, its axis tilted {plain(mount.axis_tilt_deg)}° towards azimuth "
        f"{plain(mount.axis_azimuth_deg)}°, turning ±{plain(mount.max_angle_deg)}°"
        f"{ratio if mount.backtracking else ''}"
    )


def _dates(plant: Plant, result: Evaluation, details: Details) -> Facts:
    period = result.period
    return Facts(
        [
            ("Received", given(details.specimen.received_on)),
            ("Test period", f"{moment(period.start)} to {moment(period.end)}"),
            ("Readings", f"{moment(period.first_reading)} to {moment(period.last_reading)}"),
            ("Time zone", f"{plant.timezone}, for every time in this report"),
        ]
    )


def _sampling(plant: Plant, details: Details) -> Block:
    subset = plant.subset
    if subset is None:
        return details.specimen.sampling or "No subset is declared."
    how = "\n".join(filter(None, [subset.description, details.specimen.sampling]))
    return Facts(
        [
            ("Units tested", f"{subset.units_tested:,} of {subset.units_total:,}"),
            ("Subset", given(how)),
            ("Reason", subset.reason),
        ]
    )


def _cooling(plant: Plant, details: Details) -> Block:
    cooling = plant.cooling
    if cooling is None:
        return details.energy.cooling or "No active cooling is declared."
    return Facts(
        [
            ("System", given(details.energy.cooling)),
            ("Coolant", given(cooling.coolant)),
            ("Flow", given(cooling.flow_l_min and plain(cooling.flow_l_min, "l/min"))),
        ]
    )
