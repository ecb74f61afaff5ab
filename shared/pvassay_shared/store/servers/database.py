"""Connecting to PostgreSQL or SQLite, and the little SQL in which the two differ."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from sqlalchemy import (
    Connection,
    Double,
    Engine,
    Insert,
    Table,
    create_engine,
    event,
    exc,
    make_url,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from pvassay_shared.addresses.database import for_sqlalchemy
from pvassay_shared.settings import Settings
from pvassay_shared.store.errors import UnavailableError

LONGEST_IDLE_S = 30
"""A transaction that says nothing for this long has lost its process, and must free its locks."""

_PATIENCE_S = 3
_SQLITE_PATIENCE_S = 10  # its writers take turns, so waiting is no sign of a fault
_NOT_THE_STATEMENTS_FAULT = (
    "25006",  # a standby
    "25P03",  # a transaction that stood idle for too long
    "42501",  # a missing grant
    *("42P01", "42703"),  # a database that awaits `pvassay migrate`
    *("SQLITE_NOTADB", "SQLITE_CORRUPT"),
)
_BEGIN = {
    # It must take its write lock at once: it cannot wait for it after a first read.
    "sqlite": "BEGIN IMMEDIATE",
    "postgresql": "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '{idle_s}s'",
}
_UNAVAILABLE = "The database is not available. Try again shortly."


def open_engine(settings: Settings) -> Engine:
    """Make a pool of connections. Its statements commit one by one, outside `transaction`."""
    url = make_url(for_sqlalchemy(settings.database_url.get_secret_value()))
    options: dict[str, Any] = {
        "isolation_level": "AUTOCOMMIT",
        "hide_parameters": True,
        "pool_size": 10,
        "pool_timeout": _PATIENCE_S,
        "pool_use_lifo": True,
    }
    if url.drivername == "sqlite":
        engine = create_engine(
            url, connect_args={"timeout": _SQLITE_PATIENCE_S}, max_overflow=-1, **options
        )
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    from pvassay_shared.store.servers import postgres

    return postgres.open_engine(url, settings.ca_file, **options)


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


@contextmanager
def connection(engine: Engine) -> Iterator[Connection]:
    """Lend a connection, and report a database that cannot serve as `UnavailableError`."""
    try:
        with engine.connect() as db:
            yield db
    except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
        raise UnavailableError(_UNAVAILABLE) from error
    except exc.DBAPIError as error:
        code = getattr(error.orig, "sqlstate", None) or getattr(
            error.orig, "sqlite_errorname", None
        )
        if code not in _NOT_THE_STATEMENTS_FAULT:
            raise
        engine.dispose()  # after a failover, a new connection finds the new primary
        raise UnavailableError(_UNAVAILABLE) from error


@contextmanager
def transaction(engine: Engine) -> Iterator[Connection]:
    with connection(engine) as db:
        db.exec_driver_sql(_BEGIN[db.dialect.name].format(idle_s=LONGEST_IDLE_S))
        yield db  # after an exception, the pool rolls back
        db.exec_driver_sql("COMMIT")


def insert_into(db: Connection | str, table: Table) -> postgresql.Insert | sqlite.Insert:
    """Start an INSERT that can say what happens on a conflict, for a connection or its dialect."""
    dialect = db if isinstance(db, str) else db.dialect.name
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)


def insert_rows(db: Connection, table: Table, rows: Sequence[Mapping[str, object]]) -> None:
    """Insert any number of rows. A key that names none of the table's columns is passed over."""
    if rows:
        names = [name for name in rows[0] if name in table.c]
        db.execute(_insert(table), [{name: row[name] for name in names} for row in rows])


@cache
def _insert(table: Table) -> Insert:
    """A statement that is kept is also kept compiled, which halves what it costs to send."""
    return table.insert()


class Clock(FunctionElement[float]):
    """The database's time in seconds since 1970, so that workers' clocks need not agree."""

    type = Double()
    inherit_cache = True


@compiles(Clock, "postgresql")
def _postgres_clock(*_: object, **__: object) -> str:
    return "date_part('epoch', statement_timestamp())"


@compiles(Clock, "sqlite")
def _sqlite_clock(*_: object, **__: object) -> str:
    return "((julianday('now') - 2440587.5) * 86400)"
