"""What users send: plant files, logs and their readings, logbooks and contracts."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    Table,
    Text,
)

from pvassay_shared.store.tables.columns import (
    Id,
    Moment,
    Serial,
    created_at,
    index_where,
    metadata,
    plant_id,
)

plants = Table(
    "plants",
    metadata,
    Column("id", Id, primary_key=True),
    Column("document", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("rated_power_w", Double),
    Column("timezone", Text, nullable=False),
    Column("latitude", Double, nullable=False),
    # Rises with every change to the plant file, the logbook or the readings.
    Column("revision", BigInteger, nullable=False),
    # A digest of the part of the plant file that decides how a log is read.
    Column("reading", Id, nullable=False),
    created_at(),
)

logs = Table(
    "logs",
    metadata,
    Column("id", Serial, primary_key=True),  # the order of upload
    plant_id(),
    Column("job_id", Id, nullable=False),
    Column("name", Text, nullable=False),
    Column("sha256", Id, nullable=False),
    Column("size_bytes", BigInteger, nullable=False),
    # Rows sent as JSON have no file name for a channel's `file` to match.
    Column("pushed", Boolean, nullable=False),
    # The plant's `reading` when the log was last read. Null before that, and once its job failed.
    Column("reading", Id),
    Column("first_ms", BigInteger),
    Column("last_ms", BigInteger),
    Column("warnings", JSON(none_as_null=True)),
    Column("error", Text),  # why its readings are not in use
    created_at(),
    Column("withdrawn_at", Moment),
    # 1 if only release 0.1.0 has looked at it, which knew no layouts.
    Column("reader", Integer, nullable=False, server_default="1"),
    index_where("reader = 1", "logs_read_early", "id"),
    Index("logs_in_order", "plant_id", "id"),
    Index("logs_by_job", "job_id"),
    index_where("withdrawn_at IS NULL", "logs_by_content", "plant_id", "sha256", unique=True),
    index_where("warnings IS NOT NULL", "logs_with_warnings", "plant_id", "last_ms"),
    sqlite_autoincrement=True,
)

segments = Table(
    "segments",
    metadata,
    Column("key", Text, primary_key=True),
    plant_id(),
    Column("first_ms", BigInteger, nullable=False),
    Column("last_ms", BigInteger, nullable=False),
    Column("readings", BigInteger, nullable=False),
    # The logs whose readings in it still count.
    Column("log_ids", JSON, nullable=False),
    Index("segments_by_time", "plant_id", "first_ms"),
)

events = Table(
    "events",
    metadata,
    Column("id", Serial, primary_key=True),
    plant_id(),
    # As written, so that its times follow a corrected zone.
    Column("entered", Text, nullable=False),
    Column("document", Text, nullable=False),  # as placed at the plant
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger, nullable=False),
    created_at(),
    Column("version", Integer, nullable=False, server_default="1"),  # of its JSON
    Index("events_by_time", "plant_id", "end_ms"),
    sqlite_autoincrement=True,
)

# Every version of each plant's contract. One with no document ended it.
contracts = Table(
    "contracts",
    metadata,
    plant_id(primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("document", Text),
    Column("start_day", Integer),  # of the month, on which each contract year begins
    Column("key_name", Text, nullable=False),
    created_at(),
)
