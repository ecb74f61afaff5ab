"""How a report writes numbers, times and lists."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from pvassay_report_pdf.advice import without_advice
from pvassay_shared.schemas.pvies.selection import shown
from pvassay_shared.text.wording import NOTHING, month

_QUOTED_OR_KEY = re.compile(r'"[^"]*"|`([a-z-][^`]*)`')


def number(value: float | None, decimals: int, unit: str = "", signed: bool = False) -> str:
    if value is None or math.isnan(value):
        return NOTHING
    digits = f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")
    return f"{digits} {unit}".rstrip()


def plain(value: float | None, unit: str = "", digits: int = 7) -> str:
    """Write a declared value with the digits that it has, up to so many."""
    if value is None:
        return NOTHING
    text = number(value, decimals_for([value], digits, most=9))
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text} {unit}".rstrip()


def power(watts: float) -> str:
    return plain(watts, "W") if watts < 1000 else plain(watts / 1000, "kW")


def decimals_for(values: Iterable[float | None], digits: int = 4, most: int = 5) -> int:
    """Choose the decimals that give the largest value so many digits."""
    largest = max((abs(value) for value in values if value), default=1)
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), most)


def share(ratio: float | None) -> str:
    """Write a service ratio."""
    return NOTHING if ratio is None else shown(ratio)


def moment(time: datetime | None) -> str:
    return time.isoformat(" ", "minutes")[:16] if time else NOTHING


def long_date(day: date) -> str:
    return f"{day.day} {month(day)}"


def date_range(first: date, last: date) -> str:
    return long_date(first) if first == last else f"{long_date(first)} to {long_date(last)}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_print(message: str) -> str:
    """Give a message's findings alone, and quote any key that is left in them."""
    findings = without_advice(message)
    return _QUOTED_OR_KEY.sub(lambda found: f"“{found[1]}”" if found[1] else found[0], findings)
