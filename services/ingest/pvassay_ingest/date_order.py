"""Deciding, once for a file, whether its dates have the day or the month first."""

import re
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import NamedTuple

from pvassay_ingest.refusals import AmbiguityError
from pvassay_ingest.spelling import NumericDate, Order
from pvassay_shared.errors import InputError
from pvassay_shared.headings import Heading
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant import DateOrder

_WORDS: dict[Order, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PATTERNS: dict[Order, str] = {
    "dmy": r"\b(dd?|tt|jj)[./-]mm?[./-](yy|aa|jj)",
    "mdy": r"\bmm?[./-]dd?[./-]yy",
    "ymd": r"\byy[./-]mm[./-]dd",
}
_SETTING = '`date_order` to "dmy" or "mdy" (under `log` in the plant file, or with --date-order)'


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
    *,
    daily: bool = True,
    binding: bool = True,
) -> Ruling:
    """Choose the order.

    Only a `daily` table is expected to be continuous. Dates that contradict a `binding`
    declaration are refused; otherwise they overrule it.
    """
    fitting = _fitting(dates, name)
    if declared in fitting:
        return Ruling(declared)
    if declared and binding and fitting != ["ymd"]:
        misfit = min(date.text for date in dates if date.day(declared) is None)
        raise InputError(
            f'{name}: `date_order` is "{declared}", but "{misfit}" cannot be '
            f'{_WORDS[declared]}. Change it to "{fitting[0]}".'
        )
    if stated in fitting:
        return Ruling(stated)
    usual = [order for order in fitting if order != "ymd"] or fitting
    alike = all(len({date.day(order) for order in usual}) == 1 for date in dates)
    steady = [order for order in fitting if daily and _is_continuous(dates, order)]
    if alike and steady != ["ymd"]:
        return Ruling(usual[0], matters=len(usual) == 1)
    example = min(date.text for date in dates if len({date.day(x) for x in fitting}) > 1 or alike)
    if steady and len([order for order in steady if order != "ymd"]) < 2:
        return _guess(steady[0], name, example, "which makes the log continuous")
    if all("." in date.text for date in dates):
        return _guess("dmy", name, example, "as dates with points are")
    raise AmbiguityError(
        f'{name}: "{example}" could have the day or the month first, and nothing in the file '
        f"settles it. Set {_SETTING}, or write the dates as 2024-06-30."
    )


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
    days = sorted({day for date in dates if (day := date.day(order)) is not None})
    steps = [later - earlier for earlier, later in pairwise(days)]
    return bool(steps) and 2 * steps.count(1) >= len(steps)


def _guess(order: Order, name: str, example: str, reason: str) -> Ruling:
    message = f'{name}: dates such as "{example}" were read {_WORDS[order]}, {reason}.'
    if order != "ymd":
        message += f" To be sure of it, set {_SETTING}."
    return Ruling(order, (Notice(code="date-order", message=message),))
