"""How each sample fared: its service ratios, and its inspections."""

from collections import defaultdict
from collections.abc import Iterator

from pvassay_report_pdf.common_items import abridged, verdict, without_blank_columns
from pvassay_report_pdf.design.blocks import Block, Column, Flagged, Grid, Note, Subheading
from pvassay_report_pdf.pvies import charts
from pvassay_report_pdf.pvies.programme import service_name
from pvassay_report_pdf.wording import listed, number, share
from pvassay_shared.schemas.pvies.selection import (
    Inspection,
    ModelResult,
    Outcome,
    PviesEvaluation,
    SampleResult,
)
from pvassay_shared.text.wording import NOTHING, counted


def service(result: PviesEvaluation) -> Iterator[Block]:
    columns = [
        Column("Sample", 2, is_text=True),
        Column("Verdict", 1.2, is_text=True),
        Column("Test 2", 1.2, is_text=True),
        Column("Test 3", 1.2, is_text=True),
        *map(Column, ("S_good", "S_bad", "Days\nscored", "Days not\nscored")),
    ]
    yield (
        "A day’s service ratio is its weighted quality index over the greatest possible. A test’s "
        "ratio covers all the days of its phase, which ends with its last required day. A day "
        "with a missing record is not scored."
    )
    for model in result.models:
        if model.samples:
            yield Subheading(f"Model {model.id}")
            yield Grid(columns, [_service_row(sample) for sample in model.samples])
            yield from _recorded_by(model)
        if any(sample.days for sample in model.samples):
            yield charts.daily(result, model)


def indexes(result: PviesEvaluation) -> Iterator[Block]:
    """Show which service let a model down."""
    kinds, programme = result.campaign.services.scored, result.campaign.programme
    rows = [
        [model.id, sun, *(_against(own[kind], least) for kind in kinds)]
        for model in result.models
        for sun, own, least in [
            ("Full sun", model.qi_good, programme.s_good),
            ("Reduced sun", model.qi_bad, programme.s_bad),
        ]
        if own
    ]
    if rows:
        names = [Column("Model", 1.6, is_text=True), Column("Test", 1.2, is_text=True)]
        yield Subheading("Each service’s quality index")
        yield Grid([*names, *(Column(service_name(kind)) for kind in kinds)], rows)
        yield Note(
            "The mean of a model’s samples, of 1. An index under its test’s threshold is marked, "
            "though only the weighted ratio decides."
        )


def nameplates(result: PviesEvaluation) -> Iterator[Block]:
    rows = [
        [sample, model.id, *(mark or NOTHING for _, mark in model.nameplate(sample))]
        for model in result.campaign.models
        for sample in model.samples
    ]
    if any(cell != NOTHING for row in rows for cell in row[2:]):
        shares = {"Sample": 1, "Model": 1, "Maker": 2, "Type": 2, "Serial number": 2, "Made": 1.3}
        columns = [Column(name, width, is_text=True) for name, width in shares.items()]
        yield without_blank_columns(columns, rows)


def inspections(result: PviesEvaluation) -> Iterator[Block]:
    samples = [sample for model in result.models for sample in model.samples]
    columns = [
        Column("Sample", is_text=True),
        Column("Test 1\non arrival", 0.9, is_text=True),
        Column("Inspected", 2, is_text=True),
        Column("Test 4\nat the end", 0.9, is_text=True),
        Column("Inspected", 2, is_text=True),
    ]
    rows = [
        [
            each.id,
            *(cell(each, test) for test in (1, 4) for cell in (_outcome, _inspected)),
            number(each.battery_capacity_pct, 1),
        ]
        for each in samples
    ]
    if rows:
        yield without_blank_columns([*columns, Column("Battery left\n%", 0.8)], rows)
    findings = [
        [sample.id, str(line.test), line.item or NOTHING, _finding(line), line.note or ""]
        for sample in samples
        for line in sample.inspections
        if line.passed is False or line.waived or line.note
    ]
    if not findings:
        yield Note("No inspection records a failure, a waiver or a note.")
        return
    shares = {"Sample": 1.3, "Test": 0.6, "Item": 2, "Finding": 1.6, "Note": 4.5}
    shown, note = abridged(findings, "findings")
    yield Subheading("Failures, waivers and notes")
    yield Grid([Column(name, width, is_text=True) for name, width in shares.items()], shown)
    yield from note


def _service_row(sample: SampleResult) -> list[str]:
    return [
        sample.id,
        verdict(sample.verdict),
        _outcome(sample, 2),
        _outcome(sample, 3),
        share(sample.s_good),
        share(sample.s_bad),
        str(len(sample.days)),
        str(len(sample.unscored_days) + len(sample.days_after_end)),
    ]


def _against(index: float, least: float) -> str:
    return Flagged(share(index)) if float(share(index)) < least else share(index)


def _recorded_by(model: ModelResult) -> Iterator[Block]:
    dates = defaultdict(set)
    for day in (day for sample in model.samples for day in sample.days):
        for name in day.inspectors:
            dates[name].add(day.date)
    if dates:
        spells = [
            f"{name} ({counted(len(own), 'day')}, {min(own)} to {max(own)})"
            for name, own in dates.items()
        ]
        yield Note(f"Recorded by {listed(spells)}.")
    if late := sorted({date for sample in model.samples for date in sample.days_after_end}):
        days = listed([str(date) for date in late])
        yield Note(f"Recorded after a phase’s end, and not scored: {days}.")


def _inspected(sample: SampleResult, test: int) -> str:
    lines = [line for line in sample.inspections if line.test == test]
    dates = sorted({str(line.date) for line in lines if line.date})
    names = list(dict.fromkeys(line.inspector for line in lines if line.inspector))
    return ", ".join([*dates, *names]) or NOTHING


def _outcome(sample: SampleResult, test: int) -> str:
    outcomes = (trial.outcome for trial in sample.tests if trial.test == test)
    return verdict(next(outcomes, Outcome.INCOMPLETE))


def _finding(line: Inspection) -> str:
    if line.passed is False:
        return "Failed, waived" if line.waived else Flagged("Failed")
    return "Passed" if line.passed else "Left blank"
