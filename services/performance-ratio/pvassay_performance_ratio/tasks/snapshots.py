"""The stages that work out what someone asked for, and keep it with the inputs it follows from."""

from datetime import UTC, date, datetime
from enum import Enum, auto
from functools import partial

from pvassay_performance_ratio.capacity.comparison import check_testable, compare, tested_days
from pvassay_performance_ratio.contracts.budget import check_fit
from pvassay_performance_ratio.contracts.pvsyst import HourlyModel
from pvassay_performance_ratio.contracts.statement import from_ledger
from pvassay_performance_ratio.inverters.reach import surrounded
from pvassay_performance_ratio.losses import account
from pvassay_performance_ratio.rollup import roll_up
from pvassay_shared.bus.stage import NotYetError, stage
from pvassay_shared.bus.upgrades import read_snapshot, rebuild_if_outdated
from pvassay_shared.errors import InputError
from pvassay_shared.handover.intervals import Intervals
from pvassay_shared.schemas.contracts.capacity_test import CapacityOrder
from pvassay_shared.schemas.contracts.statement import StatementSnapshot
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.job import INTERVALS, LEDGER_KINDS, SNAPSHOT, Job, Service
from pvassay_shared.schemas.report import (
    EnergySnapshot,
    LossesSnapshot,
    RawLog,
    ReportOrder,
    Sources,
)
from pvassay_shared.store import Store
from pvassay_shared.store.records import (
    contracts,
    jobs,
    ledger,
    part_days,
    periods,
    revisions,
)
from pvassay_shared.timeline.period_bounds import Bounds


class _Reach(Enum):
    """The days that a period's result follows from."""

    PERIOD = auto()
    SILENCES = auto()
    """And those around it that settle whether a silent inverter was down."""
    EVERY_DAY = auto()


@stage(Service.PERFORMANCE_RATIO)
def freeze_period(job: Job, store: Store) -> None:
    """Keep a period's evaluation with the very inputs that it follows from."""
    if store.has(job, SNAPSHOT):
        return
    order = job.request_as(ReportOrder)
    sources, days = _at_rest(job, store, order.first, order.last, _Reach.SILENCES)
    bounds = Bounds.of(order.first, order.last, sources.plant.zone)
    if not any(bounds.holds(day.date) for day in days):
        raise InputError(
            f'"{sources.plant.name}" has no readings in that period. Upload its logs first, or '
            "change `from` and `to`."
        )
    inputs = sources.plant, days, sources.logbook, sources.notices
    result = roll_up(*inputs, order.first, order.last, datetime.now(UTC))
    snapshot = EnergySnapshot(**dict(sources), result=result)
    store.write(job, SNAPSHOT, snapshot.model_dump_json().encode())


@stage(Service.PERFORMANCE_RATIO)
def freeze_losses(job: Job, store: Store) -> None:
    """Keep a period's losses with their inputs: every log, since all of them inform the trends."""
    if store.has(job, SNAPSHOT):
        return
    order = job.request_as(ReportOrder)
    sources, rows = _at_rest(job, store, order.first, order.last, _Reach.EVERY_DAY)
    inputs = sources.plant, rows, sources.logbook, sources.notices
    result = account.account_for_losses(*inputs, order.first, order.last)
    if not result.days:
        raise InputError(
            f'"{sources.plant.name}" has no time with both irradiance and power in that period. '
            "Upload its logs first, or change `from` and `to`."
        )
    snapshot = LossesSnapshot(**dict(sources), result=result)
    store.write(job, SNAPSHOT, snapshot.model_dump_json().encode())


@stage(Service.PERFORMANCE_RATIO)
def freeze_statement(job: Job, store: Store) -> None:
    """Keep a statement with its inputs: every log, since all of them inform the losses."""
    if store.has(job, SNAPSHOT):
        return
    plant_id, order = str(job.plant_id), job.request_as(ReportOrder)
    sources, rows = _at_rest(job, store, order.first, order.last, _Reach.EVERY_DAY)
    with store.connect() as db:
        version = contracts.find(db, plant_id, order.contract_version)
    assert version and version.contract  # a version is never altered
    if not rows:
        raise InputError(f'"{sources.plant.name}" has no readings. Upload its logs first.')
    check_fit(sources.plant, version.contract, "the contract")
    inputs = sources.plant, version.contract, rows, sources.logbook, sources.notices
    result = from_ledger(*inputs, order.first, order.last, version.number)
    snapshot = StatementSnapshot(**dict(sources), contract=version.contract, result=result)
    store.write(job, SNAPSHOT, snapshot.model_dump_json().encode())


@stage(Service.PERFORMANCE_RATIO)
def sum_budget(job: Job, store: Store) -> None:
    store.write_result(job, HourlyModel.of(store.read_tables(job)[0]).budget())


@stage(Service.PERFORMANCE_RATIO)
def freeze_test(job: Job, store: Store) -> None:
    """Note what a capacity test starts from, and which days the next stages are to work."""
    order = job.request_as(CapacityOrder)
    sources, rows = _at_rest(job, store, order.first, order.last, _Reach.PERIOD)
    check_testable(sources.plant)
    days = tested_days(sources.plant, rows)
    store.write(job, SNAPSHOT, sources.model_dump_json().encode())
    with store.transaction() as tx:
        jobs.revise_days(tx, job, revisions.in_runs([(days.first, days.last)], days.zone))


@stage(Service.PERFORMANCE_RATIO)
def fit_capacity(job: Job, store: Store) -> None:
    order, before = (
        job.request_as(CapacityOrder),
        Sources.model_validate_json(read_snapshot(store, job)),
    )
    now, rows = _at_rest(job, store, order.first, order.last, _Reach.PERIOD)
    if (now.plant, now.logs, now.logbook) != (before.plant, before.logs, before.logbook):
        raise InputError(
            "The plant file, the logbook or the period's logs changed while the test was being "
            "worked out. Ask for it again, with a `to` before any day that is still being logged."
        )
    intervals = Intervals.from_bytes(store.read(job, INTERVALS))
    model = HourlyModel.of(store.read_tables(job)[0])
    store.write_result(
        job, compare(now.plant, rows, intervals, model, order.settings, before.notices)
    )


def _at_rest(
    job: Job, store: Store, first: date | None, last: date | None, reach: _Reach
) -> tuple[Sources, list[LedgerDay]]:
    """Read a period's rows, with the very inputs that they follow from."""
    plant_id = str(job.plant_id)
    with store.connect() as db:
        before = revisions.current(db, plant_id)
        if jobs.any_unfinished(db, plant_id, LEDGER_KINDS):
            raise NotYetError("the plant's ledger is being brought up to date")
        period = periods.read(db, plant_id, first, last)
        rows, read = period.days, partial(ledger.between, db, plant_id)
        if reach is _Reach.EVERY_DAY:
            rows, first, last = list(read(date.min, date.max)), None, None
        elif reach is _Reach.SILENCES and (rows := surrounded(period.plant, rows, read)):
            first = first if period.bounds.holds(rows[0].date) else rows[0].date
            last = last if period.bounds.holds(rows[-1].date) else rows[-1].date
        logs = periods.source_logs(db, plant_id, period.plant, first, last)
    rebuild_if_outdated(store, job, rows, period.notices)
    try:
        rows = part_days.cut_to(store, plant_id, rows, period.bounds)
    except part_days.PendingError as error:
        raise NotYetError(str(error)) from None
    with store.connect() as db:
        if revisions.current(db, plant_id) != before:
            raise NotYetError("the plant changed while its ledger was being read")
    raw = [RawLog(name=log.name, sha256=log.sha256, any_file=log.pushed) for log in logs]
    sources = Sources(plant=period.plant, logs=raw, logbook=period.logbook, notices=period.notices)
    return sources, rows
