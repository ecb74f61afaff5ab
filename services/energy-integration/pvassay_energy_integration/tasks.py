"""The integration stage: screened days become ledger rows, and the traces behind them."""

from pvassay_energy_integration.averaging import average
from pvassay_energy_integration.laid_out import lay_out
from pvassay_energy_integration.ledger import integrate, ledger_rows
from pvassay_energy_integration.tracing import trace
from pvassay_shared.bus.stage import stage
from pvassay_shared.handover.intervals import Intervals
from pvassay_shared.handover.traces import Traces
from pvassay_shared.schemas.energy.ledger import LedgerDay, PartDays
from pvassay_shared.schemas.job import INTERVALS, Job, Service
from pvassay_shared.store import Store
from pvassay_shared.store.files import handover, trace_files
from pvassay_shared.store.records import ledger, unnamed
from pvassay_shared.timeline.civil_time import Days


@stage(Service.ENERGY_INTEGRATION)
def integrate_days(job: Job, store: Store) -> None:
    for run in job.days:
        context, readings, screened = handover.read(store, job, run)
        rows, traces, traces_key = list[LedgerDay](), [], None
        for laid in lay_out(context.plant, readings, screened, context.logbook):
            rows += ledger_rows(laid)
            traces.append(trace(laid))
        if rows:
            traces_key = unnamed.put(store, "traces", trace_files.encode(Traces.joined(traces)))
        days = Days(*run, context.plant.zone)
        with store.transaction() as tx:
            ledger.write(
                tx, str(job.plant_id), days, context.revision, rows, traces_key, context.conflicts
            )


@stage(Service.ENERGY_INTEGRATION)
def integrate_part_days(job: Job, store: Store) -> None:
    rows = []
    for run in job.days:
        context, readings, screened = handover.read(store, job, run)
        rows += integrate(context.plant, readings, screened, context.logbook)
    store.write_result(job, PartDays(rows=rows))


@stage(Service.ENERGY_INTEGRATION)
def average_days(job: Job, store: Store) -> None:
    parts = []
    for run in job.days:
        context, readings, screened = handover.read(store, job, run)
        parts.append(average(context.plant, readings, screened, context.logbook))
    store.write(job, INTERVALS, Intervals.joined(parts).to_bytes())
