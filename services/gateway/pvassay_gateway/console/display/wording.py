"""How the pages write numbers and times. These are the templates' filters."""

import datetime as dt
import math
import re
from collections.abc import Callable
from typing import Any, Protocol

from markupsafe import Markup, escape

from pvassay_shared.schemas.energy.evaluation import Estimate
from pvassay_shared.schemas.pvies import selection
from pvassay_shared.text.wording import NOTHING, counted, label, month, number

# strftime would follow the machine's locale.
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"))


class Dated(Protocol):
    first: dt.date | None
    last: dt.date | None


def decimals(value: float | None, digits: int = 4) -> int:
    """Choose the decimals that show so many significant digits, and every whole unit."""
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6) if value else 0


def significant(value: float | None, digits: int = 4) -> str:
    return number(value, decimals(value, digits))


def value_of(estimate: Estimate | None) -> float | None:
    return estimate.value if estimate else None


def expanded(estimate: Estimate | None) -> float | None:
    return estimate.expanded_uncertainty if estimate else None


def prefixed(value: float) -> tuple[float, str]:
    """Choose the factor and the SI prefix in which a value reads best."""
    return next((pair for pair in _PREFIXES if abs(value) >= pair[0]), (1, ""))


def amount(value: float | None, symbol: str, digits: int = 3) -> str:
    """Write watts, watt-hours or bytes with a fitting prefix."""
    if value is None:
        return NOTHING
    factor, prefix = prefixed(value)
    text = significant(value / factor, digits)
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text}\xa0{prefix}{symbol}"


def score(ratio: float | None) -> str:
    """Write a PV-IES ratio rounded down, as the terminal and the report do."""
    return NOTHING if ratio is None else selection.shown(ratio)


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    if seconds < 60:
        return f"{seconds:.3g}\xa0s"
    hours, minutes = divmod(round(seconds / 60), 60)
    parts = [f"{hours:,}\xa0h"] * bool(hours) + [f"{minutes}\xa0min"] * bool(minutes)
    return " ".join(parts)


def day(date: dt.date | None, year: bool = True) -> str:
    if date is None:
        return NOTHING
    return f"{date.day}\xa0{month(date)[:3]}" + f"\xa0{date.year}" * year


def long_day(date: dt.date) -> str:
    return f"{_WEEKDAYS.split()[date.weekday()]} {date.day} {month(date)}"


def days(first: dt.date, last: dt.date) -> str:
    if (first.year, first.month) == (last.year, last.month):
        return day(last) if first.day == last.day else f"{first.day}–{day(last)}"
    return f"{day(first, first.year != last.year)} – {day(last)}"


def span(period: Dated) -> str:
    """Write a period, either end of which may be open."""
    if period.first and period.last:
        return days(period.first, period.last)
    if period.first:
        return f"From {day(period.first)}"
    return f"Up to {day(period.last)}" if period.last else "All readings"


def moment(time: dt.datetime | None, zone: dt.tzinfo | None = None) -> str:
    """Write a moment on the zone's clock, or with no zone on its own."""
    if time is None:
        return NOTHING
    local = time.astimezone(zone) if zone else time
    return f"{day(local)}, {local:%H:%M}"


def clock(time: dt.datetime, date: dt.date) -> str:
    """Write a time of the given day. Any other day is named, but for the midnight that ends it."""
    if time.date() == date:
        return f"{time:%H:%M}"
    ends_it = (time.date() - date).days == 1 and time.time() == dt.time()
    return "24:00" if ends_it else f"{day(time, time.year != date.year)}, {time:%H:%M}"


def ago(time: dt.datetime | None) -> str:
    if time is None:
        return "never"
    minutes = (dt.datetime.now(dt.UTC) - time).total_seconds() / 60
    if not -5 < minutes < 60 * 24 * 30:
        return day(time)
    if minutes < 60:
        return f"{max(minutes, 1):.0f}\xa0min ago"
    return (
        f"{minutes // 60:.0f}\xa0h ago" if minutes < 60 * 48 else f"{minutes // 1440:.0f} days ago"
    )


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def unit(spelling: str) -> str:
    return spelling.replace("m2", "m²").replace("deg", "°")


def zone(name: str) -> str:
    """Write a zone's name, or a fixed offset such as +01:00 as one from UTC."""
    return f"UTC{name.replace('-', '−')}" if name.startswith(("+", "-")) else name


def prose(message: str) -> Markup:
    """Show one of pvassay's messages, with what it has in backticks as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(message))))


FILTERS: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (
        *(number, decimals, significant, value_of, expanded, prefixed, amount, score, duration),
        *(month, day, long_day, days, span, moment, clock, ago),
        *(counted, label, sentence, unit, zone, prose),
    )
}
