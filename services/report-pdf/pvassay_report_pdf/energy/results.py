"""The results: items (aa), (bb) and (dd)."""

from collections.abc import Iterator

from pvassay_report_pdf.common_items import optional
from pvassay_report_pdf.design.blocks import Block, Column, Facts, Grid, Item, Note
from pvassay_report_pdf.energy import charts, omissions
from pvassay_report_pdf.energy.figures import side_of
from pvassay_report_pdf.wording import decimals_for, in_print, listed, number, plain
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.plant.channel import Flow, Quantity, Side
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.schemas.report_details import Details

_SLIVER_H = 0.005


def graphs(plant: Plant, result: Evaluation, summary: str) -> Item:
    return Item(
        "aa", "Results, with daily energy and ratio", [summary, *charts.daily(plant, result)]
    )


def parasitic_energy(plant: Plant, result: Evaluation, details: Details) -> Item:
    rows = [row for side in plant.sides for row in _parasitic_facts(plant, result, side)]
    left_out = (each for each in result.warnings if each.code == "dc-omits-ac-parasitic")
    rows += [("AC loads (11.3)", in_print(each.message)) for each in left_out]
    blocks: list[Block] = [Facts(rows) if rows else "No power was measured."]
    return Item(
        "bb",
        "How parasitic energy was found",
        [*blocks, *optional(details.energy.parasitic_energy)],
    )


def uncertainty(plant: Plant, result: Evaluation) -> Item:
    budget, lead = result.uncertainty_budget, result.period.lead
    headline = lead.performance_ratio if lead else result.period.irradiation_kwh_m2
    if not (budget and headline):
        return Item("dd", "Uncertainty", ["There is no result, and so no uncertainty."])
    columns = [
        Column("Source", 4, is_text=True),
        Column("Basis", 2.2, is_text=True),
        Column("Relative standard error\n%", 2),
    ]
    rows = [[line.source, charts.basis(line), number(line.rse_pct, 2)] for line in budget]
    name = "performance ratio" if lead else "irradiation"
    rows.append([f"Combined, for the {name}", "Root sum of squares", number(headline.rse_pct, 2)])
    text = (
        "Errors are combined as in JCGM 100. Declared uncertainties are taken as expanded (k = 2) "
        "and halved. A calibration error is the same in every reading, so it does not shrink with "
        "the length of the test. The omitted time is listed apart from the combined error."
    )
    blocks: list[Block] = [text, Grid(columns, rows, has_total=True)]
    if not any("drift" in line.source for line in budget):
        blocks.append(Note(_no_drift(plant)))
    if any(line.bound_pct for line in budget):
        blocks.append(Note(f"{omissions.effect(result)} That bound is taken as rectangular."))
    return Item("dd", "Uncertainty", [*blocks, charts.budget(budget)])


def _no_drift(plant: Plant) -> str:
    gains = {(c.channel, c.when) for c in plant.logger_checks if c.gain_error_pct is not None}
    if any((name, "closing") in gains for name, when in gains if when == "opening"):
        return "The logger’s opening and closing gains, where both are declared, show no drift."
    return "The logger’s drift is unknown, since no gain is declared at both ends of the test."


def _parasitic_facts(plant: Plant, result: Evaluation, side: Side) -> Iterator[tuple[str, str]]:
    flows, figures, name = plant.flows(side), side_of(result.period, side), side.upper()
    meters = plant.channels_of(Quantity.of(Flow.PARASITIC, side))
    loads = [load for load in plant.unmetered_loads if load.side is side]
    if meters:
        how = f"Measured by {listed([meter.id for meter in meters])}."
    elif flows == {Flow.GROSS, Flow.NET}:
        how = "Derived as gross energy less net energy, both measured."
    elif Flow.NET in flows:
        how = "Not measured apart. The net energy was measured after whatever the plant used."
    elif loads:
        how = "Not measured, but declared."
    else:
        how = "Not measured. Net energy is taken as gross, which overstates the ratio."
    yield f"{name} side", how
    if plant.subset and (shared := [meter.id for meter in meters if meter.plant_wide]):
        share = f"{plant.subset.units_tested:,}/{plant.subset.units_total:,}"
        yield "Plant-wide loads", f"{listed(shared)}, scaled by {share}"
    if (hours := figures.parasitic_hours) is not None and figures.counted_hours - hours > _SLIVER_H:
        counted = number(figures.counted_hours, 2, "h")
        yield "Known for", f"{number(hours, 2, 'h')} of the {counted} that are counted"
    for load in loads:
        yield "Unmetered load", f"{load.name}, declared as a constant {plain(load.power_w, 'W')}"
    for label, value in [
        (
            f"Parasitic {name} energy",
            figures.parasitic_kwh.value if figures.parasitic_kwh else None,
        ),
        ("Gross less net and parasitic", figures.mismatch_kwh),
    ]:
        if value is not None:
            yield label, number(value, decimals_for([value]), "kWh")
