"""A plant's days: the energy as bars, over the ratio in its band of uncertainty."""

from collections.abc import Sequence
from itertools import groupby

from pvassay_gateway.console.charts.figure import (
    DAY_MS,
    Chart,
    Key,
    Spec,
    area,
    caption,
    date_axis,
    figure,
    plain,
    y_axis,
)
from pvassay_gateway.console.display import wording
from pvassay_gateway.fleet.totals.overview import DIM_KWH_M2
from pvassay_shared.schemas.energy.evaluation import Day, Estimate, Evaluation
from pvassay_shared.text.wording import number
from pvassay_shared.timeline.civil_time import ONE_DAY

_MOST_MARKED_DAYS = 100
_FEW_DAYS = 8
_RATIO_RANGE = (-0.1, 1.5)  # a wild day must not flatten the others


def daily_chart(result: Evaluation, rated_power_w: float | None) -> Chart:
    days = result.days
    dates = [day.date.isoformat() for day in days]
    irradiation = [wording.value_of(day.irradiation_kwh_m2) for day in days]
    axis = date_axis("%a %-d %b %Y", anchor="free")
    if days:
        room = max(_FEW_DAYS - len(days), 0) // 2 * ONE_DAY  # or one day's bar would fill the chart
        first, last = days[0].date - room, days[-1].date + room
        axis["range"] = [f"{first - ONE_DAY} 09:00", f"{last} 15:00"]
    if len(days) < _FEW_DAYS:  # plotly would put ticks at the hours
        axis |= {"dtick": 2 * DAY_MS, "tick0": dates[0] if dates else None}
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
    # With little sun the plant's own consumption rules the ratio, which would look like a fault.
    is_dim = [(each or 0) < DIM_KWH_M2 for each in irradiation]
    sunny = [None if dim else ratio for ratio, dim in zip(ratios, is_dim, strict=True)]
    dim = [ratio if dim else None for ratio, dim in zip(ratios, is_dim, strict=True)]
    rings = {"mode": "markers", "marker": {"symbol": "circle-open", "color": "edge", "size": 6}}
    data = [
        _bars("At a ratio of 1", dates, ideal, "pale", f"{prefix}Wh"),
        _bars("Net energy", dates, net, "mid", f"{prefix}Wh"),
        _band(days, sunny),
        _ratio_line(dates, sunny),
        _ratio_line(dates, dim) | rings,
    ]
    shown = _ratio_range(sunny if any(sunny) else dim)
    layout = {
        "xaxis": axis,
        "yaxis": y_axis(0.48, 1),
        "yaxis2": y_axis(0, 0.36, range=shown, tickformat=".2f", zeroline=False),
        "annotations": [caption(f"Energy, {prefix}Wh", 1), caption("Performance ratio", 0.36)],
    }
    legend = [
        Key("Net energy", "mid", "area"),
        Key("At a ratio of 1", "pale", "area"),
        Key("Ratio, in its ± band", "deep"),
        *([Key(f"Under {DIM_KWH_M2:g} kWh/m² of sun", "edge", "ring")] if any(dim) else []),
    ]
    return Chart(figure(data, barmode="overlay", **layout), legend)


def _bars(name: str, dates: list[str], values: list[float | None], colour: str, unit: str) -> Spec:
    return {
        "type": "bar",
        "name": name,
        "x": dates,
        "y": plain(values),
        "width": 0.75 * DAY_MS,
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": f"%{{y:,.4r}} {unit}",
    }


def _ratio_line(dates: list[str], ratios: Sequence[Estimate | None]) -> Spec:
    return {
        "name": "Ratio",
        "x": dates,
        "y": plain(map(wording.value_of, ratios)),
        "customdata": [number(wording.expanded(ratio), 3) for ratio in ratios],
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
    edge = {"mode": "lines", "line": {"color": "pale", "width": 2}}  # a lone day has no area
    return area(outline, "pale") | edge | {"yaxis": "y2"}


def _ratio_range(ratios: Sequence[Estimate | None]) -> list[float] | None:
    lowest, highest = _RATIO_RANGE
    usual = [ratio for ratio in ratios if ratio and lowest <= ratio.value <= highest]
    if 2 * len(usual) <= len(list(filter(None, ratios))):
        return None  # a wrong set-up is to be seen, not cut off
    margin = max(wording.expanded(ratio) or 0 for ratio in usual) + 0.05
    values = [ratio.value for ratio in usual]
    return [min(values) - margin, max(values) + margin]
