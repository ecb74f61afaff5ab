"""The figures, each with its error: items (p), (aa), (bb) and (dd), and the daily tables."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from pvassay_report_pdf.common_items import optional
from pvassay_report_pdf.design.blocks import Block, Column, Facts, Grid, Item, Note, Subheading
from pvassay_report_pdf.energy import charts
from pvassay_report_pdf.wording import NONE, decimals_for, listed, number, plain
from pvassay_shared.schemas.channel import Flow, Quantity, Side
from pvassay_shared.schemas.evaluation import Estimate, Evaluation, Figures, SideFigures
from pvassay_shared.schemas.plant import MountType, Plant
from pvassay_shared.schemas.report import Details

# Each of a side's figures: its name, its heading in a narrow column, and its unit.
_FIGURES = {
    "gross_kwh": ("Gross energy", "Gross", "kWh"),
    "parasitic_kwh": ("Parasitic energy", "Parasitic", "kWh"),
    "net_kwh": ("Net energy", "Net", "kWh"),
    "reference_yield_h": ("Reference yield", "Yr", "h"),
    "final_yield_h": ("Final yield", "Yf", "h"),
    "performance_ratio": ("Performance ratio", "PR", ""),
    "performance_ratio_25c": ("Performance ratio at 25 °C", "PR at 25 °C", ""),
    "energy_production_rate_m2": ("Energy production rate", "Rate", "m²"),
    "capacity_factor_pct": ("Capacity factor", "", "%"),
}
_KEY = (
    "The small figure beside each value is its relative standard error, in %. Yr is the reference "
    "yield, which equals the irradiation in kWh/m²; Yf is the final yield, PR the performance "
    "ratio, and Rate the energy production rate."
)


def resource_name(plant: Plant) -> str:
    if plant.mount is None:
        return "in-plane global"
    if plant.is_low_concentration:
        return "direct and captured diffuse"
    return "direct normal" if plant.mount.type is MountType.DUAL_AXIS else "direct in-plane"


def totals(plant: Plant, result: Evaluation) -> Item:
    period = result.period
    columns = [
        Column("Figure", 3.2, is_text=True),
        Column("Unit", is_text=True),
        Column("Value", 1.6),
        Column("Relative standard error\n%", 2.2),
        Column("Expanded uncertainty\nk = 2", 2.2),
    ]
    name = f"Irradiation, {resource_name(plant)}"
    rows = [_total(name, "kWh/m²", period.irradiation_kwh_m2)]
    for side in plant.sides:
        rows += [
            _total(f"{name}, {side.upper()}", unit, estimate)
            for field, (name, _, unit) in _FIGURES.items()
            if (estimate := getattr(_side(period, side), field))
        ]
    blocks: list[Block] = [Grid(columns, rows), Note("Annex B gives the figures of every day.")]
    if len(result.months) > 1:
        months = [(month.month, month) for month in result.months]
        blocks += [*_tables(plant, "By month", "Month", months, period), Note(_KEY)]
    return Item("p", "Daily and total figures", blocks)


def daily_tables(plant: Plant, result: Evaluation) -> list[Block]:
    """Make a table for each month, since one long table's layout takes quadratic time."""
    blocks: list[Block] = [Note(_KEY)]
    by_month = groupby(result.days, key=lambda day: day.date.isoformat()[:7])
    months = {month.month: month for month in result.months}
    for month, days in by_month:
        rows = [(day.date.isoformat(), day) for day in days]
        blocks += _tables(plant, month, "Date", rows, months[month])
    return blocks


def results(plant: Plant, result: Evaluation, summary: str) -> Item:
    return Item(
        "aa", "Results, with daily energy and ratio", [summary, *charts.daily(plant, result)]
    )


def parasitic_energy(plant: Plant, result: Evaluation, details: Details) -> Item:
    rows = [row for side in plant.sides for row in _parasitic_facts(plant, result, side)]
    blocks = [Facts(rows) if rows else "No power was measured."]
    return Item(
        "bb",
        "How parasitic energy was found",
        [*blocks, *optional(details.energy.parasitic_energy)],
    )


def uncertainty(result: Evaluation) -> Item:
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
    drift = (
        []
        if any("drift" in line.source.lower() for line in budget)
        else [Note("No drift is included: that needs the logger’s opening and closing checks.")]
    )
    return Item(
        "dd",
        "Uncertainty",
        [text, Grid(columns, rows, has_total=True), *drift, charts.budget(budget)],
    )


def _side(figures: Figures, side: Side) -> SideFigures:
    return (figures.ac if side is Side.AC else figures.dc) or SideFigures()


def _decimals(field: str, estimates: Sequence[Estimate | None]) -> int:
    values = [estimate.value for estimate in estimates if estimate]
    return 3 if "ratio" in field else decimals_for(values)


def _total(name: str, unit: str, estimate: Estimate | None) -> list[str]:
    if estimate is None:
        return [name, unit, NONE, NONE, NONE]
    decimals = _decimals(name, [estimate]) if unit else 3
    spread = charts.expanded(estimate)
    value, error = number(estimate.value, decimals), number(estimate.rse_pct, 2)
    return [name, unit, value, error, NONE if spread is None else f"± {number(spread, decimals)}"]


def _tables(
    plant: Plant, title: str, heading: str, rows: Sequence[tuple[str, Figures]], total: Figures
) -> Iterator[Block]:
    labels = [*(label for label, _ in rows), "Total"]
    every = [*(figures for _, figures in rows), total]
    for side in plant.sides or [None]:
        sides = [_side(each, side) if side else _resource_only(each) for each in every]
        columns, cells = [Column(heading, 1.55, is_text=True)], [labels]
        for field, (_, name, unit) in _FIGURES.items():
            estimates: list[Estimate | None] = [getattr(each, field) for each in sides]
            if name and any(estimates):
                decimals = _decimals(field, estimates[:-1])
                values = [number(each and each.value, decimals) for each in estimates]
                share = 0.3 + 0.135 * max(6, *map(len, values))
                columns += [Column(f"{name}\n{unit}", share), Column("±\n%", 0.62, is_small=True)]
                cells += [values, [number(each.rse_pct, 1) if each else "" for each in estimates]]
        columns.append(Column("Daylight counted, %", 1.35))
        cells.append([number(each.coverage_pct, 1) for each in sides])
        yield Subheading(f"{title}, {side.upper()}" if side else title)
        yield Grid(columns, list(zip(*cells, strict=True)), has_total=True)


def _resource_only(figures: Figures) -> SideFigures:
    return SideFigures(
        reference_yield_h=figures.reference_yield_h, coverage_pct=figures.coverage_pct
    )


def _parasitic_facts(plant: Plant, result: Evaluation, side: Side) -> Iterator[tuple[str, str]]:
    flows, figures, name = plant.flows(side), _side(result.period, side), side.upper()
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
    for load in loads:
        yield "Unmetered load", f"{load.name}, declared as a constant {plain(load.power_w, 'W')}"
    for label, value in [
        (f"Parasitic {name} energy", figures.parasitic_kwh and figures.parasitic_kwh.value),
        ("Gross less net and parasitic", figures.mismatch_kwh),
    ]:
        if value is not None:
            yield label, number(value, decimals_for([value]), "kWh")
