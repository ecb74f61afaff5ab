"""An evaluation for people: the ratio first, then what it rests on and what it leaves out."""

from collections.abc import Iterator, Sequence
from datetime import time
from itertools import compress
from math import floor, log10

from rich.table import Table
from rich.text import Text

from pvassay.terminal import out, printable, table
from pvassay_shared.schemas.conformity import Verdict
from pvassay_shared.schemas.energy.evaluation import Estimate, Evaluation, Figures, SideFigures
from pvassay_shared.schemas.energy.inverters import Resource, worst_first
from pvassay_shared.text.wording import NOTHING

_MOST_DAYS_LISTED = 31
_LARGEST_EXCLUSIONS = 4
_WORST_INVERTERS = 5


def print_evaluation(result: Evaluation) -> None:
    days = result.days
    span = f"{days[0].date} to {days[-1].date}, {len(days)} days" if days[1:] else f"{days[0].date}"
    start, end = result.period.start, result.period.end
    if start and end and not start.time() == end.time() == time():
        span = f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
    out.print(Text.assemble((printable(result.plant), "bold"), "  ", (span, "dim")))
    parts = (_headline, _exclusions, _arrays, _inverters, _shortfalls, _breakdown)
    for block in (part(result) for part in parts):
        if block.row_count:
            out.print()
            out.print(block)


def _headline(result: Evaluation) -> Table:
    grid = Table.grid(padding=(0, 2))
    for index, (label, value, remark) in enumerate(_headline_rows(result)):
        grid.add_row(label, value, Text(remark, "dim"), style=None if index else "bold")
    return grid


def _headline_rows(result: Evaluation) -> Iterator[tuple[str, str, str]]:
    period = result.period
    sides = [(label, side) for label, side in (("AC", period.ac), ("DC", period.dc)) if side]
    assumed = any(line.assumed for line in result.uncertainty_budget)
    remark = "k = 2, partly assumed" if assumed else "k = 2"
    modelled = result.resource is Resource.MODELLED
    remark = f"modelled resource, {remark}" if modelled else remark
    for label, side in sides:
        if result.resource is None:
            yield f"Performance ratio, {label}", "none: there is no sensor", ""
            continue
        yield f"Performance ratio, {label}", _ratio(side.performance_ratio), remark
        remark = ""
        if side.performance_ratio_front:
            yield "  on the front alone", _ratio(side.performance_ratio_front), ""
        if side.performance_ratio_25c:
            yield "  corrected to 25 °C", _ratio(side.performance_ratio_25c), ""
    if result.resource:
        name = "Irradiation, modelled" if modelled else "Irradiation"
        yield name, _amount(period.irradiation_kwh_m2, "kWh/m²"), remark
    for label, side in sides:
        yield f"Net energy, {label}", _amount(side.net_kwh, "kWh"), _gross_and_parasitic(side)
    yield "Coverage", _percent(period.coverage_pct), "of the daylight is counted"
    if period.availability_pct is not None:
        yield "Availability", _percent(period.availability_pct), "of the counted sunshine"
    if result.meter_over_inverters:
        yield (
            "Meter over inverters",
            _number(result.meter_over_inverters, 3),
            "while all were heard",
        )


def _gross_and_parasitic(side: SideFigures) -> str:
    if not (side.gross_kwh and side.parasitic_kwh):
        return ""
    decimals = _decimals(side.gross_kwh.value)
    gross, parasitic = side.gross_kwh.value, side.parasitic_kwh.value
    return f"{gross:,.{decimals}f} gross, {parasitic:,.{decimals}f} parasitic"


def _exclusions(result: Evaluation) -> Table:
    rows = table("Excluded", "Hours", "In daylight", "kWh/m²", "kWh")
    largest = sorted(result.period.excluded.items(), key=lambda item: -item[1].daylight_hours)
    for reason, entry in largest[:_LARGEST_EXCLUSIONS]:
        amounts = (entry.hours, entry.daylight_hours, entry.irradiation_kwh_m2, entry.energy_kwh)
        rows.add_row(reason, *(_number(amount, 2) for amount in amounts))
    if rest := largest[_LARGEST_EXCLUSIONS:]:
        hours = (sum(e.hours for _, e in rest), sum(e.daylight_hours for _, e in rest))
        rows.add_row(f"{len(rest)} more", *(_number(amount, 2) for amount in hours), style="dim")
    return rows


def _arrays(result: Evaluation) -> Table:
    rows = table("Array", "Resource", "kWh/m²", "kWh", "Ratio", text_columns=2)
    decimals = _decimals(max((own.energy_kwh or 0 for own in result.arrays), default=0))
    for own in result.arrays:
        figures = (
            (own.irradiation_kwh_m2, 2),
            (own.energy_kwh, decimals),
            (own.performance_ratio, 3),
        )
        rows.add_row(printable(own.id), own.resource or NOTHING, *(_number(*f) for f in figures))
    return rows


def _inverters(result: Evaluation) -> Table:
    every = result.inverters
    few = len(every) <= 2 * _WORST_INVERTERS
    shown = worst_first(every)[: None if few else _WORST_INVERTERS]
    title = "Inverter" if few else f"Worst of {len(every):,}"
    ratio = ["Ratio"] if result.resource else []
    rows = table(title, "kWh", *ratio, "Of peers", "Available", "Coverage", "Unknown h")
    decimals = _decimals(max((own.energy_kwh for own in shown), default=0))
    for own in shown:
        rows.add_row(
            printable(own.id),
            _number(own.energy_kwh, decimals),
            *(_number(own.performance_ratio, 3) for _ in ratio),
            _number(own.relative_yield, 3),
            _percent(own.availability_pct),
            _percent(own.coverage_pct),
            _number(own.unknown_hours, 1),
        )
    return rows


def _shortfalls(result: Evaluation) -> Table:
    rows = table("IEC 62670-2", "Shortfall", text_columns=2)
    for item in result.conformity:
        if item.verdict is Verdict.FAIL:
            rows.add_row(item.clause, printable(item.detail))
    for item in result.conformity:
        if item.verdict is Verdict.NOT_ASSESSED:
            rows.add_row(item.clause, printable(f"not assessed: {item.detail}"), style="dim")
    if result.conformity and not rows.row_count:
        rows.add_row("all clauses", "None.")
    return rows


def _breakdown(result: Evaluation) -> Table:
    daily = len(result.days) <= _MOST_DAYS_LISTED
    parts: Sequence[tuple[str, Figures]] = (
        [(str(day.date), day) for day in result.days]
        if daily
        else [(month.month, month) for month in result.months]
    )
    energies = [part.lead.net_kwh.value for _, part in parts if part.lead and part.lead.net_kwh]
    decimals = _decimals(max(map(abs, energies), default=0))
    light = "Modelled kWh/m²" if result.resource is Resource.MODELLED else "kWh/m²"
    sensed, powered = result.resource is not None, result.period.lead is not None
    headings = (light, "Net kWh", "Ratio", "Coverage")
    shown = (sensed, powered, sensed and powered, True)
    rows = table("Day" if daily else "Month", *compress(headings, shown))
    for label, part in parts if len(parts) > 1 else ():
        side = part.lead or SideFigures()
        output = _value(side.net_kwh, decimals), _value(side.performance_ratio, 3)
        cells = (_value(part.irradiation_kwh_m2, 2), *output, _percent(part.coverage_pct))
        rows.add_row(label, *compress(cells, shown))
    return rows


def _decimals(value: float) -> int:
    """Show four significant figures, and every whole unit."""
    return min(max(3 - floor(log10(abs(value))), 0), 6) if value else 1


def _number(value: float | None, decimals: int) -> str:
    return NOTHING if value is None else f"{value:z,.{decimals}f}"


def _value(estimate: Estimate | None, decimals: int) -> str:
    return _number(estimate.value if estimate else None, decimals)


def _expanded(estimate: Estimate, decimals: int) -> str:
    value, spread = _number(estimate.value, decimals), estimate.expanded_uncertainty
    return value if spread is None else f"{value} ± {_number(spread, decimals)}"


def _ratio(estimate: Estimate | None) -> str:
    return _expanded(estimate, 4) if estimate else "none: no irradiation was counted"


def _amount(estimate: Estimate | None, unit: str) -> str:
    return f"{_expanded(estimate, _decimals(estimate.value))} {unit}" if estimate else NOTHING


def _percent(value: float | None) -> str:
    return NOTHING if value is None else f"{value:.1f} %"
