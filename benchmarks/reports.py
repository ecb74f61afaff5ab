"""How a report's cost grows with its days."""

import io
from collections.abc import Callable
from datetime import date
from pathlib import Path

from pypdf import PdfReader

from benchmarks.measuring import Row, side_by_side
from benchmarks.workload import FIRST_DAY, scratch, year_days
from pvassay import evaluate
from pvassay.simulator import Damage, Fault, Logger, simulate
from pvassay_report_pdf.evidence.manifest import Exhibit, Role, Scope
from pvassay_report_pdf.issuing import issue
from pvassay_shared.schemas.report import ReportKind
from pvassay_shared.schemas.report_details import Details

# Exclusions and logbook entries then grow with the days too.
_DAMAGE = [Damage(Fault.POWER_HOLES, 0.02), Damage(Fault.GRID_OUTAGE, 0.01)]


def measure(quick: bool) -> list[Row]:
    """Time the PDF alone, from a finished evaluation, with its ten-minute log attached."""
    year = year_days(quick)
    decade_s, year_s = side_by_side(_report(10 * year), _report(year), rounds=1 if quick else 3)
    return [Row("A report on ten years, against one year", decade_s, year_s, at_most=4)]


def _report(days: int) -> Callable[[], object]:
    folder = Path(scratch().name) / f"report+{days}"
    files = simulate(first=FIRST_DAY, days=days, logger=Logger(10), damage=_DAMAGE).write(folder)
    result, details = evaluate(*files), Details(issued_on=date(2025, 1, 1))
    roles = (Role.SETUP, Role.RAW, Role.LOGBOOK)
    inputs = [Exhibit(role, path.name, path) for role, path in zip(roles, files, strict=True)]

    def build() -> bytes:
        return issue(Scope(kind=ReportKind.ENERGY), result, inputs, details, [], folder).pdf

    last_day = date.fromordinal(FIRST_DAY.toordinal() + days - 1).isoformat()
    if last_day not in PdfReader(io.BytesIO(build())).pages[-1].extract_text():
        raise RuntimeError(f"the report on {days} days does not end with {last_day}")
    return build
