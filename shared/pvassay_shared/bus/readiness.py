"""Whether the parts that a service depends on can serve it."""

from collections.abc import Callable

import structlog
from sqlalchemy import select

from pvassay_shared.bus.broker import Broker
from pvassay_shared.store import Store, UnavailableError
from pvassay_shared.store.tables import jobs

log = structlog.get_logger()


def check_parts(store: Store, broker: Broker) -> dict[str, bool]:
    """Ask the database, the object store and the broker. A database must have its tables."""

    def database() -> None:
        with store.connect() as db:
            db.execute(select(jobs).limit(0))

    checks = {
        "database": database,
        "storage": lambda: store.objects.check(),
        "broker": broker.check,
    }
    return {part: _passes(part, check) for part, check in checks.items()}


def _passes(part: str, check: Callable[[], None]) -> bool:
    try:
        check()
    except UnavailableError as error:
        log.warning("not ready", part=part, cause=error.detail)
        return False
    return True
