"""The last stage of every change: a plant's losses, settled sums and alerts follow its ledger."""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from pvassay_performance_ratio.contracts.outlook import at_risk, watched_from
from pvassay_performance_ratio.inverters.reach import resettled
from pvassay_performance_ratio.losses import account
from pvassay_performance_ratio.losses.history import can_account_for
from pvassay_performance_ratio.losses.summary import summarise
from pvassay_performance_ratio.warnings.alerts import DAYS_NEEDED, find_alerts
from pvassay_shared.bus.stage import stage
from pvassay_shared.room import earlier_days_left_out
from pvassay_shared.schemas.energy.alert import Finding
from pvassay_shared.schemas.job import Job, JobKind, Service
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store import Store
from pvassay_shared.store.records import contracts, ledger, logbook, losses, revisions
from pvassay_shared.store.records.contracts import Version
from pvassay_shared.store.records.ledger_rows import LedgerRows
from pvassay_shared.timeline.civil_time import ONE_DAY

if TYPE_CHECKING:
    from sqlalchemy import Connection


@stage(Service.PERFORMANCE_RATIO)
def review_days(job: Job, store: Store) -> None:
    """The long work is done first. The plant is locked for the rest, so the last review wins."""
    plant_id = str(job.plant_id)
    with store.connect() as db:
        rows = LedgerRows(db, plant_id)
        plant = revisions.current(db, plant_id).plant
        renewal = _account_for_losses(db, plant, rows)
        terms = contracts.find(db, plant_id)
        risks = _at_risk(db, plant, terms, rows, renewal)
    with store.transaction() as tx:
        plant = revisions.lock(tx, plant_id).plant
        if is_outdated := rows.has_changed(tx.db):  # that change's review renews the losses
            rows = LedgerRows(tx.db, plant_id)
        elif renewal:
            losses.write(tx, plant_id, rows.revisions, renewal)
        if (now := contracts.find(tx.db, plant_id)) != terms or is_outdated:
            risks = _at_risk(tx.db, plant, now, rows, None)
        for run in job.days if plant.layout.logs_inverters else ():
            withdrawn = job.kind is JobKind.WITHDRAWAL
            settled = resettled(plant, partial(rows.between, tx.db), *run, withdrawn)
            ledger.replace_sums(tx, plant_id, settled)
        alerts = find_alerts(plant, rows.latest(tx.db, DAYS_NEEDED))
        ledger.replace_alerts(tx, plant_id, [*alerts, *risks])


def _account_for_losses(db: "Connection", plant: Plant, rows: LedgerRows) -> losses.Renewal | None:
    """Account for the last weeks again. Only a change to what it knows renews the long view."""
    plant_id, entries = rows.plant_id, logbook.read(db, rows.plant_id)
    end = account.learnt_until(*rows.days) if rows.days else date.min
    basis = losses.basis(db, plant_id, end, account.bearing_on(end, plant, entries))
    view = losses.long_view(db, plant_id, basis)
    if view and view.last_day == end:
        recent = rows.between(db, end - account.CONTEXT + ONE_DAY, date.max)
        return losses.Renewal(account.since(view, plant, recent, entries), after=end)
    if losses.ledger_is_being_written(db, plant_id):
        return None  # that job's review follows, so a heap of old logs is learnt from once
    earliest = ledger.earliest_that_fits(db, plant_id, plant)
    every = rows.between(db, earliest or date.min, date.max) if can_account_for(plant) else []
    view, days = account.account_for_all(plant, every, entries)
    if view and earliest:
        said = [*view.warnings, earlier_days_left_out(earliest)]
        view = view.model_copy(update={"warnings": said})
    return losses.Renewal(days, learnt=losses.Learnt(basis, view, sum(r.outdated for r in every)))


def _at_risk(
    db: "Connection",
    plant: Plant,
    terms: Version | None,
    rows: LedgerRows,
    renewal: losses.Renewal | None,
) -> list[Finding]:
    contract = terms and terms.contract
    if not (contract and contract.guarantees and rows.days and can_account_for(plant)):
        return []
    earliest = ledger.earliest_that_fits(db, rows.plant_id, plant)
    first = max(watched_from(contract, rows.days[1]), earliest or date.min)
    stored = losses.read(db, rows.plant_id, first)
    lost = summarise(plant, *(renewal.laid_over(stored, first) if renewal else stored))
    entries = logbook.read(db, rows.plant_id)
    return at_risk(plant, contract, rows.between(db, first, date.max), entries, lost)
