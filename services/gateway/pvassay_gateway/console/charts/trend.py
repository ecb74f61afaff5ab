"""The small line of daily ratios in a fleet's row."""

from collections.abc import Sequence
from dataclasses import dataclass

WIDTH, HEIGHT = 104, 28

_LEAST_SPAN = 0.4  # so that a steady plant looks steady
_HIGHEST = 1.2
_LONGEST_STEP_DAYS = 4  # a spell of dim days, which have no ratio, does not break the line


@dataclass(frozen=True)
class Trend:
    line: str
    end: str
    """Both are SVG paths."""


def trend(ratios: Sequence[float | None]) -> Trend | None:
    known = {day: min(max(r, 0), _HIGHEST) for day, r in enumerate(ratios) if r is not None}
    if not known:
        return None
    low, high = min(known.values()), max(known.values())
    middle, span = (low + high) / 2, max(high - low, _LEAST_SPAN)
    steps, point, before = [], "", None
    for day, ratio in known.items():
        x = WIDTH * day / (len(ratios) - 1) if len(ratios) > 1 else WIDTH
        point = f"{x:.1f} {HEIGHT / 2 - (HEIGHT - 4) * (ratio - middle) / span:.1f}"
        is_joined = before is not None and day - before <= _LONGEST_STEP_DAYS
        steps.append(f"L{point}" if is_joined else f"M{point}h0")
        before = day
    return Trend("".join(steps), f"M{point}h0")
