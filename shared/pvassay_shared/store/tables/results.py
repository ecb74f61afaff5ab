"""What follows from the inputs, and can be worked out again: the ledger, losses and alerts."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Date,
    Double,
    Integer,
    Table,
    Text,
)

from pvassay_shared.schemas.energy.losses import Cause
from pvassay_shared.store.tables.columns import Id, metadata, plant_id

# The headline sums of each day that has data. It is kept narrow, since a fleet's total scans it.
ledger = Table(
    "ledger",
    metadata,
    plant_id(primary_key=True),
    Column("date", Date, primary_key=True),
    Column("daylight_h", Double, nullable=False),
    Column("counted_daylight_h", Double, nullable=False),
    Column("irradiation_kwh_m2", Double, nullable=False),
    Column("sunny_h", Double, nullable=False),
    Column("delivering_h", Double, nullable=False),
    Column("net_kwh", Double),
    Column("gross_kwh", Double),
    Column("parasitic_kwh", Double),
    Column("last_reading_ms", BigInteger),
    Column("front_kwh_m2", Double),  # for a budget, where the resource has a part on the rear
    sqlite_with_rowid=False,
)

# The whole of each day. A day with no data keeps a row with no document, because its revision
# must still turn away an older result.
ledger_days = Table(
    "ledger_days",
    metadata,
    plant_id(primary_key=True),
    Column("date", Date, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("traces_key", Text),
    Column("conflicts", BigInteger, nullable=False),  # the values that a later log changed
    Column("document", Text),
)

# What each plant's ledger has taught about its losses. All three tables follow from the ledger.
long_views = Table(
    "long_views",
    metadata,
    plant_id(primary_key=True),
    Column("basis", Id, nullable=False),  # a digest of what it was learnt from
    Column("revisions", BigInteger, nullable=False),  # the sum of the ledger's, at the last review
    Column("outdated_days", Integer, nullable=False),  # an earlier release's rows, left out
    Column("document", Text),
)

# Each day's waterfall. It is kept narrow, since a fleet's total scans it.
loss_days = Table(
    "loss_days",
    metadata,
    plant_id(primary_key=True),
    Column("date", Date, primary_key=True),
    Column("reference_kwh", Double, nullable=False),
    Column("delivered_kwh", Double, nullable=False),
    Column("sunny_h", Double, nullable=False),
    Column("available_h", Double, nullable=False),
    *(Column(cause.column, Double) for cause in Cause),
    sqlite_with_rowid=False,
)

loss_accounts = Table(
    "loss_accounts",
    metadata,
    plant_id(primary_key=True),
    Column("date", Date, primary_key=True),
    Column("document", Text, nullable=False),
)

alerts = Table(
    "alerts",
    metadata,
    plant_id(primary_key=True),
    Column("code", Id, primary_key=True),
    Column("channel", Text, primary_key=True),  # empty for none
    Column("date", Date, nullable=False),
    Column("document", JSON, nullable=False),
)
