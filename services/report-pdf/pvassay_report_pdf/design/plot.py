"""Drawing a chart in vectors."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike
from reportlab.platypus import Flowable

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.charts import Boxes, Chart, Guide, Labels, Mark, Point, Series
from pvassay_report_pdf.design.typeface import Typeface, Weight
from pvassay_shared.arrays import FloatArray

_SIZE = 7.5
_ABOVE, _BELOW, _LEFT, _RIGHT = 20, 26, 34, 4
_WIDEST_NAME = 190
_MOST_MARKED_POINTS = 100
_COLOURS = (theme.DEEP, theme.SUN, theme.MID, theme.INK, theme.ALERT)
_DASHES: Sequence[list[float]] = ([], [4, 1.5], [1, 1.2], [5, 1.5, 1, 1.5])
_SHAPES = (
    [(1, 0.4), (0.4, 1), (-0.4, 1), (-1, 0.4), (-1, -0.4), (-0.4, -1), (0.4, -1), (1, -0.4)],
    [(0.9, 0.9), (-0.9, 0.9), (-0.9, -0.9), (0.9, -0.9)],
    [(0, 1.3), (-1.2, -0.9), (1.2, -0.9)],
    [(0, 1.3), (-1.1, 0), (0, -1.3), (1.1, 0)],
)


class Plot(Flowable):
    def __init__(self, chart: Chart, typeface: Typeface) -> None:
        super().__init__()
        self.width, self.height = theme.WIDTH, chart.height
        self.spaceBefore, self.spaceAfter = 6, 4
        self._chart, self._typeface = chart, typeface
        widest = max((typeface.width(name, _SIZE) for _, name in chart.y.ticks), default=0)
        self._left = max(_LEFT, min(widest, _WIDEST_NAME) + 6)

    def draw(self) -> None:
        self._draw_grid()
        self.canv.saveState()
        frame = self.canv.beginPath()
        across, up = self.width - self._left - _RIGHT, self.height - _ABOVE - _BELOW
        frame.rect(self._left - 2, _BELOW - 2, across + 4, up + 4)
        self.canv.clipPath(frame, stroke=0)
        for mark in self._chart.marks:
            self._draw_mark(mark)
        self.canv.restoreState()
        self._draw_axes()
        self._draw_legend()

    def _places(self, xs: ArrayLike, ys: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Turn the chart's units into points on the page."""
        x, y = self._chart.x, self._chart.y
        across = (np.asarray(xs, dtype=float) - x.low) / (x.high - x.low)
        # What lies far off the scale is clipped anyway, and viewers balk at huge numbers.
        up = np.clip((np.asarray(ys, dtype=float) - y.low) / (y.high - y.low), -9, 9)
        return (
            _rounded(self._left + across * (self.width - self._left - _RIGHT)),
            _rounded(_BELOW + up * (self.height - _ABOVE - _BELOW)),
        )

    def _at(self, points: Sequence[Point]) -> list[Point]:
        xs, ys = self._places([x for x, _ in points], [y for _, y in points])
        return list(zip(xs.tolist(), ys.tolist(), strict=True))

    def _path(self, steps: str, numbers: ArrayLike, paint: str) -> None:
        """Write a path at one go, with a number for each #, as reportlab would step by step."""
        values = np.ravel(numbers)
        values = np.where(abs(values) < 1, values.round(6) + 0.0, values)  # + 0.0 turns -0 into 0
        path = (steps.replace("#", "%.7g") % tuple(values.tolist())).replace(" 0.", " .")
        self.canv.addLiteral(f"n{path}\n{paint}")

    def _text(self, x: float, y: float, text: str, anchor: float = 0) -> None:
        self.canv.setFillColor(theme.MUTED)
        self._typeface.draw(self.canv, x, y, text, _SIZE, anchor=anchor)

    def _draw_grid(self) -> None:
        self.canv.setStrokeColor(theme.RULE)
        self.canv.setLineWidth(0.4)
        ticks = self._chart.y.ticks
        for (_, y), (_, name) in zip(self._at([(0, at) for at, _ in ticks]), ticks, strict=True):
            if self._chart.y.title:
                self.canv.line(self._left, y, self.width - _RIGHT, y)
            label = self._typeface.shortened(name, _SIZE, _WIDEST_NAME)
            self._text(self._left - 5, y - 2.6, label, anchor=1)

    def _draw_axes(self) -> None:
        self.canv.setStrokeColor(theme.MUTED)
        self.canv.setLineWidth(0.5)
        self.canv.line(self._left, _BELOW, self.width - _RIGHT, _BELOW)
        ticks = self._chart.x.ticks
        for (x, _), (_, name) in zip(self._at([(at, 0) for at, _ in ticks]), ticks, strict=True):
            self.canv.line(x, _BELOW, x, _BELOW - 3)
            furthest = self.width - self._typeface.width(name, _SIZE) / 2
            self._text(min(x, furthest), _BELOW - 12, name, anchor=0.5)
        self._text((self._left + self.width) / 2, 2, self._chart.x.title, anchor=0.5)
        self.canv.setFillColor(theme.INK)
        self._typeface.draw(self.canv, 0, self.height - 9, self._chart.y.title, 8, Weight.MEDIUM)

    def _draw_legend(self) -> None:
        marks = [mark for mark in self._chart.marks if not isinstance(mark, Labels) and mark.label]
        room = self.width - self._typeface.width(self._chart.y.title, 8, Weight.MEDIUM) - 10
        is_tight = sum(self._typeface.width(mark.label, _SIZE) + 28 for mark in marks) > room
        right, y = self.width - _RIGHT, self.height - 6.4
        for mark in reversed(marks):
            share = room / len(marks) - 28 if is_tight else room
            label = self._typeface.shortened(mark.label, _SIZE, share)
            self._text(right, y - 2.6, label, anchor=1)
            right -= self._typeface.width(label, _SIZE) + 4
            self._draw_key(mark, right, y)
            right -= 24

    def _draw_key(self, mark: Boxes | Series | Guide, right: float, y: float) -> None:
        ends = [(right - 14, y), (right, y)]
        if isinstance(mark, Boxes):
            self.canv.setFillColor(mark.colour)
            self.canv.rect(right - 9, y - 3, 9, 6, stroke=0, fill=1)
        elif isinstance(mark, Guide):
            self._stroke(ends, style=None)
        else:
            self._stroke(ends if mark.joined else [], mark.style)
            self._dots([(right - (7 if mark.joined else 3), y)], mark.style, 1.8)

    def _draw_mark(self, mark: Mark) -> None:
        match mark:
            case Boxes():
                self._draw_boxes(mark)
            case Series():
                self._draw_series(mark)
            case Guide():
                for line in mark.lines:
                    self._stroke(self._at(line), style=None)
            case Labels():
                for point, text in mark.texts:
                    [(x, y)] = self._at([point])
                    self._text(x + 5, y - 2.6, text)

    def _draw_boxes(self, mark: Boxes) -> None:
        if not mark.boxes:
            return
        left, right, bottom, top = np.array(mark.boxes, dtype=float).T
        (x0, y0), (x1, y1) = self._places(left, bottom), self._places(right, top)
        self.canv.setFillColor(mark.colour)
        self._path(" # # # # re" * len(x0), np.column_stack([x0, y0, x1 - x0, y1 - y0]), "f")

    def _draw_series(self, series: Series) -> None:
        runs = [
            self._at([point for point in run if point])
            for is_break, run in groupby(series.points, key=lambda point: point is None)
            if not is_break
        ]
        is_dense = len(series.points) > _MOST_MARKED_POINTS
        radius = 0.9 if is_dense else 1.8 if series.joined or len(series.points) > 20 else 2.6
        for run in runs:
            self._stroke(run if series.joined else [], series.style)
            if not (is_dense and series.joined and len(run) > 1):
                self._dots(run, series.style, radius)

    def _stroke(self, points: Sequence[Point], style: int | None) -> None:
        """Join points in a series' style, or with none as a guide."""
        if len(points) < 2:
            return
        self.canv.setStrokeColor(theme.INK if style is None else _COLOURS[style % len(_COLOURS)])
        self.canv.setLineWidth(0.6 if style is None else 0.9)
        self.canv.setLineJoin(1)
        self.canv.setDash([2.5, 2.5] if style is None else _DASHES[style % len(_DASHES)])
        self._path(" # # m" + " # # l" * (len(points) - 1), points, "S")
        self.canv.setDash([])

    def _dots(self, points: Sequence[Point], style: int, radius: float) -> None:
        shape = radius * np.array(_SHAPES[style % len(_SHAPES)])
        outline = " # # m" + " # # l" * (len(shape) - 1) + " h"
        self.canv.setFillColor(_COLOURS[style % len(_COLOURS)])
        self._path(outline * len(points), np.array(points)[:, None] + shape, "f")


def _rounded(values: FloatArray) -> FloatArray:
    """Round to hundredths as Python does. numpy rounds some halves the other way."""
    return np.array([round(value, 2) for value in values.tolist()])
