"""Energy and performance ratio: the pipeline's four stages, run in one process."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from functools import partial
from typing import TypeAlias

from pvassay.api.inputs import Document, File, as_model, as_source, as_sources
from pvassay_energy_integration.ledger import integrate
from pvassay_ingest.logbook import read_logbook
from pvassay_ingest.logs.spool import Spool, read_logs
from pvassay_irradiance_qc.resource import screen
from pvassay_performance_ratio.inverters.reach import surrounded
from pvassay_performance_ratio.rollup import roll_up
from pvassay_performance_ratio.warnings.wrong_set_up import WORTHLESS
from pvassay_shared.errors import InputError
from pvassay_shared.handover.readings import Readings
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.threads import in_threads
from pvassay_shared.timeline.civil_time import Days
from pvassay_shared.timeline.period_bounds import Bounds, midnights_as_days, parse_bound

Progress: TypeAlias = Callable[[float], None]


def evaluate(
    plant: Document | Plant,
    logs: "File | Iterable[File]",
    logbook: "File | None" = None,
    *,
    first: date | str | None = None,
    last: date | str | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Work out what a plant delivered, by IEC 62670-2.

    Args:
        plant: The path of a plant file, or its content as a `Plant` or a mapping.
        logs: One or more paths or DataFrames. Where two disagree, the later one wins.
        logbook: A path or a DataFrame, with the columns `start`, `end` and `kind`.
        first: The first day to evaluate, or the time to start at. One with no offset is on the
            plant's clock.
        last: The last day to evaluate, which is included, or the time to end at. Two `datetime`
            objects at midnight name days.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Raises:
        InputError: An input cannot be read, or the readings show that the plant file is wrong.
    """
    name, plant = as_model(plant, Plant)
    first, last = map(parse_bound, midnights_as_days(first, last))
    Bounds.of(first, last, plant.zone)  # refuses a wrong period before any log is read
    days, entries, notices = read_ledger(plant, logs, logbook, first, last, progress)
    result = roll_up(plant, days, entries, notices, first, last, datetime.now(UTC))
    refuse_wrong_set_up(name, result.warnings)
    return result


def read_ledger(
    plant: Plant,
    logs: "File | Iterable[File]",
    logbook: "File | None",
    first: date | None = None,
    last: date | None = None,
    progress: Progress | None = None,
    for_losses: bool = False,
) -> tuple[list[LedgerDay], list[Event], list[Notice]]:
    """Give the rows of a user's files, with the logbook's entries and the logs' warnings."""
    entries = [] if logbook is None else read_logbook(as_source(logbook), plant)
    report = progress or (lambda share: None)
    with read_logs(plant, as_sources(logs), lambda share: report(share / 2)) as spool:
        spool.require_all_channels()
        days = ledger(
            plant, spool, entries, first, last, lambda share: report((1 + share) / 2), for_losses
        )
        if first or last:
            days = with_surroundings(plant, spool, entries, days, for_losses)
        notices = spool.warnings
    if not days:
        period = f" from {first or 'their start'} to {last or 'their end'}" if first or last else ""
        raise InputError(
            f"The logs hold no readings{period}. `pvassay inspect` shows what they hold."
        )
    return days, entries, notices


def with_surroundings(
    plant: Plant,
    spool: Spool,
    logbook: Sequence[Event],
    days: list[LedgerDay],
    for_losses: bool = False,
) -> list[LedgerDay]:
    """Add the rows around a period that help to settle its silent inverters."""
    read = partial(ledger, plant, spool, logbook, for_losses=for_losses)
    return surrounded(plant, days, read)


def refuse_wrong_set_up(name: str, warnings: Sequence[Notice]) -> None:
    if any(warning.code in WORTHLESS for warning in warnings):
        causes = (w for w in warnings if w.code in (*WORTHLESS, "clock-offset", "channel-lag"))
        raise InputError("\n".join(f"{name}: {cause.message}" for cause in causes))


def ledger(
    plant: Plant,
    spool: Spool,
    logbook: Sequence[Event],
    first: date | None,
    last: date | None,
    progress: Progress | None = None,
    for_losses: bool = True,
) -> list[LedgerDay]:
    """Screen and integrate in batches, so that memory does not grow with the logs."""

    def work(days: Days, readings: Readings) -> list[LedgerDay]:
        screened = screen(plant, readings, logbook, days)
        return integrate(plant, readings, screened, logbook, for_losses)

    bounds = Bounds.of(first, last, plant.zone)
    batches = [days for batch in spool.batches() if (days := bounds.clip(batch))]
    windows = (days.with_neighbours() for days in batches)
    readings = (spool.between(window.start_ms, window.end_ms) for window in windows)
    rows = []
    for done, part in enumerate(in_threads(work, zip(batches, readings, strict=True)), start=1):
        rows += part
        if progress:
            progress(done / len(batches))
    return rows
