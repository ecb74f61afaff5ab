"""The fleet, and what in it needs attention."""

import datetime as dt
from collections import Counter, defaultdict
from typing import Annotated

from fastapi import Query, Request, Response

from pvassay_gateway.access.guard import CallerDep, StoreDep
from pvassay_gateway.access.permissions import Caller
from pvassay_gateway.console.charts.trend import trend
from pvassay_gateway.console.guard import page_router
from pvassay_gateway.console.period import Period, PeriodDep
from pvassay_gateway.console.rendering import render
from pvassay_gateway.fleet import alerts, contracts, dates
from pvassay_gateway.fleet.totals import overview
from pvassay_gateway.fleet.totals.overview import FleetQuery, Sort
from pvassay_gateway.http.downloads import csv_file
from pvassay_gateway.http.paging import EVERYTHING, Paging
from pvassay_shared.schemas.energy.alert import Blame
from pvassay_shared.schemas.webhook_events import Alert
from pvassay_shared.store import Store
from pvassay_shared.timeline.civil_time import ONE_DAY

router = page_router()

ROWS = 50
_ALERTS_ON_TOP = 5


@router.get("")
def fleet_page(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    period: PeriodDep,
    search: str = "",
    sort: Sort = Sort.NAME,
    descending: bool = False,
    cursor: str | None = None,
    before: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    period = dated(store, caller, period)
    query = FleetQuery(
        first=period.first, last=period.last, search=search, sort=sort, descending=descending
    )
    found = overview.page(store, caller, query, Paging(cursor=cursor, limit=ROWS))
    current = alerts.page(store, caller, EVERYTHING).items
    ongoing: defaultdict[str, dict[Blame, Alert]] = defaultdict(dict)
    for alert in current:
        if alert.ongoing:
            ongoing[alert.plant_id].setdefault(alert.blame, alert)
    return render(
        request,
        "fleet.html",
        period=period,
        query=query,
        fleet=found,
        before=before,
        has_budgets=contracts.any_in_force(store, caller),
        trends={row.id: trend(row.daily_ratios) for row in found.items},
        alerts=current[:_ALERTS_ON_TOP],
        blames=Counter(alert.blame for alert in current),
        ongoing=dict(ongoing),
    )


@router.get("/fleet.csv")
def fleet_csv(store: StoreDep, caller: CallerDep, period: PeriodDep, search: str = "") -> Response:
    period = dated(store, caller, period)
    query = FleetQuery(first=period.first, last=period.last, search=search)
    rows = overview.page(store, caller, query, EVERYTHING).items
    return csv_file("fleet.csv", [overview.flattened(row) for row in rows])


@router.get("/alerts")
def alerts_page(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    blame: Blame | None = None,
    cursor: str | None = None,
) -> Response:
    page = alerts.page(store, caller, Paging(cursor=cursor, limit=ROWS), blame=blame)
    return render(request, "alerts.html", page=page, blame=blame, cursor=cursor)


def dated(store: Store, caller: Caller, period: Period) -> Period:
    """End at the latest data. One logger with a date in the future must not move the fleet."""
    with_data = dates.with_data(store, caller)
    tomorrow = dt.datetime.now(dt.UTC).date() + ONE_DAY
    return period.ending(min(with_data[1], tomorrow) if with_data else None)
