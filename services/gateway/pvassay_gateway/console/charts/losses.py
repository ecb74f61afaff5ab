"""A plant's losses: the waterfall, the causes over time, and its level."""

from collections.abc import Sequence
from dataclasses import dataclass

from pvassay_gateway.console.charts.figure import (
    DAY_MS,
    Chart,
    Key,
    Spec,
    caption,
    date_axis,
    figure,
    plain,
    y_axis,
)
from pvassay_gateway.console.display import wording
from pvassay_shared.schemas.energy.losses import Cause, Losses, Step, Waterfall

# What is in a plant's nature is left out over time: it would dwarf what can be mended.
COLOURS = {
    Cause.DEGRADATION: "deep",
    Cause.SOILING: "sun",
    Cause.CLIPPING: "mid",
    Cause.DOWNTIME: "fault",
    Cause.UNDERPERFORMANCE: "line-1",
    Cause.CURTAILMENT: "line-3",
    Cause.GRID_OUTAGE: "line-2",
    Cause.UNEXPLAINED: "edge",
}

_MOST_DAYS = 92


@dataclass(frozen=True)
class Bar:
    """A row of the waterfall. Its place is in per cent of the width."""

    label: str
    kwh: float | None
    is_total: bool = False
    colour: str = "pale"
    left: float = 0
    width: float = 0


def waterfall(period: Waterfall) -> list[Bar]:
    """The scale starts a little under the delivered energy, or the losses would be too thin."""
    opening, *steps, closing = period.steps()
    ends = [opening.kwh, closing.kwh, *(step.base_kwh for step in steps)]
    span = (max(ends) - min(ends)) or 1
    lowest = min(ends) - 0.12 * span

    def bar(step: Step) -> Bar:
        low, high = sorted((step.base_kwh if step.cause else lowest, step.base_kwh + step.kwh))
        left, width = (100 * own / (1.12 * span) for own in (low - lowest, high - low))
        colour = COLOURS.get(step.cause, "pale") if step.cause else "line-0"
        return Bar(step.label, step.kwh, not step.cause, colour, left, max(width, 0.3))

    known = {step.cause: bar(step) for step in steps}
    return [bar(opening), *(known.get(own, Bar(own.label, None)) for own in Cause), bar(closing)]


def is_daily(result: Losses) -> bool:
    return len(result.days) <= _MOST_DAYS


def causes_chart(result: Losses) -> Chart:
    daily = is_daily(result)
    spans: Sequence[Waterfall] = result.days if daily else result.months
    dates = (
        [str(own.date) for own in result.days]
        if daily
        else [f"{own.month}-01" for own in result.months]
    )
    causes = [cause for cause in COLOURS if any(own.lost_kwh[cause] for own in spans)]
    largest = max(sum(abs(own.lost_kwh[cause] or 0) for cause in causes) for own in spans)
    factor, prefix = wording.prefixed(1000 * largest)
    data = [
        {
            "type": "bar",
            "name": cause.label,
            "x": dates,
            "y": plain(1000 * (own.lost_kwh[cause] or 0) / factor for own in spans),
            "marker": {"color": COLOURS[cause], "line": {"width": 0}},
            "hovertemplate": f"%{{y:,.3r}} {prefix}Wh",
        }
        for cause in causes
    ]
    layout = {
        "xaxis": _dates("%a %-d %b %Y" if daily else "%B %Y", len(spans) if daily else None),
        "yaxis": y_axis(0, 1),
        "annotations": [caption(f"Lost, {prefix}Wh", 1)],
    }
    legend = [Key(cause.label, COLOURS[cause], "dot") for cause in causes]
    return Chart(figure(data, barmode="relative", **layout), legend)


def level_chart(result: Losses) -> Chart | None:
    days = [(str(day.date), day.level) for day in result.days if day.level]
    measured = sorted(100 * own.measured for _, own in days if own.measured is not None)
    if len(measured) < 2 or not (result.soiling or result.degradation):
        return None
    dates, cleaned = [date for date, _ in days], [day for day in days if day[1].cleaned]
    dots = {"mode": "markers", "marker": {"color": "mid", "size": 3 if len(days) > 200 else 6}}
    rings = {"mode": "markers", "marker": {"symbol": "circle-open", "color": "line-2", "size": 7}}
    drawn: list[tuple[Key, list[str], Sequence[float | None], Spec]] = [
        (Key("Each day", "mid", "dot"), dates, [own.measured for _, own in days], dots),
        (Key("With its dirt", "sun"), dates, [own.soiled for _, own in days], _line("sun")),
        (Key("Clean", "deep"), dates, [own.trend for _, own in days], _line("deep")),
        (
            Key("Cleaned", "line-2", "ring"),
            [d for d, _ in cleaned],
            [own.soiled for _, own in cleaned],
            rings,
        ),
    ]
    drawn = [own for own in drawn if own[1] and (result.soiling or own[0].colour != "sun")]
    data = [
        {"name": key.name, "x": x, "y": plain(v and 100 * v for v in y), **style}
        | {"hovertemplate": "%{y:.1f} %"}
        for key, x, y, style in drawn
    ]
    # A few days of snow must not flatten the years.
    lowest = min(measured[len(measured) // 50], *(100 * own.soiled for _, own in days))
    layout = {
        "xaxis": _dates("%a %-d %b %Y", len(days)),
        "yaxis": y_axis(
            0, 1, range=[lowest - 2, max(measured[-1 - len(measured) // 100], 100) + 2]
        ),
        "annotations": [caption("Per cent of the level when new", 1)],
    }
    return Chart(figure(data, **layout), [own[0] for own in drawn])


def _line(colour: str) -> Spec:
    return {"mode": "lines", "line": {"color": colour, "width": 1.5}}


def _dates(hover: str, days: int | None) -> Spec:
    few = {"dtick": DAY_MS} if days and days < 8 else {}  # plotly would put ticks at the hours
    return date_axis(hover, **few)
