"""Bringing a database's tables up to date."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import func, select

from pvassay_shared.errors import InputError
from pvassay_shared.store.access import Store

_LOCK_ID = 0x70766173  # any number that no other program on the database locks


def alembic_config() -> Config:
    config = Config()
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    return config


def migrate(store: Store) -> None:
    """Apply the missing migrations, all or none. Several processes may call this at once."""
    config = alembic_config()
    with store.transaction() as tx:
        if tx.db.dialect.name == "postgresql":
            tx.db.execute(select(func.pg_advisory_xact_lock(_LOCK_ID)))
        config.attributes["connection"] = tx.db
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise InputError(
                f"The database was set up by a later pvassay, or by another program: {error}. "
                "Upgrade pvassay, or restore a backup that this version made."
            ) from None
