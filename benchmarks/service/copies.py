"""A fleet with a history, copied from one plant's rows. To upload it all would take hours."""

from collections.abc import Sequence

from sqlalchemy import Table, update

from benchmarks.service.stack import Service
from pvassay_performance_ratio.losses import account
from pvassay_shared.store import tables
from pvassay_shared.store.records import losses, plants, segments
from pvassay_shared.store.records.ledger_rows import LedgerRows

ORIGINAL = "original"
SUMS = (tables.ledger, tables.loss_days)
_WHOLE_DAYS = (tables.ledger_days, tables.loss_accounts, tables.long_views)


def plant_ids(count: int) -> list[str]:
    return [f"plant-{index:05}" for index in range(count)]


def copy_sums(server: Service, ids: Sequence[str]) -> None:
    """Give the copies what the fleet's queries read, day after day as uploads would leave it."""
    original = server.client.plant(ORIGINAL)
    with server.store.transaction() as tx:
        for index, plant_id in enumerate(ids):
            # No two are alike, so that nothing that is remembered of one serves for another.
            own = {"name": plant_id, "longitude": original.longitude + index * 1e-7}
            plants.put(tx, plant_id, original.model_copy(update=own))
    for table in SUMS:
        _copy_rows(server, table, ids, "ORDER BY date")
    server.db.execute("VACUUM ANALYZE")


def copy_history(server: Service, ids: Sequence[str], latest_ms: tuple[int, int]) -> None:
    """Give the copies every day's rows, the long view of losses, and the readings of a span."""
    copy_sums(server, ids)
    for table in _WHOLE_DAYS:
        _copy_rows(server, table, ids)
    objects = server.store.objects
    with server.store.connect() as db:
        found = segments.within(db, ORIGINAL, *latest_ms)
        latest = {segment.key: objects.get(segment.key) for segment in found}
        end = account.learnt_until(*LedgerRows(db, ORIGINAL).days)
        for plant_id in ids:
            for segment in found:
                objects.put(key := f"{segment.key}-{plant_id}", latest[segment.key])
                db.execute(
                    tables.segments.insert(), segment._asdict() | {"key": key, "plant_id": plant_id}
                )
            inputs = account.bearing_on(end, plants.find(db, plant_id), [])
            own = update(tables.long_views).where(tables.long_views.c.plant_id == plant_id)
            db.execute(own.values(basis=losses.basis(db, plant_id, end, inputs)))
    server.db.execute(
        "UPDATE plants SET revision = (SELECT revision FROM plants WHERE id = %s)", [ORIGINAL]
    )
    server.db.execute("VACUUM ANALYZE")
    server.db.execute("CHECKPOINT")


def _copy_rows(server: Service, table: Table, ids: Sequence[str], order: str = "") -> None:
    columns = ", ".join(each.name for each in table.columns if each.name != "plant_id")
    server.db.execute(
        f"INSERT INTO {table.name} (plant_id, {columns}) SELECT copy, {columns} "
        f"FROM {table.name}, unnest(%s::text[]) AS copy WHERE plant_id = %s {order}",
        [ids, ORIGINAL],
    )
