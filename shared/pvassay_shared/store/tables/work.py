"""Jobs, how long their stages took, and the objects that they leave to be removed."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
)

from pvassay_shared.store.tables.columns import Id, Moment, created_at, index_where, metadata

jobs = Table(
    "jobs",
    metadata,
    Column("id", Id, primary_key=True),
    Column("kind", Id, nullable=False),
    Column("state", Id, nullable=False),
    Column("task", Id, nullable=False),
    Column("plant_id", Id, ForeignKey("plants.id")),
    Column("key_id", Id),
    Column("request", Text),
    Column("files", JSON, nullable=False),
    Column("days", JSON, nullable=False),
    Column("error", Text),
    Column("lease", Id),  # names the run that holds the job, or held it last
    # When the sweep should step in, in seconds since 1970. Null once the job has ended.
    Column("due_s", Double),
    Column("attempts", Integer, nullable=False, default=0),
    Column("faults", Integer, nullable=False, default=0),
    Column("deaths", Integer, nullable=False, default=0),
    created_at(),
    Column("finished_at", Moment),
    Column("losses", Integer, nullable=False, server_default="0"),
    Column("request_version", Integer, nullable=False, server_default="1"),
    Index("jobs_by_plant", "plant_id", "created_at"),
    Index("jobs_by_kind", "kind", "created_at"),
    index_where("due_s IS NOT NULL", "jobs_due", "due_s"),
    index_where("due_s IS NOT NULL", "jobs_unfinished", "plant_id"),
    index_where("error IS NOT NULL", "jobs_failed", "plant_id"),
)

# A histogram of how long stages take. Each run counts in its own bucket alone.
stage_times = Table(
    "stage_times",
    metadata,
    Column("service", Id, primary_key=True),
    Column("up_to_s", Double, primary_key=True),
    Column("runs", BigInteger, nullable=False),
    Column("total_s", Double, nullable=False),
)

# Objects that nothing names any more, and that the sweep will remove.
superseded = Table(
    "superseded",
    metadata,
    Column("key", Text, primary_key=True),
    Column("since_s", Double, nullable=False),
    Index("superseded_by_age", "since_s"),
)

# Objects that are being written, and that no row names yet.
unnamed = Table(
    "unnamed",
    metadata,
    Column("key", Text, primary_key=True),
    Column("since_s", Double, nullable=False),
)
