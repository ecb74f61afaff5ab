"""The figures, each with its error: item (p), and the daily tables."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from pvassay_report_pdf.design.blocks import (
    Block,
    Column,
    FigureGrid,
    Grid,
    Item,
    Note,
    Subheading,
)
from pvassay_report_pdf.wording import decimals_for, listed, number
from pvassay_shared.schemas.energy.evaluation import Estimate, Evaluation, Figures, SideFigures
from pvassay_shared.schemas.plant.channel import Side
from pvassay_shared.schemas.plant.mount import MountType
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.text.wording import NOTHING

# Each of a side's figures: its name, its heading in a narrow column, and its unit.
_FIGURES = {
    "gross_kwh": ("Gross energy", "Gross", "kWh"),
    "parasitic_kwh": ("Parasitic energy", "Parasitic", "kWh"),
    "net_kwh": ("Net energy", "Net", "kWh"),
    "reference_yield_h": ("Reference yield", "Yr", "h"),
    "final_yield_h": ("Final yield", "Yf", "h"),
    "performance_ratio": ("Performance ratio", "PR", ""),
    "performance_ratio_front": ("Performance ratio on the front alone", "PR", "front"),
    "performance_ratio_25c": ("Performance ratio at 25 °C", "PR", "25 °C"),
    "energy_production_rate_m2": ("Energy production rate", "Rate", "m²"),
    "capacity_factor_pct": ("Capacity factor", "CF", "%"),
}
_DAILY = "Annex B gives the figures of every day."
_KEY = (
    "The small figure beside each value is its relative standard error, in %. Yr is the reference "
    "yield, which equals the irradiation in kWh/m²; Yf is the final yield, PR the performance "
    "ratio, Rate the energy production rate, and CF the capacity factor. Cover is the share of "
    "daylight that is counted."
)


def resource_name(plant: Plant) -> str:
    planes = plant.layout.planes
    if plant.technology is Technology.FLAT_PLATE:
        light = "front and rear" if any(own.counts_rear for own in planes) else "in-plane global"
        return f"modelled {light}" if plant.is_modelled else light
    if plant.is_low_concentration:
        return "direct and captured diffuse"
    normal = all(own.mount and own.mount.type is MountType.DUAL_AXIS for own in planes)
    return "direct normal" if normal else "direct in-plane"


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
            if (estimate := getattr(side_of(period, side), field))
        ]
    blocks: list[Block] = [Grid(columns, rows), Note(f"{_holes(plant, period)}{_DAILY}")]
    if len(result.months) > 1:
        months = [(month.month, month) for month in result.months]
        for tables in _by_side(plant, result.months):
            blocks += tables.table("By month", "Month", months, period)
        blocks.append(Note(_KEY))
    return Item("p", "Daily and total figures", blocks)


def _holes(plant: Plant, period: Figures) -> str:
    """State the time behind gross and parasitic energy, where it is not all the counted time."""
    text = ""
    for side in plant.sides:
        own = side_of(period, side)
        for name, kwh, hours in [
            ("Gross", own.gross_kwh, own.gross_hours),
            ("Parasitic", own.parasitic_kwh, own.parasitic_hours),
        ]:
            if hours is not None and round(hours, 2) < round(own.counted_hours, 2):
                known = f"{number(hours, 2)} of the {number(own.counted_hours, 2, 'h')} counted"
                given = "is given over those" if kwh else "is not given"
                text += f"{name} {side.upper()} energy is known for {known}, and {given}. "
    return text


def daily_tables(plant: Plant, result: Evaluation) -> list[Block]:
    """Make a table for each month, since one long table's layout takes quadratic time."""
    sides = _by_side(plant, result.days)
    months = {
        month.month: month
        for month in result.months
        if any(tables.has_figures(month) for tables in sides)
    }
    blocks: list[Block] = [Note(_KEY)]
    if blank := [month.month for month in result.months if month.month not in months]:
        blocks.append(f"No time was counted in {listed(blank)}.")
    for month, days in groupby(result.days, key=lambda day: day.date.isoformat()[:7]):
        rows = [(day.date.isoformat(), day) for day in days]
        for tables in sides if month in months else []:
            blocks += tables.table(month, "Date", rows, months[month])
    return blocks


def _by_side(plant: Plant, every: Sequence[Figures]) -> "list[_Tables]":
    return [_Tables(side, every) for side in plant.sides] or [_Tables(None, every)]


def side_of(figures: Figures, side: Side) -> SideFigures:
    return (figures.ac if side is Side.AC else figures.dc) or SideFigures()


def _decimals(field: str, estimates: Iterable[Estimate | None]) -> int:
    """Suit the larger values, but not the wild quotient of a day with next to no sun."""
    values = sorted(abs(estimate.value) for estimate in estimates if estimate)
    return 3 if "ratio" in field else decimals_for(values[: len(values) * 3 // 4 + 1])


def _total(name: str, unit: str, estimate: Estimate | None) -> list[str]:
    if estimate is None:
        return [name, unit, NOTHING, NOTHING, NOTHING]
    decimals = decimals_for([estimate.value]) if unit else 3
    spread = estimate.expanded_uncertainty
    value, error = number(estimate.value, decimals), number(estimate.rse_pct, 2)
    return [
        name,
        unit,
        value,
        error,
        NOTHING if spread is None else f"± {number(spread, decimals)}",
    ]


class _Tables:
    """A side's figures for days or for months, to the same digits in every table."""

    def __init__(self, side: Side | None, every: Sequence[Figures]) -> None:
        self._side = side
        sides = [self._of(figures) for figures in every]
        self._decimals = {
            field: _decimals(field, estimates)
            for field in _FIGURES
            if any(estimates := [getattr(each, field) for each in sides])
        }

    def table(
        self, title: str, heading: str, rows: Sequence[tuple[str, Figures]], total: Figures
    ) -> list[Block]:
        sides = [*(self._of(figures) for _, figures in rows), self._of(total)]
        side = f", {self._side.upper()}" if self._side else ""
        columns = [[heading + side, *(label for label, _ in rows), "Total"]]
        for field, decimals in self._decimals.items():
            _, name, unit = _FIGURES[field]
            estimates: list[Estimate | None] = [getattr(each, field) for each in sides]
            values = [number(each.value if each else None, decimals) for each in estimates]
            errors = [number(each.rse_pct, 1) if each else "" for each in estimates]
            columns += [[f"{name}\n{unit}", *values], ["±%", *errors]]
        columns.append(["Cover\n%", *(number(each.coverage_pct, 1) for each in sides)])
        grid = FigureGrid(columns, [False, *[False, True] * len(self._decimals), False])
        is_empty = not self.has_figures(total)
        return [
            Subheading(title + side),
            "No time was counted." if is_empty else grid,
        ]

    def has_figures(self, figures: Figures) -> bool:
        return any(getattr(self._of(figures), field) for field in self._decimals)

    def _of(self, figures: Figures) -> SideFigures:
        return side_of(figures, self._side) if self._side else _resource_only(figures)


def _resource_only(figures: Figures) -> SideFigures:
    return SideFigures(
        reference_yield_h=figures.reference_yield_h, coverage_pct=figures.coverage_pct
    )
