"""Who may ask, and who changed what."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    ForeignKey,
    Index,
    Table,
    Text,
)

from pvassay_shared.store.tables.columns import Id, Moment, Serial, created_at, metadata, now

keys = Table(
    "keys",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", Text, nullable=False),
    Column("digest", Id, nullable=False),
    Column("role", Id, nullable=False),
    Column("plants", JSON(none_as_null=True)),  # null for every plant
    Column("from_settings", Boolean, nullable=False, default=False),
    created_at(),
    Column("revoked_at", Moment),
    Column("expires_at", Moment),
    Index("keys_by_digest", "digest", unique=True),
)

# The console's sign-ins, by the digest of their cookie.
sessions = Table(
    "sessions",
    metadata,
    Column("digest", Id, primary_key=True),
    Column("key_id", Id, ForeignKey("keys.id")),
    Column("expires_at", Moment, nullable=False),
    Column("person", Text),  # in place of a key: whom the identity provider vouched for
)

audit = Table(
    "audit",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("at", Moment, nullable=False, default=now),
    Column("key_id", Id),
    Column("key_name", Text, nullable=False),
    Column("action", Id, nullable=False),
    Column("plant_id", Id),
    Column("subject", Text),
    Column("detail", JSON, nullable=False),
    Column("person", JSON(none_as_null=True)),
    Index("audit_by_plant", "plant_id", "id"),
    sqlite_autoincrement=True,
)
