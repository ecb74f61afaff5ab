"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.String(64).with_variant(sa.String(64, collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "audit",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("key_id", ID),
        sa.Column("key_name", sa.Text(), nullable=False),
        sa.Column("action", ID, nullable=False),
        sa.Column("plant_id", ID),
        sa.Column("subject", sa.Text()),
        sa.Column("detail", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_audit"),
        sqlite_autoincrement=True,
    )
    op.create_index("audit_by_plant", "audit", ["plant_id", "id"])
    op.create_table(
        "keys",
        sa.Column("id", ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("digest", ID, nullable=False),
        sa.Column("role", ID, nullable=False),
        sa.Column("plants", sa.JSON()),
        sa.Column("from_settings", sa.Boolean(), nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("revoked_at", MOMENT),
        sa.PrimaryKeyConstraint("id", name="pk_keys"),
    )
    op.create_index("keys_by_digest", "keys", ["digest"], unique=True)
    op.create_table(
        "plants",
        sa.Column("id", ID, nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("rated_power_w", sa.Double()),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("reading", ID, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_plants"),
    )
    op.create_table(
        "stage_times",
        sa.Column("service", ID, nullable=False),
        sa.Column("up_to_s", sa.Double(), nullable=False),
        sa.Column("runs", sa.BigInteger(), nullable=False),
        sa.Column("total_s", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("service", "up_to_s", name="pk_stage_times"),
    )
    op.create_table(
        "superseded",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("since_s", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("key", name="pk_superseded"),
    )
    op.create_index("superseded_by_age", "superseded", ["since_s"])
    op.create_table(
        "alerts",
        sa.Column("plant_id", ID, nullable=False),
        sa.Column("code", ID, nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.id"], name="fk_alerts_plant_id"),
        sa.PrimaryKeyConstraint("plant_id", "code", "channel", name="pk_alerts"),
    )
    op.create_table(
        "events",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("plant_id", ID, nullable=False),
        sa.Column("entered", sa.Text(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("end_ms", sa.BigInteger(), nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.id"], name="fk_events_plant_id"),
        sa.PrimaryKeyConstraint("id", name="pk_events"),
        sqlite_autoincrement=True,
    )
    op.create_index("events_by_time", "events", ["plant_id", "end_ms"])
    op.create_table(
        "jobs",
        sa.Column("id", ID, nullable=False),
        sa.Column("kind", ID, nullable=False),
        sa.Column("state", ID, nullable=False),
        sa.Column("task", ID, nullable=False),
        sa.Column("plant_id", ID),
        sa.Column("key_id", ID),
        sa.Column("request", sa.Text()),
        sa.Column("files", sa.JSON(), nullable=False),
        sa.Column("days", sa.JSON(), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("lease", ID),
        sa.Column("due_s", sa.Double()),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("faults", sa.Integer(), nullable=False),
        sa.Column("deaths", sa.Integer(), nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("finished_at", MOMENT),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.id"], name="fk_jobs_plant_id"),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
    )
    op.create_index("jobs_by_kind", "jobs", ["kind", "created_at"])
    op.create_index("jobs_by_plant", "jobs", ["plant_id", "created_at"])
    op.create_index(
        "jobs_due",
        "jobs",
        ["due_s"],
        postgresql_where=sa.text("due_s IS NOT NULL"),
        sqlite_where=sa.text("due_s IS NOT NULL"),
    )
    op.create_index(
        "jobs_failed",
        "jobs",
        ["plant_id"],
        postgresql_where=sa.text("error IS NOT NULL"),
        sqlite_where=sa.text("error IS NOT NULL"),
    )
    op.create_index(
        "jobs_unfinished",
        "jobs",
        ["plant_id"],
        postgresql_where=sa.text("due_s IS NOT NULL"),
        sqlite_where=sa.text("due_s IS NOT NULL"),
    )
    op.create_table(
        "ledger",
        sa.Column("plant_id", ID, nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("daylight_h", sa.Double(), nullable=False),
        sa.Column("counted_daylight_h", sa.Double(), nullable=False),
        sa.Column("irradiation_kwh_m2", sa.Double(), nullable=False),
        sa.Column("sunny_h", sa.Double(), nullable=False),
        sa.Column("delivering_h", sa.Double(), nullable=False),
        sa.Column("net_kwh", sa.Double()),
        sa.Column("gross_kwh", sa.Double()),
        sa.Column("parasitic_kwh", sa.Double()),
        sa.Column("last_reading_ms", sa.BigInteger()),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.id"], name="fk_ledger_plant_id"),
        sa.PrimaryKeyConstraint("plant_id", "date", name="pk_ledger"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ledger_days",
        sa.Column("plant_id", ID, nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("traces_key", sa.Text()),
        sa.Column("conflicts", sa.BigInteger(), nullable=False),
        sa.Column("document", sa.Text()),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.id"], name="fk_ledger_days_plant_id"),
        sa.PrimaryKeyConstraint("plant_id", "date", name="pk_ledger_days"),
    )
    op.create_table(
        "logs",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("plant_id", ID, nullable=False),
        sa.Column("job_id", ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("sha256", ID, nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("pushed", sa.Boolean(), nullable=False),
        sa.Column("reading", ID),
        sa.Column("first_ms", sa.BigInteger()),
        sa.Column("last_ms", sa.BigInteger()),
        sa.Column("warnings", sa.JSON()),
        sa.Column("error", sa.Text()),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("withdrawn_at", MOMENT),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.id"], name="fk_logs_plant_id"),
        sa.PrimaryKeyConstraint("id", name="pk_logs"),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "logs_by_content",
        "logs",
        ["plant_id", "sha256"],
        unique=True,
        postgresql_where=sa.text("withdrawn_at IS NULL"),
        sqlite_where=sa.text("withdrawn_at IS NULL"),
    )
    op.create_index("logs_by_job", "logs", ["job_id"])
    op.create_index("logs_in_order", "logs", ["plant_id", "id"])
    op.create_index(
        "logs_with_warnings",
        "logs",
        ["plant_id", "last_ms"],
        postgresql_where=sa.text("warnings IS NOT NULL"),
        sqlite_where=sa.text("warnings IS NOT NULL"),
    )
    op.create_table(
        "segments",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("plant_id", ID, nullable=False),
        sa.Column("first_ms", sa.BigInteger(), nullable=False),
        sa.Column("last_ms", sa.BigInteger(), nullable=False),
        sa.Column("readings", sa.BigInteger(), nullable=False),
        sa.Column("log_ids", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.id"], name="fk_segments_plant_id"),
        sa.PrimaryKeyConstraint("key", name="pk_segments"),
    )
    op.create_index("segments_by_time", "segments", ["plant_id", "first_ms"])
    op.create_table(
        "sessions",
        sa.Column("digest", ID, nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("expires_at", MOMENT, nullable=False),
        sa.ForeignKeyConstraint(["key_id"], ["keys.id"], name="fk_sessions_key_id"),
        sa.PrimaryKeyConstraint("digest", name="pk_sessions"),
    )
