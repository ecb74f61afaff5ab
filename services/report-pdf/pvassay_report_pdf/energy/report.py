"""The energy report's order, and its first page."""

from datetime import time

from pvassay_report_pdf import common_items as common
from pvassay_report_pdf.design.blocks import Block, Cover, Flagged, Headline, Item, Report, Section
from pvassay_report_pdf.energy import (
    charts,
    figures,
    instruments,
    inverters,
    omissions,
    operation,
    results,
    site,
)
from pvassay_report_pdf.energy.figures import resource_name
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.wording import (
    date_range,
    decimals_for,
    in_print,
    long_date,
    number,
    plain,
    power,
)
from pvassay_shared.schemas.conformity import Verdict
from pvassay_shared.schemas.energy.evaluation import Estimate, Evaluation, SideFigures
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.wording import NOTHING, counted

# These warnings put the result itself in doubt, so they head the first page's list.
_WRONG_SETUP = (
    "reversed-sign",
    "power-out-of-range",
    "irradiance-out-of-range",
    "mostly-blind",
    "clock-offset",
    "channel-lag",
    "implausible-ratio",
)
_NOTABLE_OMISSION_PCT = 0.1


def energy_report(plant: Plant, result: Evaluation, evidence: Evidence) -> Report:
    details = evidence.details
    is_cpv = plant.technology is Technology.CPV
    title = details.title or (
        "Energy and performance ratio" if plant.sides else "Solar resource measurement"
    )
    departures = common.deviations(result.deviations, result.conformity, details)
    method = [
        Item("o", "Deviations from the method or the maker’s settings", departures),
        figures.totals(plant, result),
        instruments.sampling(plant, result),
    ]
    outcome = [
        results.graphs(plant, result, _summary(plant, result)),
        results.parasitic_energy(plant, result, details),
        omissions.omitted_periods(plant, result, details),
        results.uncertainty(plant, result),
    ]
    cooling = " and the cooling described in this report" if is_cpv or plant.cooling else ""
    closing = common.authorisation(["ff", "gg", "hh"], details, f"the device tested{cooling}")
    sections = [
        common.identification(evidence, f"{title}: {plant.name}", site.place(plant)),
        Section("The device and its site", site.items(plant, result, evidence)),
        Section("Method and figures", method),
        Section("Instruments", instruments.items(plant, details)),
        Section("Operation", operation.items(plant, result, evidence)),
        Section("Results", outcome),
        Section(
            "Data and authorisation", [Item("ee", "Raw data", common.raw_data(evidence)), *closing]
        ),
        common.annexes(
            ("Conformity and warnings", _conformity(result)),
            ("Daily figures", figures.daily_tables(plant, result)),
            *inverters.annexes(plant, result),
            ("Notes and remarks", [*common.optional(details.remarks), *operation.notes(result)]),
        ),
    ]
    standard = "IEC 62670-2:2015" if is_cpv else "Performance ratio as in IEC 61724-1"
    return common.assemble(evidence, title, standard, _cover(plant, result, details), sections)


def _conformity(result: Evaluation) -> list[Block]:
    table = [common.conformity_table(result.conformity)] if result.conformity else []
    return [*table, *common.warning_list(result.warnings)]


def _cover(plant: Plant, result: Evaluation, details: Details) -> Cover:
    grave = [
        Flagged(in_print(each.message)) for each in result.warnings if each.code in _WRONG_SETUP
    ]
    others = [each for each in result.warnings if each.code not in _WRONG_SETUP]
    return Cover(
        subject=plant.name,
        period=_period(result),
        headlines=_headlines(plant, result),
        summary=f"{_summary(plant, result)} {_standing(result)}".rstrip(),
        charts=charts.overview(plant, result),
        cautions=[*grave, *common.cautions(result.conformity, others, result.deviations, details)],
        cautions_item="item (o) and annex A",
    )


def _period(result: Evaluation) -> str:
    start, end = result.period.start, result.period.end
    if not (start and end):
        return "No readings"
    if start.time() == end.time() == time():
        return date_range(result.days[0].date, result.days[-1].date)
    return " to ".join(f"{long_date(each.date())}, {each:%H:%M}" for each in (start, end))


def _headlines(plant: Plant, result: Evaluation) -> list[Headline]:
    period, lead = result.period, result.period.lead or SideFigures()
    light = "Irradiation, modelled" if plant.is_modelled else "Irradiation"
    irradiation = _headline(light, period.irradiation_kwh_m2, "kWh/m²")
    coverage = Headline("Daylight counted", number(period.coverage_pct, 1), "%")
    if not plant.sides:
        return [irradiation, coverage]
    side = plant.sides[0].upper()
    if period.availability_pct is not None:
        remark = f"Availability {number(period.availability_pct, 1, '%')}"
        coverage = Headline(coverage.label, coverage.value, coverage.unit, remark)
    if result.resource is None:
        energy = _headline(f"Net {side} energy", lead.net_kwh, "kWh")
        return [energy, _headline("Final yield", lead.final_yield_h, "h"), coverage]
    return [
        _headline(f"Performance ratio, {side}", lead.performance_ratio, decimals=3),
        _headline(f"Net {side} energy", lead.net_kwh, "kWh"),
        irradiation,
        coverage,
    ]


def _headline(
    label: str, estimate: Estimate | None, unit: str = "", decimals: int | None = None
) -> Headline:
    if estimate is None:
        return Headline(label, NOTHING, unit, "Nothing was counted")
    decimals = decimals_for([estimate.value]) if decimals is None else decimals
    expanded = estimate.expanded_uncertainty
    remark = f"± {number(expanded, decimals)} (k = 2)" if expanded else ""
    return Headline(label, number(estimate.value, decimals), unit, remark)


def _summary(plant: Plant, result: Evaluation) -> str:
    period, lead = result.period, result.period.lead or SideFigures()
    if result.resource is None and lead.net_kwh:
        return (
            f"In the counted time of {counted(len(result.days), 'day')}, the plant delivered "
            f"{_amount(lead.net_kwh)} kWh net. It has no irradiance sensor, and so no ratio."
        )
    if period.irradiation_kwh_m2 is None:
        return "No time could be counted, so there is no result. Item (cc) gives the reasons."
    span = counted(len(result.days), "day")
    if (with_data := sum(day.counted_hours > 0 for day in result.days)) < len(result.days):
        span = f"{with_data:,} of the {span}"
    elif len(result.days) * 24 - period.hours > 1:  # its first or last day is not whole
        span = f"a test of {plain(period.hours, 'hours', digits=5)}"
    received = f"{_amount(period.irradiation_kwh_m2)} kWh/m² of {resource_name(plant)} irradiation"
    if lead.net_kwh is None or plant.rated_power_w is None:
        return f"In the counted time of {span}, the site received {received}."
    text = (
        f"In the counted time of {span}, the {power(plant.rated_power_w)} plant "
        f"received {received} and delivered {_amount(lead.net_kwh)} kWh net."
    )
    if ratio := lead.performance_ratio:
        percent = number(100 * ratio.value, 1, "%")
        text += f" That is {percent} of what its declared rating promises in that light"
        spread = ratio.expanded_uncertainty
        text += "." if spread is None else f", ± {number(100 * spread, 1)} points (k = 2)."
    return text


def _standing(result: Evaluation) -> str:
    verdicts = [each.verdict for each in result.conformity]
    sentences = []
    if omissions.effect_pct(result) >= _NOTABLE_OMISSION_PCT:
        sentences.append(omissions.effect(result))
    if any(line.assumed for line in result.uncertainty_budget):
        sentences.append("Part of the uncertainty is assumed, not declared.")
    if verdicts:
        met, failed, unknown = map(
            verdicts.count, (Verdict.PASS, Verdict.FAIL, Verdict.NOT_ASSESSED)
        )
        sentences.append(
            f"The standard’s requirements: {met} met, {failed} not met, {unknown} not assessed."
        )
    return " ".join(sentences)


def _amount(estimate: Estimate) -> str:
    return number(estimate.value, decimals_for([estimate.value]))
