"""Webhooks and their deliveries, and the monthly issues."""

from sqlalchemy import (
    JSON,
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

webhooks = Table(
    "webhooks",
    metadata,
    Column("id", Id, primary_key=True),
    Column("url", Text, nullable=False),
    Column("events", JSON, nullable=False),
    Column("plants", JSON(none_as_null=True)),  # null for every plant
    Column("secret", Text, nullable=False),
    created_at(),
)

# One event for one webhook.
deliveries = Table(
    "deliveries",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Id, nullable=False),
    # With a foreign key, deleting a webhook could fail the job that was ending just then.
    Column("webhook_id", Id, nullable=False),
    Column("body", Text, nullable=False),  # sent as it stands
    Column("state", Id, nullable=False),
    Column("due_s", Double),  # null once it is delivered or given up
    Column("attempts", Integer, nullable=False, default=0),
    Column("first_attempt_s", Double),
    Column("last_attempt_at", Moment),
    Column("status", Integer),
    Column("error", Text),
    created_at(),
    Index("deliveries_in_order", "webhook_id", "number"),
    Index("deliveries_by_age", "created_at"),
    index_where("due_s IS NOT NULL", "deliveries_due", "webhook_id", "due_s"),
    sqlite_autoincrement=True,
)

# The alerts about late or future readings that have been announced as open.
untimely = Table(
    "untimely",
    metadata,
    plant_id(primary_key=True),
    Column("document", JSON, nullable=False),
)

schedules = Table(
    "schedules",
    metadata,
    plant_id(primary_key=True),
    Column("kind", Id, primary_key=True),
    Column("document", Text, nullable=False),
    Column("due_at", Moment),  # when to look at it next. Null after its last month.
)

# The months that schedules have issued.
issues = Table(
    "issues",
    metadata,
    plant_id(primary_key=True),
    Column("kind", Id, primary_key=True),
    Column("month", Id, primary_key=True),
    Column("job_id", Id, nullable=False),
)
