"""A plant's days: the energy as bars, over the ratio in its band of uncertainty."""

from collections.abc import Sequence
from itertools import groupby

from pvassay_gateway.console import wording
from pvassay_gateway.console.charts.figure import (
    Chart,
    Key,
    Spec,
    caption,
    figure,
    plain,
    x_axis,
    y_axis,
)
from pvassay_shared.schemas.evaluation import Day, Estimate, Evaluation

_DAY_MS = 86_400_000
_MOST_MARKED_DAYS = 100
_FEW_DAYS = 8
_RATIO_RANGE = (-0.1, 1.5)  # a dark day's ratio can be anything, and must not flatten the others


def daily_chart(result: Evaluation, rated_power_w: float | None) -> Chart:
    days = result.days
    dates = [day.date.isoformat() for day in days]
    irradiation = [wording.value_of(day.irradiation_kwh_m2) for day in days]
    axis = x_axis(type="date", hoverformat="%a %-d %b %Y", fixedrange=True, anchor="free")
    axis["tickformatstops"] = [
        {"dtickrange": [None, 20 * _DAY_MS], "value": "%-d %b"},
        {"dtickrange": [20 * _DAY_MS, None], "value": "%b %Y"},
    ]
    if len(days) < _FEW_DAYS:  # plotly would put ticks at the hours
        axis["dtick"] = _DAY_MS * (1 + len(days) // 5)
    if not (result.period.lead and rated_power_w):
        bars = _bars("Irradiation", dates, irradiation, "sun", "kWh/m²")
        title = caption("Irradiation, kWh/m²", 1)
        return Chart(figure([bars], xaxis=axis, yaxis=y_axis(0, 1), annotations=[title]), [])

    net_kwh = [wording.value_of(day.lead.net_kwh) if day.lead else None for day in days]
    net_wh = [None if each is None else each * 1000 for each in net_kwh]
    ideal_wh = [None if each is None else each * rated_power_w for each in irradiation]
    factor, prefix = wording.prefixed(max(filter(None, ideal_wh), default=0))
    net, ideal = ([None if v is None else v / factor for v in wh] for wh in (net_wh, ideal_wh))
    ratios = [day.lead.performance_ratio if day.lead else None for day in days]
    data = [
        _bars("At a ratio of 1", dates, ideal, "pale", f"{prefix}Wh"),
        _bars("Net energy", dates, net, "mid", f"{prefix}Wh"),
        _band(days, ratios),
        _ratio_line(dates, ratios),
    ]
    layout = {
        "xaxis": axis,
        "yaxis": y_axis(0.48, 1),
        "yaxis2": y_axis(0, 0.36, range=_ratio_range(ratios), tickformat=".2f", zeroline=False),
        "annotations": [caption(f"Energy, {prefix}Wh", 1), caption("Performance ratio", 0.36)],
    }
    legend = [
        Key("Net energy", "mid", "area"),
        Key("At a ratio of 1", "pale", "area"),
        Key("Ratio, in its ± band (k = 2)", "deep"),
    ]
    return Chart(figure(data, barmode="overlay", bargap=0.25, **layout), legend)


def _bars(name: str, dates: list[str], values: list[float | None], colour: str, unit: str) -> Spec:
    return {
        "type": "bar",
        "name": name,
        "x": dates,
        "y": plain(values),
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": f"%{{y:,.4r}} {unit}",
    }


def _ratio_line(dates: list[str], ratios: Sequence[Estimate | None]) -> Spec:
    return {
        "name": "Ratio",
        "x": dates,
        "y": plain(map(wording.value_of, ratios)),
        "customdata": [wording.number(wording.expanded(ratio), 3) for ratio in ratios],
        "yaxis": "y2",
        "mode": "lines+markers",
        "line": {"color": "deep", "width": 1.5},
        "marker": {"size": 5 if len(dates) <= _MOST_MARKED_DAYS else 2},
        "hovertemplate": "%{y:.3f} ± %{customdata}",
    }


def _band(days: Sequence[Day], ratios: Sequence[Estimate | None]) -> Spec:
    """Outline each run of days on its own, so that the band never bridges a day with no ratio."""
    outline: list[tuple[str | None, float | None]] = []
    for known, run in groupby(zip(days, ratios, strict=True), key=lambda pair: bool(pair[1])):
        edges = [
            (day.date.isoformat(), ratio.value, wording.expanded(ratio) or 0)
            for day, ratio in run
            if ratio
        ]
        if known:
            outline += [(date, value + spread) for date, value, spread in edges]
            outline += [(date, value - spread) for date, value, spread in reversed(edges)]
            outline.append((None, None))
    return {
        "x": [date for date, _ in outline],
        "y": plain(value for _, value in outline),
        "yaxis": "y2",
        "mode": "lines",
        "fill": "toself",
        "fillcolor": "pale",
        "line": {"color": "pale", "width": 2},
        "hoverinfo": "skip",
    }


def _ratio_range(ratios: Sequence[Estimate | None]) -> list[float] | None:
    lowest, highest = _RATIO_RANGE
    usual = [ratio for ratio in ratios if ratio and lowest <= ratio.value <= highest]
    if 2 * len(usual) <= len(list(filter(None, ratios))):
        return None  # a wrong set-up is to be seen, not cut off
    margin = max(wording.expanded(ratio) or 0 for ratio in usual) + 0.05
    values = [ratio.value for ratio in usual]
    return [min(values) - margin, max(values) + margin]
