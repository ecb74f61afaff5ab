"""Deciding, once for a file, whether its dates have the day or the month first."""

import math
import re
from collections.abc import Collection, Iterable
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from pvassay_ingest.cells.date_parsing import NumericDate, Order
from pvassay_ingest.refusals import AmbiguityError
from pvassay_ingest.times.zones import date_at
from pvassay_shared.arrays import DAY_MS
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.log_settings import DateOrder
from pvassay_shared.text.headings import Heading

_WORDS: dict[Order, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PATTERNS: dict[Order, str] = {
    "dmy": r"\b(dd?|tt|jj)[./-]mm?[./-](yy|aa|jj)",
    "mdy": r"\bmm?[./-]dd?[./-]yy",
    "ymd": r"\byy[./-]mm[./-]dd",
}
_SETTING = 'set `date_order` to "dmy" or "mdy" (under `log` in the plant file{}), or '


class Manner(Enum):
    """What sort of table the dates are in."""

    LOG = auto()
    DAILY_TABLE = auto()
    """It is continuous as a log is, but has no plant file to declare its order."""
    LOGBOOK = auto()
    """It is not continuous, and its own dates overrule the order declared for the logs."""


_REMEDIES = {
    Manner.LOG: _SETTING.format(", or with --date-order") + "write the dates as 2024-06-30",
    Manner.DAILY_TABLE: "write the dates as 2024-06-30",
    Manner.LOGBOOK: _SETTING.format("") + "write the dates as 2024-06-30",
}


class Ruling(NamedTuple):
    order: Order
    warnings: tuple[Notice, ...] = ()
    matters: bool = True
    """False where every date reads the same both ways, as 11/11/2015 does."""


def stated_order(headings: Iterable[Heading]) -> Order | None:
    """Find an order that the header spells out, as in `DD.MM.YYYY`."""
    text = " ".join(f"{heading.name} {heading.unit or ''}" for heading in headings).lower()
    return next((order for order, pattern in _PATTERNS.items() if re.search(pattern, text)), None)


def settle_order(
    dates: Collection[NumericDate],
    name: str,
    declared: DateOrder | None = None,
    stated: Order | None = None,
    manner: Manner = Manner.LOG,
) -> Ruling:
    """Go by what is declared, then by what the header states, then by the dates themselves."""
    fitting = _fitting(dates, name)
    if declared in fitting:
        return Ruling(declared)
    if declared and manner is Manner.LOG and fitting != ["ymd"]:
        misfit = min(date.text for date in dates if date.day(declared) is None)
        raise InputError(
            f'{name}: `date_order` is "{declared}", but "{misfit}" cannot be '
            f'{_WORDS[declared]}. Change it to "{fitting[0]}".'
        )
    if stated in fitting:
        return Ruling(stated)
    return _judge(dates, fitting, name, manner)


def refuse_half_converted(dates: Collection[NumericDate], days: Collection[int], name: str) -> None:
    """Refuse a workbook whose spreadsheet took 11/06 for November, and left 13/06 as text.

    `dates` are those left as text, and `days` those that it converted.
    """
    converted = [date_at(day * DAY_MS) for day in days]
    if not dates or not days or any(date.day > 12 for date in converted):
        return
    left = [date_at((x.day("dmy") or x.day("mdy") or 0) * DAY_MS) for x in dates]
    swapped = [date.replace(month=date.day, day=date.month) for date in converted]
    as_saved, as_meant = (max(x) - min(x) for x in (left + converted, left + swapped))
    if all(date.day > 12 for date in left) and as_meant < as_saved:
        raise InputError(
            f'{name}: a spreadsheet has left dates such as "{min(dates).text}" as text, and '
            "swapped the day and the month of the others. Use the file as the logger wrote it."
        )


def _judge(
    dates: Collection[NumericDate], fitting: list[Order], name: str, manner: Manner
) -> Ruling:
    def guess(order: Order, reason: str) -> Ruling:
        example = min(x.text for x in dates if len({x.day(order) for order in fitting}) > 1)
        remedy = _REMEDIES[Manner.DAILY_TABLE if order == "ymd" else manner]
        message = (
            f'{name}: dates such as "{example}" were read {_WORDS[order]}, {reason}. '
            f"To be sure of it, {remedy}."
        )
        return Ruling(order, (Notice(code="date-order", message=message),))

    usual = [order for order in fitting if order != "ymd"] or fitting
    if _are_alike(dates, fitting):
        return Ruling(usual[0], matters=len(usual) == 1)
    daily = manner is not Manner.LOGBOOK
    steady = [order for order in fitting if daily and _is_continuous(dates, order)]
    if steady == ["ymd"]:
        return guess("ymd", "which makes the log continuous")
    if _are_alike(dates, usual):
        if daily and not steady and _span(dates, "ymd") < 31 < 365 <= _span(dates, usual[0]):
            return guess("ymd", "which puts them days apart and not years")
        if not steady and all("-" in date.text for date in dates):
            if manner is Manner.LOGBOOK:  # it has no warnings, and one wrong entry moves a ratio
                raise AmbiguityError(
                    f'{name}: "{min(dates).text}" could have the year first or last. '
                    "Write the dates as 2024-06-30."
                )
            return guess(usual[0], "though the year could be first")
        return Ruling(usual[0], matters=len(usual) == 1)
    if len([order for order in steady if order != "ymd"]) == 1:
        return guess(steady[0], "which makes the log continuous")
    if all("." in date.text for date in dates):
        return guess("dmy", "as dates with points are")
    example = min(date.text for date in dates if not _are_alike([date], usual))
    raise AmbiguityError(
        f'{name}: "{example}" could have the day or the month first, and nothing in the file '
        f"settles it. To do so, {_REMEDIES[manner]}."
    )


def _are_alike(dates: Iterable[NumericDate], orders: Collection[Order]) -> bool:
    return all(len({date.day(order) for order in orders}) == 1 for date in dates)


def _fitting(dates: Collection[NumericDate], name: str) -> list[Order]:
    """List the orders in which the most dates exist. One misfit among many is a damaged row."""
    misfits = {order: [x.text for x in dates if x.day(order) is None] for order in _WORDS}
    fewest = min(map(len, misfits.values()))
    not_dmy, not_mdy = set(misfits["dmy"]), set(misfits["mdy"])
    only_dmy, only_mdy = not_mdy - not_dmy, not_dmy - not_mdy
    tied = len(only_dmy) == len(only_mdy)
    if fewest and min(len(only_dmy), len(only_mdy)) > (0 if tied else 1):
        raise AmbiguityError(
            f'{name}: "{min(only_dmy)}" has the day first, but "{min(only_mdy)}" the month. '
            "Write all its dates one way."
        )
    return [order for order in _WORDS if len(misfits[order]) == fewest]


def _is_continuous(dates: Collection[NumericDate], order: Order) -> bool:
    """Tell whether at least half of the days follow straight on from another."""
    steps = [later - earlier for earlier, later in pairwise(_days(dates, order))]
    return bool(steps) and 2 * steps.count(1) >= len(steps)


def _span(dates: Collection[NumericDate], order: Order) -> float:
    days = _days(dates, order)
    return days[-1] - days[0] if days else math.inf


def _days(dates: Collection[NumericDate], order: Order) -> list[int]:
    return sorted({day for date in dates if (day := date.day(order)) is not None})
