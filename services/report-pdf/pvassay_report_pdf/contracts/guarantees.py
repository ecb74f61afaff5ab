"""The statement's guarantees: their verdicts at a glance, and each one in full."""

from collections.abc import Sequence

from pvassay_report_pdf import common_items as common
from pvassay_report_pdf.design.blocks import (
    Column,
    Facts,
    Flagged,
    Grid,
    Item,
)
from pvassay_report_pdf.short_report import item
from pvassay_report_pdf.wording import listed, number, plain
from pvassay_shared.schemas.contracts import wording
from pvassay_shared.schemas.contracts.contract_file import Metric
from pvassay_shared.schemas.contracts.decision import Outcome
from pvassay_shared.schemas.contracts.statement import Settlement, Statement
from pvassay_shared.schemas.contracts.wording import energy, money
from pvassay_shared.schemas.energy.evaluation import COVERAGE_FACTOR
from pvassay_shared.text.wording import NOTHING, label


def verdicts(result: Statement, settlements: Sequence[Settlement]) -> Grid:
    columns = [
        Column("Guarantee", 2.7, is_text=True),
        Column("For", 2.3, is_text=True),
        Column("Promised", 1.7),
        Column("Measured", 1.7),
        Column("Verdict", 1.7, is_text=True),
        Column(f"Owed, {result.currency}" if result.currency else "Owed", 1.4),
    ]
    rows = [
        [
            each.metric.label,
            wording.span(each).capitalize(),
            *wording.shown(each)[:2],
            _verdict(each.verdict),
            money(each.damages),
        ]
        for each in settlements
    ]
    return Grid(columns, rows)


def in_full(result: Statement, settlements: Sequence[Settlement]) -> Item:
    own = settlements[0]
    columns = [
        Column("For", 2.2, is_text=True),
        Column("Promised", 1.6),
        Column("Measured", 1.6),
        Column("Uncertainty", 1.6),
        Column("Chance that\nit was met", 1.4),
        Column("Verdict", 1.7, is_text=True),
        Column("Shortfall\nkWh", 1.2),
        Column(f"Owed\n{result.currency or ''}", 1.3),
    ]
    shown, note = common.abridged(settlements, "settlements")
    rows = [
        [
            wording.span(each).capitalize(),
            *(text or NOTHING for text in wording.shown(each)),
            _verdict(each.verdict),
            energy(result, each.shortfall_kwh),
            money(each.damages),
        ]
        for each in shown
    ]
    facts = [
        (f"{label(own.rule)} rule", own.rule.meaning),
        ("Time judged", _time_judged(settlements)),
        ("Uncertainty", _uncertainty(own)),
        ("Damages", _damages(result, settlements)),
        ("Not assessed", " ".join(dict.fromkeys(why for each in shown for why in each.reasons))),
    ]
    title = f"Guarantee {own.guarantee}: {own.metric.label}"
    return item(title, own.metric.meaning, Grid(columns, rows), *note, Facts(facts))


def _time_judged(settlements: Sequence[Settlement]) -> str:
    own, hours = settlements[0], sum(each.excused_daylight_h for each in settlements)
    text = f"Time above {plain(own.least_irradiance_w_m2, 'W/m²')}. " * bool(
        own.least_irradiance_w_m2
    )
    if own.excused:
        kinds = listed([label(kind).lower() for kind in own.excused])
        text += (
            f"Excused where logged: {kinds}. That took out {number(hours, 1)} hours of daylight."
        )
    else:
        text += "Nothing is excused."
    if coverages := [each.coverage_pct for each in settlements if each.coverage_pct is not None]:
        least = "at least " * (len(coverages) > 1)
        text += f" Of the rest, {least}{number(min(coverages), 1, '%')} has valid readings."
    if own.metric is Metric.ENERGY:
        text += " The promise is the share of the contract’s energy that falls to that time."
    return text


def _uncertainty(own: Settlement) -> str:
    parts = [
        f"{line.source} {number(COVERAGE_FACTOR * line.rse_pct, 2, '%')}"
        f"{' (assumed)' * line.assumed}."
        for line in own.uncertainty_budget
    ]
    if own.nameplate:
        parts.append("The contract is on the nameplate, so the rating’s uncertainty is left out.")
    return " ".join(parts)


def _damages(result: Statement, settlements: Sequence[Settlement]) -> str:
    if (rate := settlements[0].damages_per_kwh) is None:
        return "The contract gives no rate."
    text = f"{plain(rate, result.currency or '')} for each kWh of shortfall, due only on a miss."
    if any(each.capped for each in settlements):
        text += " The contract’s cap is reached."
    if not all(each.final for each in settlements):
        text += f" They are provisional until the {settlements[0].per} has run."
    return text


def _verdict(outcome: Outcome) -> str:
    text = wording.verdict(outcome)
    return text if outcome is Outcome.MET else Flagged(text)
