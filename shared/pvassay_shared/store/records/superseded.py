"""Removing the objects that nothing names any more, once no reader can still want them."""

from collections.abc import Collection
from functools import cache

from sqlalchemy import Insert, delete, select

from pvassay_shared.store.access import Store, Transaction
from pvassay_shared.store.servers.database import Clock, insert_into
from pvassay_shared.store.tables import superseded

_BATCH = 500


def discard(tx: Transaction, keys: Collection[str]) -> None:
    if keys:
        tx.db.execute(_discarding(tx.db.dialect.name), [{"key": key} for key in keys])


@cache
def _discarding(dialect: str) -> Insert:
    return insert_into(dialect, superseded).values(since_s=Clock()).on_conflict_do_nothing()


def keep(tx: Transaction, keys: Collection[str]) -> None:
    """Take back the discarding of keys that are about to be used again."""
    tx.db.execute(delete(superseded).where(superseded.c.key.in_(keys)))


def remove_due(store: Store) -> None:
    """Remove the objects that have been kept for long enough."""
    due = superseded.c.since_s <= Clock() - store.settings.keep_superseded_s
    with store.connect() as db:
        while keys := db.scalars(select(superseded.c.key).where(due).limit(_BATCH)).all():
            store.objects.delete(keys)
            db.execute(delete(superseded).where(superseded.c.key.in_(keys)))
