"""What irradiance-qc hands to energy-integration, one run of days at a time.

It holds every input, so that both stages work from the same revision whatever changes meanwhile.
"""

import datetime as dt
from typing import Literal

from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.job import DateRange, Job
from pvassay_shared.schemas.logbook import Event
from pvassay_shared.schemas.plant import Plant
from pvassay_shared.store import bundles
from pvassay_shared.store.access import Store


class Context(Model):
    """The inputs of a run of days, but for the readings."""

    schema_version: Literal[1] = 1
    revision: int
    plant: Plant
    logbook: list[Event]
    conflicts: dict[dt.date, int]
    """How many values a later log changed, on the days when it changed any."""


def write(
    store: Store, job: Job, run: DateRange, context: Context, readings: bytes, screened: bytes
) -> None:
    parts = {"context": context.model_dump_json().encode(), "readings": readings}
    store.objects.put(_key(job, run), bundles.pack({**parts, "screened": screened}))


def read(store: Store, job: Job, run: DateRange) -> tuple[Context, bytes, bytes]:
    parts = bundles.unpack(store.objects.get(_key(job, run)))
    return Context.model_validate_json(parts["context"]), parts["readings"], parts["screened"]


def keys(job: Job) -> list[str]:
    return [_key(job, run) for run in job.days]


def _key(job: Job, run: DateRange) -> str:
    return f"handover/{job.id[:2]}/{job.id}-{run[0]}.zip"
