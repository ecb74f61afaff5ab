"""The map of inverters by days, and one inverter's day against its peers."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from pvassay_gateway.console.charts.day import Clock, line_of
from pvassay_gateway.console.charts.figure import (
    Chart,
    Key,
    Spec,
    area,
    caption,
    figure,
    x_axis,
    y_axis,
)
from pvassay_gateway.console.display import wording
from pvassay_gateway.fleet.inverters import InverterDayView
from pvassay_shared.schemas.energy.inverter_map import Band, Run, telling_days, unusual_runs
from pvassay_shared.schemas.energy.inverters import InverterFigures
from pvassay_shared.schemas.plant.layout import Inverter
from pvassay_shared.timeline.civil_time import to_ms

_ROW_PX, _MOST_PX = 20, 640
_LABEL_PX = 16
_MOST_LINKS = 2000
_DATES_SHOWN = 4
_SHADES = {"clipped": "sun", "curtailed": "line-3", "down": "fault", "silent": "edge"}


@dataclass(frozen=True)
class HeatMap:
    """It is drawn as SVG, with a day and an inverter as its units."""

    height_px: int
    labels: list[tuple[float, str]]
    """Each at its height in px."""
    dates: list[tuple[float, dt.date]]
    """Each at its share of the width, in per cent."""
    telling: list[tuple[int, int]]
    links: list[Run]
    paths: dict[Band, str]
    """The shortest runs, where there are too many to be links."""

    bands = tuple(Band)


def heat_map(inverters: Sequence[InverterFigures], days: Sequence[dt.date]) -> HeatMap | None:
    if not (inverters and days):
        return None
    height_px = min(_ROW_PX * len(inverters), _MOST_PX)
    row_px = height_px / len(inverters)
    every = next(n for n in (1, 2, 5, 10, 20, 50, 100, 200, 500) if n * row_px >= _LABEL_PX)
    runs = list(unusual_runs(inverters))
    linked = set(sorted(runs, key=lambda run: run.first - run.stop)[:_MOST_LINKS])
    paths = dict.fromkeys(Band, "")
    for run in (run for run in runs if run not in linked):
        paths[run.band] += f"M{run.first} {run.row}H{run.stop}v1H{run.first}z"
    step = -(-len(days) // _DATES_SHOWN)
    return HeatMap(
        height_px,
        [((row + 0.5) * row_px, inverters[row].id) for row in range(0, len(inverters), every)],
        [(100 * place / len(days), days[place]) for place in range(0, len(days), step)],
        telling_days(inverters),
        [run for run in runs if run in linked],
        {band: path for band, path in paths.items() if path},
    )


def inverter_chart(view: InverterDayView, inverter: Inverter, clock: Clock) -> Chart:
    factor, prefix = wording.prefixed(inverter.rated_power_w)
    unit = f"{prefix}W"
    own, key = line_of(Key(view.inverter, "line-0"), view.power_w, clock, unit, 1 / factor)
    own["line"]["width"] = 2.2
    data, keys = [own], [key]
    if any(value is not None for value in view.peers_w.values):
        median = Key("Median of its peers", "ink", "dotted")
        peers, _ = line_of(median, view.peers_w, clock, unit, 1 / factor)
        peers["line"] |= {"dash": "dot", "width": 1.2}
        data = [area(list(_band(view, clock, factor)), "pale"), peers, own]
        keys += [median, Key("10th to 90th percentile", "pale", "area")]
    shown = [span for span in view.states if span.state in _SHADES]
    states = dict.fromkeys(span.state for span in shown)
    keys += (Key(state.capitalize(), _SHADES[state], "area") for state in states)
    shapes: list[Spec] = [
        {
            "type": "rect",
            "x0": clock.face(to_ms(span.start)),
            "x1": clock.face(to_ms(span.end)),
            "yref": "paper",
            "y0": bottom,
            "y1": 1,
            "fillcolor": _SHADES[span.state],
            "opacity": opacity,
            "layer": "below",
            "line": {"width": 0},
        }
        for span in shown
        for bottom, opacity in ((0, 0.08), (0.985, 1))
    ]
    layout = {
        "xaxis": x_axis(type="date", tickformat="%H:%M", hoverformat="%H:%M"),
        "yaxis": y_axis(0, 0.96, rangemode="tozero"),
        "annotations": [caption(f"Power, {unit}", 1)],
        "shapes": shapes,
    }
    return Chart(figure(data, **layout), keys)


def _band(
    view: InverterDayView, clock: Clock, factor: float
) -> Iterator[tuple[str | None, float | None]]:
    """Outline each unbroken run between the peers' low and high power."""
    low, high = view.peers_low_w, view.peers_high_w
    steps = zip(low.time_ms, low.values, high.values, strict=True)
    for known, run in groupby(steps, lambda step: step[1] is not None):
        if known:
            own = list(run)
            yield from ((clock.face(time), (watts or 0) / factor) for time, watts, _ in own)
            yield from ((clock.face(time), (watts or 0) / factor) for time, _, watts in own[::-1])
            yield None, None
