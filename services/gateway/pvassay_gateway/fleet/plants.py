"""Creating, replacing and reading plants."""

from collections.abc import Collection

from pydantic import Field
from sqlalchemy import Connection, bindparam, select

from pvassay_gateway.access import audit
from pvassay_gateway.access.audit import Action
from pvassay_gateway.access.permissions import Caller, PlantId, Role, no_such_plant
from pvassay_gateway.http.paging import BY_NAME, FIRST_PAGE, Page, Paging
from pvassay_gateway.http.refusals import ConflictError
from pvassay_gateway.jobs import job_requests
from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.job import JobStatus
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store import Store, tables
from pvassay_shared.store.records import plants
from pvassay_shared.store.records.revisions import parse_plant
from pvassay_shared.text.toml_files import validate

MOST_IDS_LISTED = 500  # in a query: for more, it is quicker to read every plant's row

_DOCUMENTS = select(tables.plants.c.id, tables.plants.c.document)
_ONE = select(tables.plants.c.document).where(tables.plants.c.id == bindparam("plant_id"))


class StoredPlant(Plant):
    """A plant file, and the id that it is kept under."""

    id: str


class PlacedPlant(StoredPlant):
    created: bool = Field(exclude=True)
    job: JobStatus | None
    """What recomputes the plant's days, if the change affects any."""


class _Address(Model):
    plant_id: PlantId


def put(
    store: Store, caller: Caller, plant_id: str, plant: Plant, *, replace: bool = True
) -> PlacedPlant:
    caller.require(Role.OPERATOR, plant_id)
    validate({"plant_id": plant_id}, _Address, "the plant")
    with store.transaction() as tx:
        is_taken = not replace and documents(tx.db, [plant_id])  # before its logbook can object
        created, job = (False, None) if is_taken else plants.put(tx, plant_id, plant, caller.key_id)
        if not (created or replace):
            raise ConflictError(f'There is a plant "{plant_id}" already. Choose another id.')
        action = Action.PLANT_CREATED if created else Action.PLANT_REPLACED
        document = plant.model_dump(mode="json", exclude_defaults=True)
        audit.record(tx, caller, action, plant_id, None, document)
    return PlacedPlant(
        **dict(plant), id=plant_id, created=created, job=job and job_requests.accepted(job)
    )


def read(store: Store, caller: Caller, plant_id: str) -> Plant:
    with store.connect() as db:
        return find(db, caller, plant_id)


def find(db: Connection, caller: Caller, plant_id: str) -> Plant:
    """Give the plant, or one refusal whether it is absent or not the caller's."""
    return parse_plant(require(db, caller, plant_id))


def require(db: Connection, caller: Caller, plant_id: str) -> str:
    """Refuse as `find` does, and give the plant file unread."""
    caller.require(Role.VIEWER, plant_id)
    document = db.scalar(_ONE, {"plant_id": plant_id}) if plant_id.isprintable() else None
    if document is None:
        raise no_such_plant(plant_id)
    return str(document)


def documents(db: Connection, plant_ids: Collection[str]) -> dict[str, str]:
    """Give the stored files of plants that the caller is known to reach, by their ids."""
    if not plant_ids:
        return {}
    few = len(plant_ids) <= MOST_IDS_LISTED
    rows = db.execute(_DOCUMENTS.where(tables.plants.c.id.in_(plant_ids)) if few else _DOCUMENTS)
    return {plant_id: document for plant_id, document in rows if plant_id in plant_ids}


def page(store: Store, caller: Caller, paging: Paging = FIRST_PAGE) -> Page[StoredPlant]:
    """List the plants in the order of their ids."""
    table = tables.plants
    query = _DOCUMENTS.where(caller.own(table.c.id), table.c.id > (paging.after(BY_NAME) or ""))
    with store.connect() as db:
        rows = db.execute(query.order_by(table.c.id).limit(paging.limit + 1)).all()
    rows, cursor = paging.cut(rows, lambda row: row.id)
    items = [StoredPlant(**dict(parse_plant(row.document)), id=row.id) for row in rows]
    return Page(items=items, next=cursor)
