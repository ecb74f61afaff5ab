"""The database's tables, by subject. A change needs a migration in `migrations/versions`."""

from pvassay_shared.store.tables.access import audit, keys, sessions
from pvassay_shared.store.tables.columns import metadata, now
from pvassay_shared.store.tables.inputs import contracts, events, logs, plants, segments
from pvassay_shared.store.tables.notices import deliveries, issues, schedules, untimely, webhooks
from pvassay_shared.store.tables.results import (
    alerts,
    ledger,
    ledger_days,
    long_views,
    loss_accounts,
    loss_days,
)
from pvassay_shared.store.tables.work import jobs, stage_times, superseded, unnamed

__all__ = [
    "alerts",
    "audit",
    "contracts",
    "deliveries",
    "events",
    "issues",
    "jobs",
    "keys",
    "ledger",
    "ledger_days",
    "logs",
    "long_views",
    "loss_accounts",
    "loss_days",
    "metadata",
    "now",
    "plants",
    "schedules",
    "segments",
    "sessions",
    "stage_times",
    "superseded",
    "unnamed",
    "untimely",
    "webhooks",
]
