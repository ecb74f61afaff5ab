"""The screening stage: a job's days are screened, a month at most at a time."""

from dataclasses import replace

import numpy as np

from pvassay_irradiance_qc.resource import screen
from pvassay_shared.bus.stage import stage
from pvassay_shared.handover.overlay import flattened, sharing_stamps
from pvassay_shared.room import check_moments
from pvassay_shared.schemas.energy.ledger import PartDaysOrder
from pvassay_shared.schemas.job import DateRange, Job, JobKind, Service
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.store import Store
from pvassay_shared.store.files import handover, series
from pvassay_shared.store.files.handover import Context, Handover
from pvassay_shared.store.records import jobs, logbook, revisions, segments
from pvassay_shared.store.records.revisions import Revision
from pvassay_shared.store.records.segments import Segment
from pvassay_shared.timeline.civil_time import Days


@stage(Service.IRRADIANCE_QC)
def screen_days(job: Job, store: Store) -> None:
    cut = job.request_as(PartDaysOrder) if job.kind is JobKind.PART_DAYS else PartDaysOrder()
    plant_id, most = str(job.plant_id), store.settings.max_day_readings
    waiting, done = list(job.days), list[DateRange]()
    while waiting:
        with store.connect() as db:
            revision = revisions.current(db, plant_id)  # first: the rest is then at least as new
            days = Days(*waiting.pop(0), revision.plant.zone)
            window = days.with_neighbours()
            events = logbook.read(db, plant_id, window)
            found = segments.within(db, plant_id, window.start_ms, window.end_ms)
        runs = [(run.first, run.last) for run in segments.room_taken(found, most).runs(days)]
        if len(runs) > 1:  # too many readings at once, for the next stage too
            waiting[:0] = runs
            with store.transaction() as tx:
                if not jobs.revise_days(tx, job, done + waiting):
                    return
            continue
        days = replace(days, from_ms=cut.from_ms, to_ms=cut.to_ms)
        handover.write(store, job, runs[0], _screen(store, revision, events, found, days))
        done += runs


def _screen(
    store: Store, revision: Revision, events: list[Event], found: list[Segment], days: Days
) -> Handover:
    plant, window = revision.plant, days.with_neighbours()
    layers = series.read_layers(store, found, window.start_ms, window.end_ms)
    merged, conflicts = {}, np.zeros(len(days), dtype=np.int64)
    # Until a changed plant's logs have been read again, they may hold channels that it has lost.
    for name in (channel.id for channel in plant.channels if channel.id in layers):
        merged[name], changed_ms = flattened(*layers.pop(name)[1:])
        if len(changed_ms):
            conflicts += np.diff(changed_ms.searchsorted(days.edges_ms))
    readings = sharing_stamps(merged)
    check_moments(plant, readings, days, store.settings.max_day_readings)
    context = Context(
        revision=revision.number,
        plant=plant,
        logbook=events,
        conflicts=dict(zip(days, conflicts.tolist(), strict=True)),
    )
    return Handover(context, readings, screen(plant, readings, events, days))
