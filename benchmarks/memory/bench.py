"""A store to submit the largest jobs to, and what the cases all do with it."""

import io
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from PIL import Image

from pvassay.simulator.simulation import Logged
from pvassay_shared.arrays import DAY_MS
from pvassay_shared.images import PRINTED_SIDE_PX, printed_copy
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.job import TABLE_ROLE, Job, JobKind, StoredFile
from pvassay_shared.schemas.report_details import MOST_PHOTOGRAPHS, Details, image_key
from pvassay_shared.store import Store
from pvassay_shared.store.records import jobs, ledger, logs, plants, revisions
from pvassay_shared.timeline.civil_time import Days


class Bench:
    def __init__(self, store: Store, folder: Path, scale: float) -> None:
        self.store, self.folder, self.scale = store, folder, scale
        self.table_rows = int(store.settings.max_table_rows * scale)
        self.day_readings = int(store.settings.max_day_readings * scale)

    def keep(self, path: Path, role: str = TABLE_ROLE) -> StoredFile:
        with path.open("rb") as file:
            return self.store.put_file(path.name, file, role)

    def submit(self, kind: JobKind, **parts: object) -> Job:
        with self.store.transaction() as tx:
            return jobs.submit(tx, kind, **parts)

    def upload(self, day: Logged, log: Path) -> None:
        file = self.keep(log)
        with self.store.transaction() as tx:
            plants.put(tx, "plant", day.plant)
            logs.add(tx, "plant", file)

    def repeat_first_day(self, days: int) -> None:
        with self.store.transaction() as tx:
            revision = revisions.current(tx.db, "plant")
            [row, *_] = ledger.between(tx.db, "plant", date.min, date.max)
            whole = Days(row.date, row.date + timedelta(days), revision.plant.zone)
            for month in whole.by_month():
                rows = [_moved(row, day) for day in month]
                ledger.write(tx, "plant", month, revision.number, rows)

    def details(self) -> Details:
        """With as many photographs as a report takes, of noise, which does not compress."""
        ids = [f"{number:064x}" for number in range(max(1, int(MOST_PHOTOGRAPHS * self.scale)))]
        for number, image_id in enumerate(ids):
            shape = (PRINTED_SIDE_PX, PRINTED_SIDE_PX, 3)
            noise = np.random.default_rng(number).integers(0, 256, shape, np.uint8)
            Image.fromarray(noise).save(file := io.BytesIO(), "JPEG")
            file.seek(0)
            self.store.objects.put(image_key(image_id), printed_copy(file, "noise"))
        return Details(photographs=[{"upload": each} for each in ids]).dated(date(2025, 1, 1))


def _moved(row: LedgerDay, day: date) -> LedgerDay:
    later_ms = (day - row.date).days * DAY_MS
    moments = {
        name: getattr(row, name) + later_ms for name in ("first_reading_ms", "last_reading_ms")
    }
    return row.model_copy(update={"date": day, **moments})
