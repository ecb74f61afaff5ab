"""What a chart shows: two axes, and marks in their units."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from reportlab.lib.colors import Color

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.wording import number

Point = tuple[float, float]

_MOST_DATE_TICKS = 7


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Boxes:
    """Rectangles, each as left, right, bottom and top."""

    boxes: Sequence[tuple[float, float, float, float]]
    colour: Color = theme.MID
    label: str = ""


@dataclass(frozen=True)
class Series:
    """Points in one of the house styles, which differ in shape and dash as well as colour."""

    points: Sequence[Point | None]
    """None breaks the line."""
    label: str = ""
    style: int = 0
    joined: bool = True


@dataclass(frozen=True)
class Guide:
    """A dashed line to judge the data by, such as a threshold."""

    lines: Sequence[Sequence[Point]]
    label: str = ""


@dataclass(frozen=True)
class Labels:
    """Text to the right of points."""

    texts: Sequence[tuple[Point, str]]


Mark = Boxes | Series | Guide | Labels


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    caption: str = ""
    height: float = 150


def value_axis(title: str, values: Iterable[float], ticks: int = 5) -> Axis:
    """Span the values with round numbers."""
    found = list(values) or [0, 1]
    low, high = min(found), max(found)
    if high - low <= 1e-6 * max(abs(high), 1e-3):
        margin = abs(high) / 10 if abs(high) > 1e-6 else 1
        low, high = low - margin, high + margin
    exponent = math.floor(math.log10((high - low) / ticks))
    steps = (factor * 10.0**exponent for factor in (1, 2, 5, 10, 20))
    step = next(step for step in steps if (high - low) / step <= ticks + 1)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    if (
        -0.3 * step < low < 0 < high
    ):  # a slight dip, such as a dark day's consumption, earns no tick
        first = 0
    marks = [(index * step, number(index * step, decimals)) for index in range(first, last + 1)]
    return Axis(title, min(first * step, low), last * step, marks)


def date_axis(first: date, last: date) -> Axis:
    """Span whole days. A day's place is its ordinal, in the middle of its width."""
    days = [first + timedelta(offset) for offset in range((last - first).days + 1)]
    labels = [(day, day.isoformat()) for day in days]
    if len(days) > 4 * 366:
        labels = [(day, text[:4]) for day, text in labels if text.endswith("-01-01")]
    elif len(days) > 100:
        labels = [(day, text[:7]) for day, text in labels if day.day == 1]
    every = math.ceil(len(labels) / _MOST_DATE_TICKS)
    ticks = [(day.toordinal(), text) for day, text in labels[::every]]
    return Axis("Date", first.toordinal() - 0.5, last.toordinal() + 0.5, ticks)


def category_axis(names: Sequence[str], title: str = "") -> Axis:
    """List names from the top down. The first lies at 0, the second at -1."""
    ticks = [(-index, name) for index, name in enumerate(names)]
    return Axis(title, 0.4 - len(names), 0.6, ticks)


def bar_chart(
    title: str, bars: Sequence[tuple[str, float, str]], colours: Sequence[Boxes], decimals: int
) -> Chart:
    """Draw level bars, each as its name, its length and the label of one of the colours."""
    rows = [(-index, value, label) for index, (_, value, label) in enumerate(bars)]
    marks: list[Mark] = [
        Boxes(boxes, kind.colour, kind.label)
        for kind in colours
        if (boxes := [(0.0, x, y - 0.3, y + 0.3) for y, x, label in rows if label == kind.label])
    ]
    marks.append(Labels([((x, y), number(x, decimals)) for y, x, _ in rows]))
    x_axis = value_axis(title, [0, *(1.12 * value for _, value, _ in bars)])
    return Chart(x_axis, category_axis([bar[0] for bar in bars]), marks, height=48 + 16 * len(bars))
