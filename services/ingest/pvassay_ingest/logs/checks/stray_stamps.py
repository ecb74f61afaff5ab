"""Telling stray stamps, such as a reset clock writes, from a log's real span."""

from collections.abc import Iterable

from pvassay_ingest.logs.track import Extent
from pvassay_ingest.times.zones import date_at
from pvassay_shared.arrays import DAY_MS
from pvassay_shared.errors import InputError
from pvassay_shared.limits import limits
from pvassay_shared.schemas.base import Notice

_APART_MS = 366 * DAY_MS
_YEAR_MS = 365.25 * DAY_MS
_FEW = 10
_RESET_YEARS = (1900, 1904, 1970, 1980, 1990, 2000, 2001, 2010)  # where clocks start again


def find_strays(extents: Iterable[Extent]) -> list[Extent]:
    """Find the runs of stamps, over a year from all others, that are tiny or begin at a reset."""
    runs: list[Extent] = []
    for extent in sorted(extents):
        if runs and extent.first_ms - runs[-1].last_ms <= _APART_MS:
            first_ms, last_ms, rows, _ = runs.pop()
            extent = Extent(first_ms, max(last_ms, extent.last_ms), rows + extent.rows)
        runs.append(extent)
    reset = [run for run in runs[:-1] if _begins_at_a_reset(run)]
    reset += [run for run in runs[-1:] if run.last_ms < _YEAR_MS and _begins_at_a_reset(run)]
    real = [run for run in runs if run not in reset]
    most = max((run.rows for run in real), default=0)
    few = [run for run in real if run.rows == 1 < most or run.rows <= min(_FEW, most / _FEW)]
    return sorted(reset + few)


def stray_warnings(strays: Iterable[Extent], name: str) -> list[Notice]:
    return [
        Notice(
            code="stray-stamps",
            message=f"{name}: {'1 row' if run.rows == 1 else f'{run.rows:,} rows'} stamped "
            f"{date_at(run.first_ms)}, far from the rest, had to be set aside. "
            "The logger's clock may have been reset.",
        )
        for run in strays
    ]


def check_span(name: str, first_ms: float, last_ms: float) -> None:
    if last_ms - first_ms > (limit := limits().span_years) * _YEAR_MS:
        raise InputError(
            f"{name}: the stamps run from {date_at(first_ms)} to {date_at(last_ms)}, which is over "
            f"{limit} years. Remove the rows with wrong dates, or raise PVASSAY_MAX_SPAN_YEARS."
        )


def _begins_at_a_reset(run: Extent) -> bool:
    day = date_at(run.first_ms + DAY_MS)  # a zone may put the first moment on the eve
    brief = run.last_ms - run.first_ms < _YEAR_MS / 2
    return brief and day.year in _RESET_YEARS and day.month == 1 and day.day <= 3
