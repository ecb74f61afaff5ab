"""The PV-IES report's order, its first page and its ranking."""

from collections.abc import Iterator

from pvassay_report_pdf import common_items as common
from pvassay_report_pdf.design.blocks import (
    Block,
    Bullets,
    Column,
    Cover,
    Facts,
    Grid,
    Headline,
    Item,
    Note,
    Report,
    Section,
    Subheading,
    given,
)
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.pvies import charts, programme, samples, shortfalls
from pvassay_report_pdf.wording import date_range, listed, number, plain, share
from pvassay_shared.schemas.pvies.selection import ModelResult, PviesEvaluation, Selection
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.wording import NOTHING


def pvies_report(result: PviesEvaluation, evidence: Evidence) -> Report:
    details = evidence.details
    title = details.title or "Selection of solar home systems"
    plan, photographs = common.pictures(evidence)
    outcome = [
        Item("e", "Ranking and verdicts", list(_ranking(result))),
        Item("f", "Price against service", _price(result)),
    ]
    campaign = [
        Item(
            "g",
            "The systems tested",
            [_systems(result, details), *samples.nameplates(result), *plan, *photographs],
        ),
        Item("h", "The specification", list(programme.specification(result))),
        Item("i", "Pre-selection", list(programme.preselection(result))),
        Item("j", "Good and bad days", list(programme.calendar(result))),
        Item("k", "Each sample’s service", list(samples.service(result))),
        Item("l", "Inspections and waivers", list(samples.inspections(result))),
        Item(
            "m",
            "Departures from the programme",
            common.deviations(_departures(result), [], details),
        ),
    ]
    closing = common.authorisation("opq", details, "the samples tested")
    sections = [
        common.identification(evidence, f"{title}: {result.campaign.name}", []),
        Section("Results", outcome),
        Section("The campaign", campaign),
        Section(
            "Data and authorisation", [Item("n", "Raw data", common.raw_data(evidence)), *closing]
        ),
        common.annexes(
            ("Warnings", common.warning_list(result.warnings)),
            ("Remarks", common.optional(details.remarks)),
        ),
    ]
    return common.assemble(
        evidence, title, "IEC TS 62257-9-6:2008", _cover(result, details), sections
    )


def _departures(result: PviesEvaluation) -> list[str]:
    return [*result.departures, *result.deviations]


def _cover(result: PviesEvaluation, details: Details) -> Cover:
    days, models = result.calendar, result.models
    first = [model for model in models if model.rank == 1]
    accepted = sum(model.verdict is Selection.ACCEPTED for model in models)
    incomplete = sum(model.verdict is Selection.INCOMPLETE for model in models)
    others = f"of {len(models)}" + (f"; {incomplete} incomplete" if incomplete else "")
    warnings = [each for each in result.warnings if each.code != "preselection-missed"]
    best, chart = first[0] if first else None, charts.ratios(result)
    return Cover(
        subject=result.campaign.name,
        period=date_range(days[0].date, days[-1].date) if days else "No test days",
        headlines=[
            Headline("Ranked first", listed([model.id for model in first]) or "None"),
            Headline(
                "Its service over a year",
                share(best.s_global if best else None),
                remark="S_global, of 1",
            ),
            Headline(
                "Its price", plain(best.price if best else None), result.campaign.currency or ""
            ),
            Headline("Models accepted", str(accepted), remark=others),
        ],
        summary=f"{result.conclusion} The method gives its ratios no uncertainty; item (k) shows "
        "how far a model’s samples differ.",
        charts=[chart] if chart else [],
        cautions=[
            *shortfalls.by_model(result),
            *common.cautions([], warnings, result.departures, details),
            *result.deviations,
        ],
        cautions_item="items (e), (i) and (m), and annex A",
    )


def _ranking(result: PviesEvaluation) -> Iterator[Block]:
    columns = [
        Column("Rank", 0.6, is_text=True),
        Column("Model", 2.4, is_text=True),
        Column("Verdict", 1.2, is_text=True),
        *map(Column, ("S_good", "S_bad", "S_global", "Battery left\n%")),
        Column(f"Price\n{result.campaign.currency or ''}", 1.2),
    ]
    rows = [
        [
            str(model.rank or NOTHING),
            model.id,
            common.verdict(model.verdict),
            *(share(ratio) for ratio in (model.s_good, model.s_bad, model.s_global)),
            number(model.battery_capacity_pct, 1),
            plain(model.price),
        ]
        for model in result.models
    ]
    yield result.conclusion
    yield Grid(columns, rows)
    yield Note(
        "S_good and S_bad are the shares of the required service that a model’s samples gave, on "
        "average, in full sun (test 2) and in reduced sun (test 3). S_global weighs them by the "
        f"{plain(result.campaign.good_days_per_year)} good days in a year. A model is accepted "
        "when every sample passes all four tests."
    )
    yield from samples.indexes(result)
    for model in result.models:
        if reasons := [*model.reasons, *_would_pass(model)]:
            yield Subheading(f"Model {model.id}: {model.verdict}")
            yield Bullets(reasons)


def _would_pass(model: ModelResult) -> Iterator[str]:
    if thresholds := model.would_pass_at:
        pairs = {"S_good": thresholds.s_good, "S_bad": thresholds.s_bad}
        lowered = [f"{name} ≥ {share(ratio)}" for name, ratio in pairs.items() if ratio is not None]
        yield f"Its ratios would pass at {listed(lowered)}."


def _price(result: PviesEvaluation) -> list[Block]:
    chart = charts.price(result)
    if chart is None:
        return ["No model has both a price and an S_global."]
    best = [model.id for model in result.models if model.best_value]
    text = f"No accepted model beats {listed(best)} on both service and price."
    return [text if best else "No priced model was accepted.", chart]


def _systems(result: PviesEvaluation, details: Details) -> Facts:
    specimen = details.specimen
    return Facts(
        [
            ("Identification", given(specimen.identification)),
            ("Condition", specimen.condition),
            ("Received", str(specimen.received_on or "")),
            ("Sampling", specimen.sampling),
            *(
                (f"Samples of {model.id}", ", ".join(model.samples) or "None was tested")
                for model in result.campaign.models
            ),
        ]
    )
