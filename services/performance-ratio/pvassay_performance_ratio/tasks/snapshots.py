"""Performance-ratio's stages: losses and alerts, reports' results, budgets and capacity tests."""

from datetime import UTC, date, datetime
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

from pvassay_performance_ratio.capacity.comparison import check_testable, compare, tested_days
from pvassay_performance_ratio.contracts.budget import check_fit
from pvassay_performance_ratio.contracts.outlook import at_risk, watched_from
from pvassay_performance_ratio.contracts.pvsyst import HourlyModel
from pvassay_performance_ratio.contracts.statement import from_ledger
from pvassay_performance_ratio.inverters.reach import resettled, surrounded
from pvassay_performance_ratio.losses import account
from pvassay_performance_ratio.losses.history import can_account_for
from pvassay_performance_ratio.losses.summary import summarise
from pvassay_performance_ratio.rollup import roll_up
from pvassay_performance_ratio.warnings.alerts import DAYS_NEEDED, find_alerts
from pvassay_shared.bus.stage import NotYetError, stage
from pvassay_shared.bus.upgrades import read_snapshot, rebuild_if_outdated
from pvassay_shared.errors import InputError
from pvassay_shared.handover.intervals import Intervals
from pvassay_shared.room import earlier_days_left_out
from pvassay_shared.schemas.contracts.capacity_test import CapacityOrder
from pvassay_shared.schemas.contracts.statement import StatementSnapshot
from pvassay_shared.schemas.energy.alert import Finding
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.job import INTERVALS, LEDGER_KINDS, SNAPSHOT, Job, JobKind, Service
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
    logbook,
    losses,
    part_days,
    periods,
    revisions,
)
from pvassay_shared.timeline.civil_time import ONE_DAY
from pvassay_shared.timeline.period_bounds import Bounds

if TYPE_CHECKING:
    from sqlalchemy import Connection


class _Reach(Enum):
    """The days that a period's result follows from."""

    PERIOD = auto()
    SILENCES = auto()
    """And those around it that settle whether a silent inverter was down."""
    EVERY_DAY = auto()


@stage(Service.PERFORMANCE_RATIO)
def review_days(job: Job, store: Store) -> None:
    plant_id = str(job.plant_id)
    _review_losses(store, plant_id)
    with store.connect() as db:
        seen, at_risk_now = _outlook_basis(db, plant_id), _at_risk(db, plant_id)
    with store.transaction() as tx:
        plant = revisions.lock(tx, plant_id).plant  # so that the last review sees the last rows
        for run in job.days if plant.layout.logs_inverters else ():
            read = partial(ledger.between, tx.db, plant_id)
            withdrawn = job.kind is JobKind.WITHDRAWAL
            ledger.replace_sums(tx, plant_id, resettled(plant, read, *run, withdrawn))
        latest = ledger.latest(tx.db, plant_id, DAYS_NEEDED)
        if _outlook_basis(tx.db, plant_id) != seen:  # else a year's rows need not hold the lock
            at_risk_now = _at_risk(tx.db, plant_id)
        ledger.replace_alerts(tx, plant_id, [*find_alerts(plant, latest), *at_risk_now])


def _outlook_basis(db: "Connection", plant_id: str) -> object:
    version = contracts.find(db, plant_id)
    return version and (version.number, losses.ledger_state(db, plant_id))


def _at_risk(db: "Connection", plant_id: str) -> list[Finding]:
    version = contracts.find(db, plant_id)
    if not (version and (contract := version.contract) and contract.guarantees):
        return []
    plant, latest = revisions.current(db, plant_id).plant, ledger.latest(db, plant_id, 1)
    if not (latest and can_account_for(plant)):
        return []
    earliest = ledger.earliest_that_fits(db, plant_id, plant)
    first = max(watched_from(contract, latest[0].date), earliest or date.min)
    rows, lost = ledger.between(db, plant_id, first, date.max), losses.read(db, plant_id, first)
    return at_risk(plant, contract, rows, logbook.read(db, plant_id), summarise(plant, *lost))


def _review_losses(store: Store, plant_id: str) -> None:
    """Account for the last weeks again. Only a change to what it knows renews the long view."""
    with store.connect() as db:
        state = losses.ledger_state(db, plant_id)
        plant, entries = revisions.current(db, plant_id).plant, logbook.read(db, plant_id)
        end = account.learnt_until(*state.days) if state.days else date.min
        basis = losses.basis(db, plant_id, end, account.bearing_on(end, plant, entries))
        view = losses.long_view(db, plant_id, basis)
        if view and view.last_day != end:
            view = None
        if not view and losses.ledger_is_being_written(db, plant_id):
            return  # that job's review follows, so a heap of old logs is learnt from once
        earliest = ledger.earliest_that_fits(db, plant_id, plant)
        first = end - account.CONTEXT + ONE_DAY if view else earliest or date.min
        rows = ledger.between(db, plant_id, first, date.max) if can_account_for(plant) else []
    if view:
        losses.write_recent(store, plant_id, state, end, account.since(view, plant, rows, entries))
    else:
        view, days = account.account_for_all(plant, rows, entries)
        if view and earliest:
            said = [*view.warnings, earlier_days_left_out(earliest)]
            view = view.model_copy(update={"warnings": said})
        losses.write_all(store, plant_id, state, basis, view, days, sum(r.outdated for r in rows))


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
