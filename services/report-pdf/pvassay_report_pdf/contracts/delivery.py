"""The statement's energy: the bridge from the budget, the incidents and the months."""

from collections.abc import Iterator

from pvassay_report_pdf import common_items as common
from pvassay_report_pdf.design.blocks import (
    Block,
    Column,
    Grid,
    Note,
)
from pvassay_report_pdf.wording import listed, moment, number
from pvassay_shared.schemas.contracts import wording
from pvassay_shared.schemas.contracts.statement import Delivery, Statement, StepCause
from pvassay_shared.schemas.contracts.wording import energy, money
from pvassay_shared.text.wording import NOTHING

_INCIDENTS = 5


def bridge(result: Statement) -> Iterator[Block]:
    if not (budget := result.budget):
        return
    columns = [
        Column("", 1.7, is_text=True),
        Column("What it is", 5, is_text=True),
        Column("kWh", 1.3),
        Column(result.currency or "Money", 1.4),
    ]
    known = [step for step in result.bridge if step.energy_kwh is not None]
    rows = [
        [
            "Budget",
            "What the contract expects",
            energy(result, budget.energy_kwh),
            money(budget.amount),
        ],
        *(
            [
                s.cause.label,
                s.cause.meaning,
                energy(result, s.energy_kwh, True),
                money(s.amount, signed=True),
            ]
            for s in known
        ),
        ["Delivered", "", energy(result, result.delivered_kwh), money(result.amount)],
    ]
    grid = common.without_blank_columns(columns, rows)
    yield Grid(grid.columns, grid.rows, has_total=True)
    note = f"The causes are estimates, from the metered energy and the {result.resource} sunshine."
    if unknown := [step.cause.label.lower() for step in result.bridge if step not in known]:
        within = f"“{StepCause.DESIGN.label}” or “{StepCause.UNEXPLAINED.label}”"
        note += f" These data cannot show {listed(unknown)}. Any such loss is within {within}."
    yield Note(note)


def incidents(result: Statement) -> Iterator[Block]:
    costliest = wording.incidents(result)[:_INCIDENTS]
    columns = [
        Column("Cause", 1.7, is_text=True),
        Column("Where", 2.4, is_text=True),
        Column("From", 1.9, is_text=True),
        Column("To", 1.9, is_text=True),
        Column("Lost, kWh", 1.3),
    ]
    rows = [
        [
            each.cause.label,
            wording.place(each),
            moment(each.start),
            moment(each.end),
            energy(result, each.lost_kwh),
        ]
        for each in costliest
    ]
    if rows:
        yield Grid(columns, rows)


def months(result: Statement) -> Iterator[Block]:
    if len(result.months) < 2:
        return
    headings = [
        "Budget\nkWh",
        "For its sunshine\nkWh",
        "Delivered\nkWh",
        "Index\n%",
        "Counted\n% of daylight",
    ]
    shown, note = common.abridged(result.months, "months")
    rows = [
        *(_month(result, month.month, month) for month in shown),
        _month(result, "In all", result),
    ]
    grid = common.without_blank_columns(
        [Column("Month", is_text=True), *map(Column, headings)], rows
    )
    yield from [Grid(grid.columns, grid.rows, has_total=True), *note]


def _month(result: Statement, name: str, part: Delivery) -> list[str]:
    delivered, coverage = energy(result, part.delivered_kwh), number(part.coverage_pct, 1)
    if not (budget := part.budget):
        return [name, NOTHING, NOTHING, delivered, NOTHING, coverage]
    promised = (energy(result, kwh) for kwh in (budget.energy_kwh, budget.weather_adjusted_kwh))
    index = budget.performance_index
    return [name, *promised, delivered, number(index and 100 * index, 1), coverage]
