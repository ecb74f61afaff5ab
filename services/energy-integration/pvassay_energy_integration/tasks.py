"""The integration stage: screened days become ledger rows, and the traces behind them."""

from pvassay_energy_integration.averaging import average
from pvassay_energy_integration.laid_out import lay_out
from pvassay_energy_integration.ledger import integrate, ledger_rows
from pvassay_energy_integration.tracing import trace
from pvassay_shared.bus.stage import stage
from pvassay_shared.handover.intervals import Intervals
from pvassay_shared.handover.traces import Traces
from pvassay_shared.schemas.energy.ledger import PartDays
from pvassay_shared.schemas.job import INTERVALS, DateRange, Job, Service
from pvassay_shared.store import Store
from pvassay_shared.store.files import handover, trace_files
from pvassay_shared.store.records import ledger, unnamed
from pvassay_shared.timeline.civil_time import Days


@stage(Service.ENERGY_INTEGRATION)
def integrate_days(job: Job, store: Store) -> None:
    for run in job.days:
        _integrate_run(job, store, run)


def _integrate_run(job: Job, store: Store, run: DateRange) -> None:
    """A function of its own, so that one run's arrays are gone before the next is read."""
    context, readings, screened = handover.read(store, job, run)
    parts = lay_out(context.plant, readings, screened, context.logbook)
    done = [(list(ledger_rows(laid)), trace(laid)) for laid in parts]
    rows, traces_key = [row for own, _ in done for row in own], None
    if rows:
        traces = Traces.joined([traces for _, traces in done])
        traces_key = unnamed.put(store, "traces", trace_files.encode(traces))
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
