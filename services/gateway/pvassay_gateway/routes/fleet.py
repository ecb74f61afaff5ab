"""The fleet, and what in it needs attention."""

from typing import Annotated, Literal

from fastapi import Query, Response

from pvassay_gateway.access.guard import (
    CallerDep,
    FirstDay,
    LastDay,
    PagingDep,
    PlantFilter,
    StoreDep,
    api_router,
)
from pvassay_gateway.fleet import alerts
from pvassay_gateway.fleet.totals import overview
from pvassay_gateway.fleet.totals.overview import Fleet, FleetQuery, Sort
from pvassay_gateway.http.downloads import OR_CSV, WantsCsv, csv_file
from pvassay_gateway.http.paging import EVERYTHING, Page
from pvassay_shared.schemas.energy.alert import Blame
from pvassay_shared.schemas.webhook_events import Alert

router = api_router("Fleet")


@router.get("/fleet", response_model=Fleet, responses=OR_CSV)
def get_fleet(
    store: StoreDep,
    caller: CallerDep,
    paging: PagingDep,
    as_csv: WantsCsv,
    first: FirstDay = None,
    last: LastDay = None,
    search: Annotated[str, Query(description="Text in the plant's id or name, in any case.")] = "",
    sort: Annotated[Sort, Query(description="Plants with no such figure come last.")] = Sort.ID,
    order: Annotated[Literal["asc", "desc"], Query(description="Rising or falling.")] = "asc",
) -> Fleet | Response:
    """Read a row for each plant, and the fleet's totals. As CSV, all rows come at once."""
    query = FleetQuery(first=first, last=last, search=search, sort=sort, descending=order == "desc")
    if as_csv:
        rows = overview.page(store, caller, query, EVERYTHING).items
        return csv_file("fleet.csv", [overview.flattened(row) for row in rows])
    return overview.page(store, caller, query, paging)


@router.get("/alerts")
def list_alerts(
    store: StoreDep,
    caller: CallerDep,
    paging: PagingDep,
    plant_id: PlantFilter = None,
    blame: Annotated[Blame | None, Query(description="Only those with this blame.")] = None,
) -> Page[Alert]:
    """List what needs attention, the most urgent first.

    An alert comes from the last week for which its plant has data, or says that the data is late.
    """
    return alerts.page(store, caller, paging, plant_id, blame)
