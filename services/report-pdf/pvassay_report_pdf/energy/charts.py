"""The energy report's charts. A long test gets one of each for every year."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.charts import (
    Boxes,
    Chart,
    Guide,
    Mark,
    Series,
    bar_chart,
    date_axis,
    value_axis,
)
from pvassay_report_pdf.wording import counted
from pvassay_shared.schemas.evaluation import BudgetLine, Day, Estimate, Evaluation, Figures
from pvassay_shared.schemas.plant import Plant

_DAYS_IN_A_CHART = 400
_RATIO_SCALE = (-0.2, 1.4)  # a dim day's ratio can be anything, and would flatten all the others
_ASSUMED, _DECLARED, _APART = "Assumed", "Declared", "Estimated, listed apart"


def expanded(estimate: Estimate) -> float | None:
    """Give the uncertainty at k = 2, in the figure's own unit."""
    return None if estimate.rse_pct is None else 2 * abs(estimate.value) * estimate.rse_pct / 100


def by_year(days: Sequence[Day]) -> list[Sequence[Day]]:
    if len(days) <= _DAYS_IN_A_CHART:
        return [days] if days else []
    return [list(year) for _, year in groupby(days, key=lambda day: day.date.year)]


def overview(plant: Plant, result: Evaluation) -> Chart | None:
    """Show the whole test in one chart: by day, or by month where it is long."""
    days = result.days
    if not days:
        return None
    if len(days) <= _DAYS_IN_A_CHART:
        return replace(
            _energy(plant, [(day.date, day.date, day) for day in days], "day"), height=260
        )
    starts = [date.fromisoformat(f"{month.month}-01") for month in result.months]
    ends = [*(start - timedelta(1) for start in starts[1:]), days[-1].date]
    months = list(zip([days[0].date, *starts[1:]], ends, result.months, strict=True))
    return replace(_energy(plant, months, "month"), height=260)


def daily(plant: Plant, result: Evaluation) -> Iterator[Chart]:
    lead = result.period.lead
    for days in by_year(result.days):
        yield _energy(plant, [(day.date, day.date, day) for day in days], "day")
        if lead and lead.performance_ratio:
            yield _ratio(days, lead.performance_ratio.value)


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
            value_axis("Against the mean, %", [-1, 1, *found]),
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
    return replace(chart, caption="The uncertainty budget.")


def _energy(plant: Plant, spans: Sequence[tuple[date, date, Figures]], each: str) -> Chart:
    title = f"Net {plant.sides[0].upper()} energy, kWh" if plant.sides else "Irradiation, kWh/m²"
    bars = []
    for first, last, figures in spans:
        estimate = (
            figures.lead and figures.lead.net_kwh if plant.sides else figures.irradiation_kwh_m2
        )
        gap = 0.14 * (last - first + timedelta(1)).days if len(spans) < 200 else 0
        left, right = first.toordinal() - 0.5 + gap, last.toordinal() + 0.5 - gap
        if estimate:
            bars.append((left, right, 0.0, estimate.value))
    y_axis = value_axis(f"{title} a {each}", [0, *(bar[3] for bar in bars)] if bars else [])
    return Chart(date_axis(spans[0][0], spans[-1][1]), y_axis, [Boxes(bars)])


def _ratio(days: Sequence[Day], overall: float) -> Chart:
    ratios = [
        (day.date.toordinal(), day.lead.performance_ratio if day.lead else None) for day in days
    ]
    band = [(x - 0.5, x + 0.5, *_interval(ratio)) for x, ratio in ratios if ratio]
    lowest, highest = min(_RATIO_SCALE[0], 2 * overall), max(_RATIO_SCALE[1], 1.5 * overall)
    edges = [edge for box in band if lowest <= (box[2] + box[3]) / 2 <= highest for edge in box[2:]]
    x_axis = date_axis(days[0].date, days[-1].date)
    y_axis = value_axis("Performance ratio", [overall, *edges])
    points = {x: (x, r.value) for x, r in ratios if r and y_axis.low <= r.value <= y_axis.high}
    marks: list[Mark] = [
        Boxes(band, theme.PALE, "Uncertainty, k = 2"),
        Guide([((x_axis.low, overall), (x_axis.high, overall))], "Whole period"),
        Series([points.get(x) for x, _ in ratios], "Day"),
    ]
    beyond = len(band) - len(points)
    caption = "The period’s ratio comes from its sums, and is not the mean of the days’ ratios."
    if beyond:
        caption += f" The scale leaves out {counted(beyond, 'day')}: see annex B."
    return Chart(x_axis, y_axis, marks, caption)


def _interval(ratio: Estimate) -> tuple[float, float]:
    spread = expanded(ratio) or 0
    return ratio.value - spread, ratio.value + spread
