"""What the energy report printed: its order, and its first page."""

from collections.abc import Iterator
from typing import Any

from pvassay.verification.pages.figure_check import Expected
from pvassay.verification.pages.inventory import (
    NOTHING,
    Inventory,
    cells,
    fixed,
    optional,
    places_for,
    significant,
)
from pvassay.verification.releases.v0_1_0 import common, energy_figures, energy_plant
from pvassay.verification.releases.v0_1_0.energy_figures import expanded, omitted_pct
from pvassay_report_pdf.evidence.manifest import Evidence, Role
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.toml_files import parse_document

_GRAVE_WARNINGS = (
    "reversed-sign", "power-out-of-range", "irradiance-out-of-range", "mostly-blind",
    "clock-offset", "channel-lag", "implausible-ratio",
)  # fmt: skip
_NOTABLE_PCT = 0.1


def expected(result: Any, evidence: Evidence) -> Expected:
    plant = parse_document(evidence.only(Role.SETUP), Plant, "the plant file")
    details = evidence.details
    body: Inventory = [
        [details.title, plant.name, common.long_dates(result.days)],
        "62670-2:2015" if plant.technology == "cpv" else "61724-1",
        [_headlines(plant, result), _summary(plant, result), _standing(result)],
        optional(energy_figures.ratio_chart(result)),
        common.first_page_foot(_cautions(result, details), details),
        common.identification(evidence, plant.name, energy_plant.place(plant)),
        energy_plant.device_and_site(plant, result, details),
        common.deviations(result.conformity, details, result.deviations),
        energy_figures.totals(plant, result),
        [energy_plant.instruments(plant, result, details), energy_plant.operation(result, details)],
        [_summary(plant, result), energy_figures.ratio_charts(result)],
        [energy_plant.parasitic_energy(plant, result), details.energy.parasitic_energy],
        [energy_figures.omissions(plant, result), energy_figures.sensors(result, details)],
        [energy_figures.budget(result), common.raw_data(evidence), common.signatory(details)],
        [common.conformity(result.conformity), common.warnings(result.warnings)],
        energy_figures.daily_tables(plant, result),
        [details.remarks, energy_plant.logbook(result, "note")],
    ]
    return Expected(body, common.running_heads(details, plant.name), common.span(result.days))


def _headlines(plant: Plant, result: Any) -> Iterator[Inventory]:
    period = result.period
    if plant.sides:
        lead, side = period.ac or period.dc, plant.sides[0].upper()
        yield "ratio", side, _headline(lead and lead.performance_ratio, "", 3)
        yield "Net", side, _headline(lead and lead.net_kwh, "kWh")
    yield "Irradiation", _headline(period.irradiation_kwh_m2, "kWh/m²")
    yield cells(fixed(period.coverage_pct, 1, "%"))
    if plant.sides and period.availability_pct is not None:
        yield "Availability", fixed(period.availability_pct, 1, "%")


def _headline(estimate: Any, unit: str, places: int | None = None) -> Inventory:
    if not estimate:
        return cells(NOTHING)
    places, spread = places or places_for(estimate.value), expanded(estimate)
    uncertainty = f"± {fixed(spread, places)} (k = 2)" if spread else None
    return cells(fixed(estimate.value, places, unit), uncertainty)


def _summary(plant: Plant, result: Any) -> Iterator[Inventory]:
    period, lead = result.period, result.period.ac or result.period.dc
    if period.irradiation_kwh_m2 is None:
        return
    counted = sum(day.counted_hours > 0 for day in result.days)
    yield map(common.count, dict.fromkeys([counted, len(result.days)]))
    received = significant(period.irradiation_kwh_m2.value, "kWh/m²")
    if not (lead and lead.net_kwh and plant.rated_power_w):
        yield received
        return
    yield energy_plant.rating(plant), received, significant(lead.net_kwh.value, "kWh net")
    if ratio := lead.performance_ratio:
        yield fixed(100 * ratio.value, 1, "%")
        yield None if ratio.rse_pct is None else fixed(ratio.rse_pct, 2, "%")


def _standing(result: Any) -> Iterator[Inventory]:
    if omitted_pct(result) >= _NOTABLE_PCT:
        yield fixed(omitted_pct(result), 2, "%")
    if verdicts := [each.verdict for each in result.conformity]:
        yield f"{verdicts.count('pass')} met", f"{verdicts.count('fail')} not met"
        yield f"{verdicts.count('not-assessed')} not assessed"


def _cautions(result: Any, details: Details) -> list[Inventory]:
    grave = [each.message for each in result.warnings if each.code in _GRAVE_WARNINGS]
    others = [each.message for each in result.warnings if each.code not in _GRAVE_WARNINGS]
    return [*grave, *common.cautions(result.conformity, details, [*result.deviations, *others])]
