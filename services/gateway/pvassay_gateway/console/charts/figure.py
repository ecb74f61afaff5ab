"""What all plotly figures share. A colour is the name of one of the stylesheet's."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pvassay_shared.arrays import FloatArray, IntArray

Spec = dict[str, Any]

DAY_MS = 86_400_000

_MOST_POINTS = 4000
_LINE_COLOURS = 6
# Plotly reads tags and entities in any label, and %{...} in a trace's name.
_AS_ENTITIES = {ord(mark): f"&#{ord(mark)};" for mark in "&<>%$"}


@dataclass(frozen=True)
class Key:
    """An entry of the legend, which is part of the page so that it wraps on a phone."""

    name: str
    colour: str
    mark: Literal["area", "line", "dotted", "dot", "ring"] = "line"


@dataclass(frozen=True)
class Chart:
    figure: Spec
    legend: list[Key]


def as_text(text: str) -> str:
    """Keep a user's text from being read as markup."""
    return text.translate(_AS_ENTITIES)


def line_colour(index: int) -> str:
    return f"line-{index % _LINE_COLOURS}"


def figure(data: Sequence[Spec], **layout: object) -> Spec:
    common = {
        "font": {"size": 12, "color": "muted"},
        "paper_bgcolor": "card",
        "plot_bgcolor": "card",
        "margin": {"l": 44, "r": 12, "t": 26, "b": 26},
        "showlegend": False,
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "hoverlabel": {"bgcolor": "card", "bordercolor": "rule", "font": {"color": "ink"}},
    }
    return {"data": data, "layout": common | layout}


def x_axis(**options: object) -> Spec:
    spikes = {
        "spikecolor": "edge",
        "spikethickness": 1,
        "spikedash": "solid",
        "spikemode": "across",
    }
    labels = {"automargin": True, "tickangle": 0, "ticklabelstandoff": 6}
    return {"showgrid": False, "zeroline": False} | labels | spikes | options


def date_axis(hover: str, **options: object) -> Spec:
    """Label days, or months where they are many."""
    formats = [
        {"dtickrange": [None, 20 * DAY_MS], "value": "%-d %b"},
        {"dtickrange": [20 * DAY_MS, None], "value": "%b %Y"},
    ]
    return (
        x_axis(type="date", hoverformat=hover, fixedrange=True, tickformatstops=formats) | options
    )


def y_axis(bottom: float, top: float, **options: object) -> Spec:
    grid = {"gridcolor": "rule", "zerolinecolor": "edge", "nticks": 6, "ticklabelstandoff": 6}
    digits = {"separatethousands": True, "exponentformat": "none"}
    return (
        {"domain": [bottom, top], "fixedrange": True, "automargin": True} | grid | digits | options
    )


def caption(text: str, y: float, axis: str = "paper", colour: str = "ink") -> Spec:
    """Name a panel above its left corner, where the name needs no width of its own."""
    place = {"xref": "paper", "x": 0, "xanchor": "left", "yref": axis, "y": y, "yanchor": "bottom"}
    return {"text": as_text(text), "showarrow": False, "font": {"color": colour}} | place


def area(outline: Sequence[tuple[str | None, float | None]], colour: str) -> Spec:
    """Fill outlines, each of which ends with a pair of nulls."""
    return {
        "x": [x for x, _ in outline],
        "y": plain(y for _, y in outline),
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
    }


def plain(values: Iterable[float | None]) -> list[float | None]:
    """Round to what a chart can show, with null for a break in the line."""
    return [None if v is None or math.isnan(v) else float(f"{v:.6g}") for v in values]


def thinned(values: FloatArray) -> IntArray:
    """Choose the rows to draw of a long series: every run's extremes, and a break if it has one."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    width = math.ceil(2 * len(values) / _MOST_POINTS)
    runs = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    missing = np.isnan(runs)
    chosen = (
        np.where(missing, np.inf, runs).argmin(axis=1),
        np.where(missing, -np.inf, runs).argmax(axis=1),
        missing.argmax(axis=1)[missing.any(axis=1)],
    )
    starts = np.arange(len(runs)) * width
    rows = [starts + chosen[0], starts + chosen[1], starts[missing.any(axis=1)] + chosen[2]]
    return np.unique(np.concatenate(rows))
