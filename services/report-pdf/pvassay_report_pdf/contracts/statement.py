"""The statement. Its first page says what was promised, what was delivered and what is owed."""

from collections.abc import Iterator
from itertools import groupby

from pvassay_report_pdf.contracts import delivery, guarantees
from pvassay_report_pdf.contracts.charts import bridge_chart
from pvassay_report_pdf.design.blocks import (
    Block,
    Cover,
    Facts,
    Flagged,
    Headline,
    Note,
    Report,
)
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.short_report import brief, item
from pvassay_report_pdf.wording import date_range, in_print, number, plain
from pvassay_shared.schemas.contracts import wording
from pvassay_shared.schemas.contracts.decision import Outcome
from pvassay_shared.schemas.contracts.statement import Statement, StepCause
from pvassay_shared.schemas.contracts.wording import energy, money

_ON_THE_COVER = 8
_GRAVEST_FIRST = [Outcome.MISSED, Outcome.INCONCLUSIVE, Outcome.NOT_ASSESSED, Outcome.MET]


def statement_report(result: Statement, evidence: Evidence) -> Report:
    items = [
        item("From the budget to the delivered energy", *delivery.bridge(result)),
        item("The costliest incidents", *delivery.incidents(result)),
        item("Month by month", *delivery.months(result)),
        *(
            guarantees.in_full(result, list(own))
            for _, own in groupby(result.guarantees, lambda s: s.guarantee)
        ),
        item("What this statement rests on", *_basis(result)),
    ]
    parties = ("For the owner", "For the operator")
    cover, terms = _cover(result), wording.terms(result)
    return brief(evidence, "Performance statement", terms, cover, items, result.warnings, parties)


def _cover(result: Statement) -> Cover:
    shown = result.guarantees
    if len(shown) > _ON_THE_COVER:
        shown = sorted(shown, key=lambda each: _GRAVEST_FIRST.index(each.verdict))[:_ON_THE_COVER]
    rest = len(result.guarantees) - len(shown)
    reasons = [
        Flagged(f"{each.metric.label} is not assessed. {' '.join(each.reasons)}")
        for each in result.guarantees
        if each.reasons
    ]
    blocks: list[Block] = [guarantees.verdicts(result, shown)]
    blocks += [Note(f"{rest} more follow.")] if rest else []
    if any(step.cause is StepCause.DESIGN for step in wording.visible_steps(result)):
        blocks.append(Note(wording.AS_BUILT))
    return Cover(
        subject=result.plant,
        period=date_range(result.first, result.last),
        headlines=list(_headlines(result)),
        summary=wording.story(result),
        blocks=blocks,
        charts=list(filter(None, [bridge_chart(result)])),
        cautions=[*dict.fromkeys(reasons), *(in_print(each.message) for each in result.warnings)],
        cautions_item="the following pages",
    )


def _headlines(result: Statement) -> Iterator[Headline]:
    if budget := result.budget:
        worth = money(budget.amount, result.currency) if budget.amount else ""
        yield Headline("Promised: the budget", energy(result, budget.energy_kwh), "kWh", worth)
    worth = money(result.amount, result.currency) if result.amount else ""
    if wording.has_gaps(result):
        worth = f"in {number(result.measured_pct, 1, '%')} of the daylight"
    yield Headline("Delivered", energy(result, result.delivered_kwh), "kWh", worth)
    if budget:
        index = budget.performance_index
        remark = "of the budget for this sunshine"
        yield Headline("Performance index", number(index and 100 * index, 1), "%", remark)
    if result.guarantees:
        label = "Owed so far" if wording.is_provisional(result) else "Owed"
        yield Headline(label, money(result.damages), result.currency or "", wording.tally(result))


def _basis(result: Statement) -> Iterator[Block]:
    budget, price = result.budget, result.price_per_kwh
    counted = (
        f"{energy(result, result.counted_kwh)} kWh, in {number(result.coverage_pct, 1, '%')} of "
        "the daylight. The rest has no valid readings, or the logbook excludes it."
    )
    sunshine = (
        f"{number(result.irradiation_kwh_m2, 1, 'kWh/m²')} {result.resource} in the counted time"
    )
    if budget:
        sunshine += f", against {number(budget.irradiation_kwh_m2, 1)} in the whole budget"
    unplaced = energy(result, result.unplaced_kwh)
    besides = f"{unplaced} kWh while the sunshine was unknown. No other figure holds it."
    yield Facts(
        [
            ("Contract", f"{wording.terms(result)}. It is attached."),
            ("SHA-256 of its terms", result.contract.sha256),
            ("Price", None if price is None else f"{plain(price, result.currency or '')} a kWh"),
            ("Counted energy", counted),
            ("Sunshine", sunshine),
            (
                "Budget for that sunshine",
                f"{energy(result, budget.weather_adjusted_kwh)} kWh" if budget else None,
            ),
            ("Metered besides", besides if unplaced.strip("−0.") else None),
        ]
    )
    yield Note(
        "Each uncertainty is expanded with k = 2, to about 95 %. The rules are after JCGM 106. The "
        "method follows public descriptions of IEC 61724-3, and no conformity to it is claimed."
    )
