"""A statement and a capacity test for people: the outcome first, then how it came about."""

from collections.abc import Sequence

from rich.table import Table
from rich.text import Text

from pvassay.terminal import out, printable, table
from pvassay_shared.schemas.contracts import wording
from pvassay_shared.schemas.contracts.capacity_test import CapacityTest, Filtered
from pvassay_shared.schemas.contracts.contract_file import Metric
from pvassay_shared.schemas.contracts.decision import Outcome
from pvassay_shared.schemas.contracts.statement import Statement
from pvassay_shared.schemas.contracts.wording import energy, money
from pvassay_shared.text.wording import NOTHING

_COLOURS = {Outcome.MET: "green", Outcome.MISSED: "bold red"}


def print_statement(result: Statement) -> None:
    about = f"{result.first} to {result.last}  {printable(wording.terms(result))}"
    out.print(Text.assemble((printable(result.plant), "bold"), "  ", (about, "dim")))
    out.print(f"\n{printable(wording.story(result))}")
    for block in (_guarantees(result), _remarks(result), _bridge(result), _months(result)):
        if block.row_count:
            out.print()
            out.print(block)


def print_capacity_test(result: CapacityTest) -> None:
    about = f"{result.first} to {result.last}  against {printable(result.model)}"
    out.print(Text.assemble((printable(result.plant), "bold"), "  ", (about, "dim")))
    grid = Table.grid(padding=(0, 2))
    rule = f"against {result.at_least:g}, by the {result.settings.rule} rule"
    grid.add_row("Verdict", _verdict(result.verdict), Text(rule, "dim"))
    if ratio := result.ratio:
        spread = f"{ratio.value:.4f} ± {ratio.expanded_uncertainty:.4f}"
        assumed = any(line.assumed for line in result.uncertainty_budget)
        grid.add_row("Capacity ratio", spread, Text("k = 2" + ", partly assumed" * assumed, "dim"))
    for label, watts in (("Measured", result.measured_w), ("Modelled", result.modelled_w)):
        grid.add_row(label, NOTHING if watts is None else f"{watts / 1000:,.5g} kW")
    grid.add_row("At", wording.conditions(result.conditions))
    grid.add_row("Points", f"{result.minutes:,.0f} minutes on {result.days} days")
    sides = _filters("The plant", result.filters), _filters("The model", result.model_filters)
    for block in (grid, wording.capacity_story(result), *sides):
        out.print()
        out.print(block)


def _guarantees(result: Statement) -> Table:
    rows = table("Guarantee", "Verdict", "Level", "Measured", "Chance", "Owed", text_columns=2)
    for each in result.guarantees:
        shown = wording.shown(each)
        rows.add_row(
            Text.assemble(each.metric.label, (f"\n{wording.span(each)}", "dim")),
            Text.assemble(_verdict(each.verdict), (f"\n{each.rule}", "dim")),
            shown.level,
            Text.assemble(shown.measured, (f"\n{shown.uncertainty}", "dim")),
            shown.probability,
            Text.assemble(money(each.damages), (_shortfall(result, each.shortfall_kwh), "dim")),
        )
    return rows


def _shortfall(result: Statement, kwh: float | None) -> str:
    return f"\n{energy(result, kwh)} kWh" if kwh else ""


def _remarks(result: Statement) -> Table:
    grid = Table.grid()
    remarks = [f"{each.metric.label}: {why}" for each in result.guarantees for why in each.reasons]
    if any(each.nameplate for each in result.guarantees):
        remarks.append("The contract is on the nameplate, so ± (k = 2) leaves out the rating's.")
    for remark in dict.fromkeys(remarks):
        grid.add_row(remark, style="dim")
    return grid


def _bridge(result: Statement) -> Table:
    priced = result.price_per_kwh is not None
    rows = table("From the budget", "kWh", *[printable(result.currency or "Money")] * priced)
    if not (budget := result.budget):
        return rows
    lines = [
        ("Budget", energy(result, budget.energy_kwh), money(budget.amount)),
        *(
            (
                f"  {step.cause.label}",
                energy(result, step.energy_kwh, True),
                money(step.amount, signed=True),
            )
            for step in result.bridge
        ),
        ("Delivered", energy(result, result.delivered_kwh), money(result.amount)),
    ]
    for line in lines:
        rows.add_row(*line[: 2 + priced], style=None if line[0][0] == " " else "bold")
    return rows


def _months(result: Statement) -> Table:
    budgeted = ("Budget kWh", "For its sun", "Index") if result.budget else ()
    rows = table("Month", "Delivered kWh", *budgeted, "Coverage")
    for month in result.months:
        against: tuple[str, ...] = ()
        if budget := month.budget:
            index = Metric.PERFORMANCE_INDEX.shown(budget.performance_index)
            against = (
                energy(result, budget.energy_kwh),
                energy(result, budget.weather_adjusted_kwh),
                index,
            )
        coverage = NOTHING if month.coverage_pct is None else f"{month.coverage_pct:.1f} %"
        rows.add_row(month.month, energy(result, month.delivered_kwh), *against, coverage)
    return rows


def _filters(side: str, filters: Sequence[Filtered]) -> Table:
    rows = table(f"{side}: dropped where", "Points", "Left")
    for each in filters:
        rows.add_row(each.detail, f"{each.removed:,}", f"{each.remaining:,}")
    return rows


def _verdict(outcome: Outcome) -> Text:
    return Text(outcome, _COLOURS.get(outcome, "yellow"))
