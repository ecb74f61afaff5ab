"""A plant's logs, read once and then handed out a few months at a time."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager

from pvassay_ingest.layouts.detection import logs_together
from pvassay_ingest.logs.checks.missing_columns import SeenColumns
from pvassay_ingest.logs.checks.shared_columns import refuse_sharing_across
from pvassay_ingest.logs.checks.stray_stamps import check_span
from pvassay_ingest.logs.log import Log, count_conflicts
from pvassay_ingest.logs.log_reader import LogReader, Progress, named_by
from pvassay_ingest.logs.spill_to_disk import Spill
from pvassay_ingest.logs.track import Extent
from pvassay_ingest.unpacking.book import Readable, open_book
from pvassay_shared.arrays import DAY_MS
from pvassay_shared.errors import InputError
from pvassay_shared.handover.overlay import conflict_warnings, overlay
from pvassay_shared.handover.readings import Readings
from pvassay_shared.room import ReadingRoom
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.civil_time import ONE_DAY, Days

_BATCH_ROWS = 130_000  # two months at one a minute: longer arrays fall out of the cache
_BATCH_VALUES = 2_000_000
_BATCH_DAYS = 400
_FEWEST_DAYS = 2  # each batch reads a day more on either side


class Spool:
    def __init__(self, plant: Plant, logs: Sequence[Log], seen: SeenColumns) -> None:
        self._plant, self._logs, self._seen = plant, logs, seen
        self._extents = [extent for log in logs for extent in log.extents()]
        self.first_ms = min(extent.first_ms for extent in self._extents)
        self.last_ms = max(extent.last_ms for extent in self._extents)
        check_span("The logs together", self.first_ms, self.last_ms)
        self.channel_ids = {feed.channel.id for log in logs for feed in log.feeds()}
        self.warnings = [warning for log in logs for warning in log.warnings]
        if len(logs) > 1:
            refuse_sharing_across(logs)
            self.warnings += conflict_warnings(count_conflicts(logs))

    def months(self) -> Iterator[Days]:
        """Give the days whose ledger rows the readings can touch, by calendar month.

        A month with very many values comes in parts.
        """
        zone = self._plant.zone
        for month in Days.touched_by(self.first_ms, self.last_ms, zone).by_month():
            if near := self._near(month):
                busiest = max(
                    x.values / (x.last_ms // DAY_MS - x.first_ms // DAY_MS + 1) for x in near
                )
                size = len(month)
                if sum(x.values for x in near) > _BATCH_VALUES:
                    size = max(_FEWEST_DAYS, int(_BATCH_VALUES / busiest) - 2)
                for at in range(0, len(month), size):
                    first = month.first + at * ONE_DAY
                    yield Days(first, min(month.last, first + (size - 1) * ONE_DAY), zone)

    def batches(self) -> list[Days]:
        """Join consecutive months while they hold few rows, since each batch has a fixed cost."""
        batches: list[Days] = []
        for month in self.months():
            if batches and batches[-1].last + ONE_DAY == month.first:
                joined = Days(batches[-1].first, month.last, month.zone)
                near = self._near(joined)
                rows, values = sum(x.rows for x in near), sum(x.values for x in near)
                if len(joined) <= _BATCH_DAYS and rows <= _BATCH_ROWS and values <= _BATCH_VALUES:
                    batches[-1] = joined
                    continue
            batches.append(month)
        return batches

    def between(self, start_ms: int, end_ms: int) -> Readings:
        """Give the readings in a span, both ends included."""
        return overlay(log.between(start_ms, end_ms) for log in self._logs)[0]

    def require_all_channels(self) -> None:
        missing = [x for x in self._plant.channels if x.id not in self.channel_ids]
        if missing:
            raise InputError("\n".join(map(self._seen.why_missing, missing[:5])))

    def _near(self, days: Days) -> list[Extent]:
        """Find the runs of rows that reach these days or their neighbours."""
        start_ms, end_ms = (near := days.with_neighbours()).start_ms, near.end_ms
        return [x for x in self._extents if x.first_ms <= end_ms and x.last_ms >= start_ms]


@contextmanager
def read_logs(
    plant: Plant,
    logs: Iterable[Readable],
    progress: Progress | None = None,
    room: ReadingRoom | None = None,
) -> Iterator[Spool]:
    """Read logs, the later of which win where they overlap. `progress` gets the share done."""
    given = list(logs)
    if not given:
        raise InputError("There are no logs to read. Give at least one.")
    together, seen, read = (
        logs_together(given, plant.log, named_by(plant.channels)),
        SeenColumns(),
        list[Log](),
    )

    def report(share: float) -> None:
        if progress:
            progress((len(read) + share) / len(given))

    with closing(Spill(room)) as spill:
        for log in given:
            with open_book(log) as book:
                read.append(LogReader(plant, book, together, spill, seen).read(report))
        yield Spool(plant, read, seen)
