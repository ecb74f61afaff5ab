"""The energy report's charts. A long test gets one of each for every year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.charts import (
    Axis,
    Boxes,
    Chart,
    Guide,
    Mark,
    Series,
    bar_chart,
    date_axis,
    value_axis,
)
from pvassay_shared.schemas.energy.evaluation import (
    BudgetLine,
    Day,
    Estimate,
    Evaluation,
    Figures,
    SideFigures,
)
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.wording import counted

_DAYS_IN_A_CHART = 400
_RATIO_SCALE = (-0.2, 1.4)  # a dim day's ratio can be anything, and would flatten all the others
_ASSUMED, _DECLARED, _APART = "Assumed", "Declared", "Estimated, listed apart"


@dataclass(frozen=True)
class _Span:
    """A day or a month."""

    first: date
    last: date
    figures: Figures

    @property
    def lead(self) -> SideFigures:
        return self.figures.lead or SideFigures()

    @property
    def middle(self) -> float:
        return (self.first.toordinal() + self.last.toordinal()) / 2

    def edges(self, fill: float) -> tuple[float, float]:
        half = fill * ((self.last - self.first).days + 1) / 2
        return self.middle - half, self.middle + half


def by_year(days: Sequence[Day]) -> list[Sequence[Day]]:
    if len(days) <= _DAYS_IN_A_CHART:
        return [days] if days else []
    return [list(year) for _, year in groupby(days, key=lambda day: day.date.year)]


def overview(plant: Plant, result: Evaluation) -> list[Chart]:
    """Show the whole test at once: by day, or by month where it is long."""
    days = result.days
    if len(days) <= _DAYS_IN_A_CHART:
        return [replace(chart, height=230) for chart in daily(plant, result)]
    starts = [date.fromisoformat(f"{month.month}-01") for month in result.months]
    ends = [*(start - timedelta(1) for start in starts[1:]), days[-1].date]
    months = list(map(_Span, [days[0].date, *starts[1:]], ends, result.months))
    return [replace(chart, height=230) for chart in _both(plant, result, months, "month")]


def daily(plant: Plant, result: Evaluation) -> Iterator[Chart]:
    for days in by_year(result.days):
        yield from _both(plant, result, [_Span(day.date, day.date, day) for day in days], "day")


def agreement(result: Evaluation) -> Iterator[Chart]:
    compared = [sensor for sensor in result.sensors if sensor.deviation_pct is not None]
    start = 0
    for days in by_year(result.days) if compared else []:
        series = []
        for style, sensor in enumerate(compared):
            values = zip(days, sensor.daily_deviation_pct[start : start + len(days)], strict=True)
            points = [None if pct is None else (day.date.toordinal(), pct) for day, pct in values]
            series.append(Series(points, sensor.id, style))
        start += len(days)
        found = [point[1] for each in series for point in each.points if point]
        yield Chart(
            date_axis(days[0].date, days[-1].date),
            value_axis("Sensors against their mean, %", [-1, 1, *found]),
            series,
            "The sensors’ agreement: each one’s daily irradiation against the mean of its kind, "
            "before low readings are rejected.",
        )


def basis(line: BudgetLine) -> str:
    if not line.combined:
        return _APART
    return _ASSUMED if line.assumed else _DECLARED


def budget(lines: Sequence[BudgetLine]) -> Chart:
    colours = [
        Boxes([], theme.DEEP, _DECLARED),
        Boxes([], theme.SUN, _ASSUMED),
        Boxes([], theme.PALE, _APART),
    ]
    bars = [(line.source, line.rse_pct, basis(line)) for line in lines]
    chart = bar_chart("Relative standard error, %", bars, colours, decimals=2)
    return replace(chart, caption="Each source’s part in the headline figure’s error.")


def _both(plant: Plant, result: Evaluation, spans: Sequence[_Span], each: str) -> Iterator[Chart]:
    if result.period.counted_hours:
        yield _energy(plant, spans, each)
    if (lead := result.period.lead) and lead.performance_ratio:
        yield _ratio(spans, each, lead.performance_ratio.value)


def _energy(plant: Plant, spans: Sequence[_Span], each: str) -> Chart:
    sides = plant.sides
    title = f"Net {sides[0].upper()} energy, kWh" if sides else "Irradiation, kWh/m²"
    amounts = [
        (span, span.lead.net_kwh if sides else span.figures.irradiation_kwh_m2) for span in spans
    ]
    fill = _fill(spans)
    bars = [(*span.edges(fill), 0.0, amount.value) for span, amount in amounts if amount]
    y_axis = value_axis(f"{title} a {each}", [0, *(bar[3] for bar in bars)] if bars else [])
    marks = [*_voids([span for span, amount in amounts if not amount], y_axis), Boxes(bars)]
    return Chart(date_axis(spans[0].first, spans[-1].last), y_axis, marks)


def _ratio(spans: Sequence[_Span], each: str, overall: float) -> Chart:
    ratios = [(span, span.lead.performance_ratio) for span in spans]
    fill = _fill(spans)
    band = [(*span.edges(fill), *_interval(ratio)) for span, ratio in ratios if ratio]
    lowest, highest = min(_RATIO_SCALE[0], 2 * overall), max(_RATIO_SCALE[1], 1.5 * overall)
    edges = [edge for box in band if lowest <= (box[2] + box[3]) / 2 <= highest for edge in box[2:]]
    x_axis = date_axis(spans[0].first, spans[-1].last)
    y_axis = value_axis("Performance ratio", [overall, *edges], ticks=4)
    points = [
        (span.middle, ratio.value) if ratio and y_axis.low <= ratio.value <= y_axis.high else None
        for span, ratio in ratios
    ]
    marks: list[Mark] = [
        *_voids([span for span, ratio in ratios if not ratio], y_axis, label=""),
        Boxes(band, theme.PALE, "Uncertainty, k = 2"),
        Guide([((x_axis.low, overall), (x_axis.high, overall))], "Whole period"),
        Series(points, each.capitalize()),
    ]
    caption = "The period’s ratio comes from its sums, and is not the mean of the days’ ratios."
    if beyond := len(band) - sum(point is not None for point in points):
        caption += " Annex B has the days that lie off the scale."
        y_axis = replace(y_axis, title=f"{y_axis.title} ({counted(beyond, each)} off the scale)")
    return Chart(x_axis, y_axis, marks, caption)


def _fill(spans: Sequence[_Span]) -> float:
    """Choose the share of its span that a bar fills: a few stay slim, and many touch."""
    return min(0.1 * len(spans), 0.72) if len(spans) < 200 else 1


def _voids(spans: Sequence[_Span], y_axis: Axis, label: str = "Nothing counted") -> list[Mark]:
    """Shade the spans with no figure, which would otherwise read as a plant that stood still."""
    boxes = [(*span.edges(1), y_axis.low, y_axis.high) for span in spans]
    return [Boxes(boxes, theme.VOID, label)] if boxes else []


def _interval(ratio: Estimate) -> tuple[float, float]:
    spread = ratio.expanded_uncertainty or 0
    return ratio.value - spread, ratio.value + spread
