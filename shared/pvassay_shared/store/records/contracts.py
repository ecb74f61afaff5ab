"""Plants' contracts. A change adds a version, and no version is ever altered."""

import datetime as dt
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, Select, bindparam, func, insert, select

from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.schemas.job import Job, JobKind
from pvassay_shared.schemas.report import ReportKind, ReportOrder
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.records import jobs, revisions
from pvassay_shared.store.tables import contracts

_others = contracts.alias("others")
_LAST = select(func.max(_others.c.version)).where(_others.c.plant_id == contracts.c.plant_id)
IN_FORCE: Select[Any] = select(contracts).where(
    contracts.c.version == _LAST.scalar_subquery(), contracts.c.document.is_not(None)
)
"""Each plant's latest version, unless that ended its contract."""
_LATEST = (
    select(contracts)
    .where(contracts.c.plant_id == bindparam("plant_id"))
    .order_by(contracts.c.version.desc())
    .limit(1)
)


class Version(NamedTuple):
    number: int
    contract: Contract | None
    """None where the contract was ended."""
    stored_at: dt.datetime
    stored_by: str


def find(db: Connection, plant_id: str, number: int | None = None) -> Version | None:
    """Give a version, or by default the latest."""
    query = _LATEST if number is None else _LATEST.where(contracts.c.version == number)
    row = db.execute(query, {"plant_id": plant_id}).first()
    return from_row(row) if row else None


def from_row(row: Row[Any]) -> Version:
    contract = Contract.model_validate_json(row.document) if row.document else None
    return Version(row.version, contract, row.created_at, row.key_name)


def plant_ids(db: Connection) -> list[str]:
    """List the plants that have a contract."""
    query = IN_FORCE.with_only_columns(contracts.c.plant_id).order_by(contracts.c.plant_id)
    return list(db.scalars(query))


def put(
    tx: Transaction, plant_id: str, contract: Contract | None, key_id: str | None, key_name: str
) -> tuple[Version | None, Job | None]:
    """Store new terms, or with None end them. Terms that are in force already start no job."""
    revisions.lock(tx, plant_id)
    before = find(tx.db, plant_id)
    if (before and before.contract) == contract:
        return before, None
    values = {
        "plant_id": plant_id,
        "version": before.number + 1 if before else 1,
        "document": contract and contract.model_dump_json(),
        "start_day": contract and contract.start and contract.start.day,
        "key_name": key_name,
    }
    row = tx.db.execute(insert(contracts).returning(contracts), values).one()
    return from_row(row), jobs.submit(tx, JobKind.CONTRACT, plant_id=plant_id, key_id=key_id)


def request_statement(
    tx: Transaction,
    plant_id: str,
    first: dt.date | None,
    last: dt.date | None,
    *,
    key_id: str | None = None,
    job_id: str | None = None,
    details: Details | None = None,
) -> Job | None:
    """Order a statement's PDF on the terms now in force. A plant with no contract gets none."""
    version = find(tx.db, plant_id)
    if not (version and version.contract):
        return None
    today = dt.datetime.now(revisions.current(tx.db, plant_id).plant.zone).date()
    order = ReportOrder(
        kind=ReportKind.STATEMENT,
        first=first,
        last=last,
        contract_version=version.number,
        details=(details or Details()).dated(today),
    )
    kind = JobKind.STATEMENT_REPORT
    return jobs.submit(tx, kind, plant_id=plant_id, key_id=key_id, request=order, job_id=job_id)
