"""What irradiance-qc hands to energy-integration, one run of days at a time.

It holds every input, so that both stages work from the same revision whatever changes meanwhile.
"""

import datetime as dt
from typing import Literal, NamedTuple

from pvassay_shared.handover.overlay import sharing_stamps
from pvassay_shared.handover.readings import (
    Readings,
    Series,
    readings_from_bytes,
    readings_to_bytes,
)
from pvassay_shared.handover.screened import Screened
from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.job import DateRange, Job
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store.access import Store
from pvassay_shared.store.files import bundles, parquet
from pvassay_shared.store.records.jobs import handover_key


class Context(Model):
    schema_version: Literal[1, 2] = 2
    revision: int
    plant: Plant
    logbook: list[Event]
    conflicts: dict[dt.date, int]
    """How many of each day's values a later log changed."""


class Handover(NamedTuple):
    context: Context
    readings: Readings
    screened: Screened


def write(store: Store, job: Job, run: DateRange, handover: Handover) -> None:
    parts = {
        "context.json": handover.context.model_dump_json().encode(),
        "readings.bin": readings_to_bytes(handover.readings),
        "screened.bin": handover.screened.to_bytes(),
    }
    store.objects.put(handover_key(job, run), bundles.pack(parts))


def read(store: Store, job: Job, run: DateRange) -> Handover:
    parts = bundles.unpack(store.objects.get(handover_key(job, run)))
    context = Context.model_validate_json(parts["context.json"])
    if context.schema_version > 1:
        readings = readings_from_bytes(parts["readings.bin"])
    else:  # a segment of one log, if there were any readings
        found = parquet.decode(part, [0]) if (part := parts.get("readings.parquet")) else {}
        readings = sharing_stamps({name: Series(*own[1:]) for name, own in found.items()})
    return Handover(context, readings, Screened.from_bytes(parts["screened.bin"]))
