"""Ingest's stages: a plant's logs become segments, and any other file becomes tables."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

from pvassay_ingest.drafting.draft import draft_of
from pvassay_ingest.drafting.draft_toml import to_toml
from pvassay_ingest.drafting.inspection import inspection_of, read_contents
from pvassay_ingest.logs.review import review
from pvassay_ingest.logs.spool import read_logs
from pvassay_ingest.source import Source
from pvassay_ingest.tables import read_tables
from pvassay_shared.bus.stage import stage
from pvassay_shared.errors import InputError
from pvassay_shared.room import ReadingRoom, TableRoom
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.inspection import Preview, PreviewRequest
from pvassay_shared.schemas.job import TABLE_ROLE, Job, Service, StoredFile
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store import Store
from pvassay_shared.store.errors import MissingObjectError
from pvassay_shared.store.files import series
from pvassay_shared.store.records import jobs, logs, revisions, segments, superseded
from pvassay_shared.store.records.logs import Log
from pvassay_shared.store.records.segments import Segment

_IN_MEMORY_BYTES = 8_000_000
_PREVIEW_ROWS = 6_000_000  # at about 150 bytes each


@stage(Service.INGEST)
def read_log(job: Job, store: Store) -> None:
    # It goes round again if the plant file changed while the log was being read.
    while True:
        with store.connect() as db:
            log = logs.of_job(db, job)
            revision = revisions.current(db, log.plant_id)
        if log.reading is not None or log.withdrawn_at or log.error:
            return
        new, warnings = _write_segments(store, revision.plant, log)
        days = revisions.touched_days((segment.span_ms for segment in new), revision.plant.zone)
        with store.transaction() as tx:
            if not logs.record_reading(tx, log, revision.reading, new, warnings):
                continue
            segments.require_room(tx.db, log.plant_id, new, store.settings.max_day_readings)
            jobs.set_days(tx, job, days)
        series.merge_around(store, revision, new)
        return


@stage(Service.INGEST)
def reread_logs(job: Job, store: Store) -> None:
    """Read again the logs that a changed plant file reads differently. Often there are none."""
    plant_id, done = str(job.plant_id), 0
    while True:
        with store.connect() as db:
            revision = revisions.current(db, plant_id)
            log = logs.outdated(db, revision, after_id=done)
        if log is None:
            break
        if _reread(store, revision, log):
            done = log.id
    with store.transaction() as tx:
        zone = revision.plant.zone
        now_held = revisions.touched_days(segments.spans(tx.db, plant_id), zone)
        jobs.revise_days(tx, job, revisions.in_runs([*job.days, *now_held], zone))


@stage(Service.INGEST)
def read_files(job: Job, store: Store) -> None:
    tables, room = [], TableRoom(store.settings.max_table_rows)
    for file in job.files_for(TABLE_ROLE):
        with _source(store, file) as source:
            tables.append(read_tables(source, room=room))
    store.write_tables(job, tables)


@stage(Service.INGEST)
def preview_files(job: Job, store: Store) -> None:
    request = job.request_as(PreviewRequest)
    with ExitStack() as opened:
        sources = [opened.enter_context(_source(store, file)) for file in job.files]
        read = read_contents(
            sources, request.date_order, request.decimal, lambda share: None, _PREVIEW_ROWS
        )
    inspections = [inspection_of(contents) for contents in read]
    draft = draft_of(read, request.date_order, request.decimal)
    store.write_result(
        job, Preview(inspections=inspections, draft=draft, plant_toml=to_toml(draft))
    )


def review_early_logs(store: Store) -> None:
    """Warn of each log that release 0.1.0 misread. The keeper calls this, and no job does."""
    while True:
        with store.connect() as db:
            if (log := logs.read_early(db)) is None:
                return
            plant = revisions.current(db, log.plant_id).plant
        warnings = []
        with (
            suppress(MissingObjectError),
            _source(store, log.file, any_file=log.pushed) as source,
        ):
            warnings = [] if log.error else review(plant, source)
        with store.transaction() as tx:
            logs.record_review(tx, log, warnings)


def _reread(store: Store, revision: revisions.Revision, log: Log) -> bool:
    """A log that no longer fits is set aside with a warning, until the plant file changes again."""
    error = None
    try:
        new, warnings = _write_segments(store, revision.plant, log)
    except InputError as refusal:
        error = str(refusal)
        message = f"This log is left out, since the changed plant file cannot read it. {error}"
        new, warnings = [], [Notice(code="log-unreadable", message=message)]
    with store.transaction() as tx:
        recorded = logs.record_reading(tx, log, revision.reading, new, warnings, error)
    # The later logs' segments are about to be replaced, and may be lost or damaged.
    series.merge_around(store, revision, new, last_log_id=log.id)
    return recorded


def _write_segments(store: Store, plant: Plant, log: Log) -> tuple[list[Segment], list[Notice]]:
    new: list[Segment] = []
    # A log that was once accepted is read again whatever the limit has become.
    room = ReadingRoom(store.settings.max_day_readings) if log.reading is None else None
    try:
        with (
            _source(store, log.file, any_file=log.pushed) as source,
            read_logs(plant, [source], room=room) as spool,
        ):
            for days in spool.months():
                readings = spool.between(days.start_ms, days.end_ms - 1)
                if segment := series.write_segment(store, log.id, readings):
                    new.append(segment)
            return new, list(spool.warnings)
    except Exception:
        if new:
            with store.transaction() as tx:
                superseded.discard(tx, [segment.key for segment in new])
        raise


@contextmanager
def _source(store: Store, file: StoredFile, *, any_file: bool = False) -> Iterator[Source]:
    if file.size_bytes <= _IN_MEMORY_BYTES:
        yield Source(file.name, store.read_file(file.sha256), any_file)
        return
    with NamedTemporaryFile(prefix="pvassay-") as copy:
        copy.writelines(store.stream_file(file.sha256))
        copy.flush()
        yield Source(file.name, Path(copy.name), any_file)
