"""The ECT report's items, and its first page."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import hypot
from textwrap import shorten

from pvassay_report_pdf import common_items as common
from pvassay_report_pdf.design.blocks import (
    Block,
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
from pvassay_report_pdf.ect import charts
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.wording import number, plain
from pvassay_shared.schemas.ect.device import Calibration, Device, FitMethod
from pvassay_shared.schemas.ect.evaluation import EctBudgetLine, EctEvaluation, EctModel
from pvassay_shared.schemas.energy.evaluation import COVERAGE_FACTOR
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.wording import NOTHING, counted, label

_READINGS_PRINTED = 200


def ect_report(result: EctEvaluation, evidence: Evidence) -> Report:
    details = evidence.details
    title = details.title or "Equivalent cell temperature"
    departures = common.deviations(result.deviations, result.conformity, details)
    plan, photographs = common.pictures(evidence)
    test = [
        Item("e", "The specimen", [_specimen(result, details), *plan, *photographs]),
        Item("f", "The light", [given(details.ect.light)]),
        Item("g", "Dates of receipt and of the test", [_dates(result, details)]),
        Item("h", "Sampling", [given(details.specimen.sampling)]),
        Item("i", "Method", [result.method]),
        Item("j", "Deviations", departures),
    ]
    outcome = [
        Item("k", "How the parameters were found", list(_parameters(result, details))),
        Item("l", "Results and their uncertainty", list(_results(result))),
    ]
    checks = [common.conformity_table(result.conformity), *common.warning_list(result.warnings)]
    cover, place = _cover(result, details), [("Place of the test", given(details.ect.place))]
    sections = [
        common.identification(evidence, f"{title}: {cover.subject}", place),
        Section("The test", test),
        Section("Results", outcome),
        Section("Authorisation", common.authorisation("mno", details, "the specimen tested")),
        common.annexes(
            ("Conformity and warnings", checks),
            ("Readings", list(_readings(result))),
            ("Raw data", common.raw_data(evidence)),
            ("Remarks", common.optional(details.remarks)),
        ),
    ]
    is_refined = result.options.model is EctModel.REFINED
    method = "A model derived from IEC 60891:2021" if is_refined else "IEC 60904-5:2011"
    return common.assemble(evidence, title, method, cover, sections)


def _cover(result: EctEvaluation, details: Details) -> Cover:
    summary = result.summary
    identification, spread = details.specimen.identification, summary.mean_uncertainty_k
    remark = "" if spread is None else f"± {_expanded(spread, 'K')} a reading (k = 2)"
    drawn = [charts.by_row(result.readings), charts.against_sensor(result.readings)]
    return Cover(
        subject=result.device.name
        or shorten(identification.rstrip("."), 90, placeholder=" …")
        or "Unnamed specimen",
        period=counted(summary.readings, "reading"),
        headlines=[
            Headline("Mean temperature", number(summary.mean_ect_c, 1), "°C", remark),
            Headline("Lowest", number(summary.min_ect_c, 1), "°C"),
            Headline("Highest", number(summary.max_ect_c, 1), "°C"),
            Headline("Valid readings", f"{summary.valid:,}", remark=f"of {summary.readings:,}"),
        ],
        summary=_summary(result),
        charts=[replace(chart, height=230) for chart in drawn if chart],
        cautions=common.cautions(result.conformity, result.warnings, result.deviations, details),
        cautions_item="item (j) and annex A",
    )


def _summary(result: EctEvaluation) -> str:
    summary = result.summary
    if summary.mean_ect_c is None:
        return "No reading is valid, so there is no result. Item (l) gives the reasons."
    text = (
        f"From the open-circuit voltage in {counted(summary.valid, 'valid reading')}, the cells’ "
        f"mean temperature was {number(summary.mean_ect_c, 2, '°C')}. A reading’s expanded "
        f"uncertainty (k = 2) is {_expanded(summary.mean_uncertainty_k, 'K')} on average."
    )
    if (above := summary.mean_above_sensor_k) is not None:
        side = "cooler" if above < 0 else "warmer"
        text += f" The cells were {number(abs(above), 2, 'K')} {side} than the sensor"
        scatter = summary.scatter_about_sensor_k
        text += "." if scatter is None else f", with a scatter of {number(scatter, 2, 'K')}."
    if any(line.assumed for line in result.uncertainty_budget):
        text += " Part of the uncertainty is assumed, not declared."
    return text


def _expanded(standard_k: float | None, unit: str = "") -> str:
    return number(None if standard_k is None else COVERAGE_FACTOR * standard_k, 2, unit)


def _specimen(result: EctEvaluation, details: Details) -> Facts:
    return Facts(
        [
            ("Name", result.device.name),
            ("Identification", given(details.specimen.identification)),
            ("Condition", given(details.specimen.condition)),
        ]
    )


def _dates(result: EctEvaluation, details: Details) -> Facts:
    stamps = [stamp for stamp in result.readings.time if stamp]
    return Facts(
        [
            ("Received", given(details.specimen.received_on)),
            ("Tested", details.ect.dates if stamps else given(details.ect.dates)),
            ("First and last reading", f"{stamps[0]} and {stamps[-1]}" if stamps else None),
        ]
    )


def _parameters(result: EctEvaluation, details: Details) -> Iterator[Block]:
    calibration = result.device.calibration
    yield from (
        common.optional(details.ect.parameters) if calibration else [given(details.ect.parameters)]
    )
    columns = [
        Column("Symbol", 0.8, is_text=True),
        Column("Meaning", 3.4, is_text=True),
        Column("Value", 1.3),
        Column("Unit", 1.1, is_text=True),
        Column("Origin", 3.6, is_text=True),
    ]
    rows = [
        [each.symbol, each.meaning, plain(each.value, digits=5), each.unit, each.origin]
        for each in result.parameters
    ]
    yield Grid(columns, rows)
    if calibration:
        yield Subheading("The calibration")
        yield _calibration(result, calibration)
        yield from charts.residuals(calibration)


def _calibration(result: EctEvaluation, calibration: Calibration) -> Facts:
    fit = "along the grid" if calibration.method is FitMethod.GRID else "jointly"
    errors = {
        "the 2011 model": calibration.rms_2011_k,
        "the refined one": calibration.rms_refined_k,
    }
    checks = [
        (
            label(check.name),
            f"{label(check.verdict)}; worst residual {number(check.worst_residual_k, 2, 'K')}",
        )
        for check in result.device.checks
    ]
    rms = [f"{number(k, 2, 'K')} by {model}" for model, k in errors.items() if k is not None]
    return Facts(
        [
            (
                "Table",
                f"{calibration.source}: {counted(calibration.readings, 'reading')}, fitted {fit}",
            ),
            ("Root mean square error", "; ".join(rms)),
            *checks,
        ]
    )


def _results(result: EctEvaluation) -> Iterator[Block]:
    summary = result.summary
    yield _summary(result)
    statuses = [
        f"{label(status)}: {count:,}" for status, count in summary.statuses.items() if count
    ]
    extremes = f"{number(summary.min_ect_c, 2, '°C')} to {number(summary.max_ect_c, 2, '°C')}"
    yield Facts([("Readings", "; ".join(statuses)), ("Range", extremes if summary.valid else None)])
    yield from filter(
        None, [charts.by_row(result.readings), charts.against_sensor(result.readings)]
    )
    if not summary.valid:
        return
    columns = [
        Column("Source", 3, is_text=True),
        Column("Basis", 1.6, is_text=True),
        Column("Uncertainty\nk = 2", 1.2),
        Column("Contribution\nK, k = 2", 1.2),
    ]
    rows = [
        [
            line.source,
            _basis(line, result.device),
            plain(COVERAGE_FACTOR * line.standard_uncertainty, line.unit, digits=3),
            _expanded(line.contribution_k),
        ]
        for line in result.uncertainty_budget
    ]
    combined_k = hypot(*(line.contribution_k or 0 for line in result.uncertainty_budget))
    rows.append(["Combined", "Root sum of squares", "", _expanded(combined_k)])
    yield Subheading("Uncertainty of a reading")
    yield Grid(columns, rows, has_total=True)
    yield Note(
        "First-order propagation, as in JCGM 100. A limit of ±a is taken as rectangular, so it "
        "stands here as 2a/√3. Each figure in kelvin is a root mean square over the valid "
        "readings, so the combined one may lie a little above their average."
    )


def _basis(line: EctBudgetLine, device: Device) -> str:
    if line.assumed:
        return "Assumed"
    is_fitted = device.calibration and line.source.endswith((" β", " a"))
    return "Calibration" if is_fitted else "Declared"


def _readings(result: EctEvaluation) -> Iterator[Block]:
    readings = result.readings
    columns = [
        Column("Row", 0.7),
        Column("Time", 2.4, is_text=True),
        Column("Voc\nV", 0.9),
        Column("Irradiance\nW/m²", 1.1),
        Column("Sensor\n°C", 0.9),
        Column("ECT\n°C", 0.9),
        Column("Uncertainty\nK, k = 2", 1.2),
        Column("Status", 2.3, is_text=True),
    ]
    rows = [
        [
            str(each.row),
            each.time or NOTHING,
            number(each.voc_v, 4 if result.device.voc_ref_v < 10 else 3),
            number(each.irradiance_w_m2, 1),
            number(each.sensor_c, 2),
            number(each.ect_c, 2),
            _expanded(each.uncertainty_k),
            label(each.status),
        ]
        for each in islice(readings, _READINGS_PRINTED)
    ]
    yield common.without_blank_columns(columns, rows)
    if len(readings) > len(rows):
        yield common.abridgement(len(rows), len(readings), "readings")
