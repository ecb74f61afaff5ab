"""Objects that no row names yet. Each is noted before it is written, in case its writer dies.

To list the bucket instead would be slow, and would take another database's objects for litter.
"""

from collections.abc import Collection
from uuid import uuid4

from sqlalchemy import bindparam, delete, insert

from pvassay_shared.store.access import Store, Transaction
from pvassay_shared.store.errors import UnavailableError
from pvassay_shared.store.records import superseded
from pvassay_shared.store.servers.database import Clock
from pvassay_shared.store.tables import unnamed

_NOTE = insert(unnamed).values(since_s=Clock())
_NAME = delete(unnamed).where(unnamed.c.key.in_(bindparam("keys", expanding=True)))


def put(store: Store, kind: str, content: bytes) -> str:
    """Write a new Parquet object, and give its key. It is removed unless `name` follows."""
    name = uuid4().hex
    key = f"{kind}/{name[:2]}/{name}.parquet"  # the middle part keeps folders small
    with store.connect() as db:
        db.execute(_NOTE, {"key": key})
    store.objects.put(key, content)
    return key


def name(tx: Transaction, keys: Collection[str]) -> None:
    """Keep new objects, in the transaction that writes their keys into a row."""
    if tx.db.execute(_NAME, {"keys": list(keys)}).rowcount < len(keys):
        raise UnavailableError("A stage stood still for so long that its objects were given up.")


def discard_abandoned(store: Store) -> None:
    """Discard the objects that have waited for a name for longer than a stage may run."""
    old = unnamed.c.since_s <= Clock() - store.settings.stage_timeout_s
    with store.transaction() as tx:
        superseded.discard(
            tx, tx.db.scalars(delete(unnamed).where(old).returning(unnamed.c.key)).all()
        )
