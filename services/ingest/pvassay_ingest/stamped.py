"""A sheet's rows with their stamps. Rows that have none are dropped, and counted."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from pvassay_ingest.columnar import as_text
from pvassay_ingest.decimals import Decimals
from pvassay_ingest.sheet import Batch, Faults, Sheet, Shortcut
from pvassay_ingest.stamps import DayOf, Stamps
from pvassay_ingest.time_columns import TimeColumns
from pvassay_shared.arrays import BoolArray
from pvassay_shared.arrow import to_arrow, to_mask


def stamped_batches(
    sheet: Sheet,
    time: TimeColumns,
    day_of: DayOf,
    columns: Sequence[int],
    faults: Faults,
    shortcut: Shortcut | None = None,
) -> Iterator[tuple[Stamps, Batch]]:
    wanted = sorted({*time.columns.values(), *columns})
    for batch in sheet.batches(wanted, faults, shortcut):
        stamps = time.read(batch.cells, day_of)
        stamped = ~np.isnan(stamps.clock_ms)
        if not stamped.all():
            faults.skipped.add(filtered(batch, ~stamped & ~blank_rows(batch)).rows)
            batch, stamps = filtered(batch, stamped), Stamps(*(x[stamped] for x in stamps))
        if len(batch.rows):
            yield stamps, batch


def shortcut_for(
    sheet: Sheet, time: TimeColumns, decimals: Decimals, columns: Sequence[int]
) -> Shortcut:
    """Let Arrow convert what the sample shows to be plain."""
    mark = None if decimals.is_final else decimals.shared_mark(columns)
    numbers = set(columns) - set(time.columns.values()) if mark else ()
    return Shortcut(dict.fromkeys(numbers, pa.float64()) | time.shortcut_types(sheet), mark or ".")


def filtered(batch: Batch, keep: BoolArray) -> Batch:
    mask = to_arrow(keep)
    cells = {column: cells.filter(mask) for column, cells in batch.cells.items()}
    return Batch(batch.rows[keep], cells, batch.share)


def blank_rows(batch: Batch) -> BoolArray:
    import pyarrow.compute as pc

    blank = np.ones(len(batch.rows), dtype=bool)
    for cells in batch.cells.values():
        if cells.type == pa.string():
            blank &= to_mask(pc.match_substring_regex(as_text(cells), r"^\s*$"))
        else:
            blank &= to_mask(cells.is_null())
    return blank
