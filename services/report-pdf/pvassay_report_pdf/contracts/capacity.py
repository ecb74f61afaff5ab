"""The capacity test's report."""

from collections.abc import Iterator, Sequence
from math import hypot

from pvassay_report_pdf.contracts.charts import scatter_chart
from pvassay_report_pdf.design.blocks import (
    Block,
    Column,
    Cover,
    Facts,
    Grid,
    Headline,
    Note,
    Report,
)
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.short_report import brief, item
from pvassay_report_pdf.wording import date_range, decimals_for, in_print, number, plain
from pvassay_shared.schemas.contracts import wording
from pvassay_shared.schemas.contracts.capacity_test import CapacityTest, Filtered, Fit
from pvassay_shared.schemas.energy.evaluation import COVERAGE_FACTOR, BudgetLine
from pvassay_shared.text.wording import NOTHING, counted, label

_METHOD = (
    "The power of the plant, and that of its model, are each fitted to the weather by least "
    "squares, as P = G (a1 + a2 G + a3 T + a4 v). G is the in-plane irradiance, T the air "
    "temperature and v the wind speed. Both fits are read at the same reporting conditions, and "
    "the result is their ratio. This follows public descriptions of ASTM E2848, and no conformity "
    "to that standard is claimed."
)


def capacity_report(result: CapacityTest, evidence: Evidence) -> Report:
    items = [
        item("Method", _METHOD, _facts(result)),
        item("The plant’s points", *_filters(result.filters, "Intervals of daylight")),
        item("The model’s points", *_filters(result.model_filters, "Hours")),
        item("The fits", *_fits(result)),
        item("Uncertainty", *_uncertainty(result)),
    ]
    parties = ("For the owner", "For the builder")
    method, cover = "After ASTM E2848", _cover(result)
    return brief(evidence, "Capacity test", method, cover, items, result.warnings, parties)


def _cover(result: CapacityTest) -> Cover:
    ratio = result.ratio
    spread = f"± {number(ratio.expanded_uncertainty, 3)} (k = 2)" if ratio else ""
    return Cover(
        subject=result.plant,
        period=date_range(result.first, result.last),
        headlines=[
            Headline(
                "Verdict",
                wording.verdict(result.verdict),
                remark=f"against {plain(result.at_least)}",
            ),
            Headline("Capacity ratio", number(ratio.value if ratio else None, 3), remark=spread),
            Headline(
                "The plant", _kilowatts(result.measured_w), "kW", "at the reporting conditions"
            ),
            Headline("Its model", _kilowatts(result.modelled_w), "kW", "at the same"),
        ],
        summary=f"{wording.capacity_story(result)}\nThe reporting conditions are "
        f"{wording.conditions(result.conditions)}."
        if result.conditions
        else wording.capacity_story(result),
        charts=list(filter(None, [scatter_chart(result)])),
        cautions=[in_print(each.message) for each in result.warnings],
        cautions_item="the following pages",
    )


def _facts(result: CapacityTest) -> Facts:
    settings = result.settings
    origin = (
        "as agreed"
        if settings.conditions
        else f"percentile {settings.irradiance_percentile:g} of the irradiance, and the mean "
        "weather, of the points that passed every filter but the last"
    )
    found = f"{number(result.minutes, 0)} minutes on {counted(result.days, 'day')}"
    needed = f"{plain(settings.least_minutes)} minutes on {counted(settings.least_days, 'day')}"
    return Facts(
        [
            ("Model", result.model),
            (
                "Reporting conditions",
                f"{wording.conditions(result.conditions)}: {origin}" if result.conditions else None,
            ),
            (
                "Points",
                f"{found}; {needed} are needed",
            ),
            (f"{label(settings.rule)} rule", settings.rule.meaning),
        ]
    )


def _filters(filters: Sequence[Filtered], what: str) -> Iterator[Block]:
    columns = [
        Column("Filter", 1.6, is_text=True),
        Column("Drops a point where", 5.4, is_text=True),
        Column("Removed"),
        Column("Left"),
    ]
    rows = [[label(f.filter), f.detail, f"{f.removed:,}", f"{f.remaining:,}"] for f in filters]
    start = [what, "", "", f"{filters[0].removed + filters[0].remaining:,}"]
    yield Grid(columns, [start, *rows, ["Fitted", "", "", rows[-1][-1]]], has_total=True)


def _fits(result: CapacityTest) -> Iterator[Block]:
    headings = ["a1\nm²", "a2\nm⁴/W", "a3\nm²/K", "a4\nm·s", "Scatter\nkW", "Power\nkW"]
    rows = [
        [name, *_fit(fit)]
        for name, fit in (("Plant", result.fit), ("Model", result.model_fit))
        if fit
    ]
    if rows:
        yield Grid([Column("", 0.7, is_text=True), *map(Column, headings)], rows)
        yield Note(
            "The first page draws each fit at the reporting temperature and wind, so points taken "
            "in other weather lie off it. Every point is in the attached result.json."
        )


def _fit(fit: Fit) -> list[str]:
    coefficients = (NOTHING if a is None else plain(a, digits=6) for a in fit.coefficients)
    return [*coefficients, _kilowatts(fit.residual_w), _kilowatts(fit.power_w.value)]


def _uncertainty(result: CapacityTest) -> Iterator[Block]:
    if result.uncertainty_budget:
        yield _uncertainty_table(result.uncertainty_budget)
        yield Note(
            "Each instrument counts by the fit’s sensitivity to it. A fit’s own error takes the "
            "points of one day as related. The model is what was promised, so it has no error."
        )


def _uncertainty_table(lines: Sequence[BudgetLine]) -> Grid:
    columns = [
        Column("Source", 3, is_text=True),
        Column("Basis", 2, is_text=True),
        Column("Uncertainty\n% of the result, k = 2", 1.4),
    ]
    rows = [
        [line.source, "Assumed: none is declared" if line.assumed else "", _expanded(line.rse_pct)]
        for line in lines
    ]
    total = ["Together", "Root sum of squares", _expanded(hypot(*(each.rse_pct for each in lines)))]
    return Grid(columns, [*rows, total], has_total=True)


def _expanded(rse_pct: float) -> str:
    return number(COVERAGE_FACTOR * rse_pct, 2)


def _kilowatts(watts: float | None) -> str:
    return NOTHING if watts is None else number(watts / 1000, decimals_for([watts / 1000]))
