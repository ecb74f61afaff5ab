"""The numbers and words that the terminal, the console and the reports all write alike."""

import math
from datetime import date

NOTHING = "–"

# strftime would follow the machine's locale.
_MONTHS = "January February March April May June July August September October November December"


def number(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    if value is None or math.isnan(value):
        return NOTHING
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−")


def month(day: date) -> str:
    return f"{_MONTHS.split()[day.month - 1]} {day.year}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def label(kind: str) -> str:
    """Turn an enum's value or a field's name, such as `grid-outage`, into a label."""
    return kind.replace("-", " ").replace("_", " ").capitalize()
