"""A plant's inverters: the map and the table, and one inverter's day against its peers."""

import datetime as dt
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

from fastapi import Query, Request, Response

from pvassay_gateway.access.guard import CallerDep, StoreDep
from pvassay_gateway.console.addresses import redirect, url
from pvassay_gateway.console.charts.day import Clock
from pvassay_gateway.console.charts.inverters import heat_map, inverter_chart
from pvassay_gateway.console.guard import page_router
from pvassay_gateway.console.period import PeriodDep, neighbours
from pvassay_gateway.console.rendering import render
from pvassay_gateway.console.subject import PlantDep
from pvassay_gateway.fleet import alerts, dates, inverters
from pvassay_gateway.http.downloads import csv_file
from pvassay_gateway.http.refusals import NotFoundError
from pvassay_shared.schemas.energy.inverters import InverterFigures, worst_first
from pvassay_shared.timeline.civil_time import ONE_DAY

ROWS_A_PAGE = 50
DAYS_AROUND = 14

router = page_router("/plants/{plant_id}/inverters")


class Sort(StrEnum):
    WORST = "worst"
    ID = "id"
    SHORTFALL = "shortfall_pct"
    ENERGY = "energy_kwh"
    RATIO = "performance_ratio"
    YIELD = "relative_yield"
    AVAILABILITY = "availability_pct"
    COVERAGE = "coverage_pct"
    EFFICIENCY = "efficiency_pct"
    DOWN = "down_hours"
    UNKNOWN = "unknown_hours"


@router.get("")
def inverters_page(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    plant: PlantDep,
    period: PeriodDep,
    sort: Sort = Sort.WORST,
    descending: bool = False,
    search: str = "",
    page: Annotated[int, Query(ge=1)] = 1,
) -> Response:
    period = period.within(dates.with_data(store, caller, plant.id))
    result = inverters.over_period(store, caller, plant.id, period.first, period.last)
    chosen = [own for own in result.inverters if search.strip().casefold() in own.id.casefold()]
    pages = max(-(-len(chosen) // ROWS_A_PAGE), 1)
    page = min(page, pages)
    return render(
        request,
        "plant/inverters.html",
        plant=plant,
        period=period,
        result=result,
        alerts=[
            own for own in alerts.page(store, caller, plant_id=plant.id).items if own.inverters
        ],
        map=heat_map(result.inverters, result.days),
        rows=_sorted(chosen, sort, descending)[(page - 1) * ROWS_A_PAGE : page * ROWS_A_PAGE],
        order={"sort": sort, "descending": descending or None, "search": search},
        page=page,
        pages=pages,
    )


@router.get(".csv")
def inverters_csv(
    store: StoreDep, caller: CallerDep, plant: PlantDep, period: PeriodDep
) -> Response:
    result = inverters.over_period(store, caller, plant.id, period.first, period.last)
    return csv_file(f"{plant.id}-inverters.csv", [own.row() for own in result.inverters])


@router.get("/days/{date}")
def inverter_day_page(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    plant: PlantDep,
    date: dt.date,
    inverter: str = "",
) -> Response:
    if not inverter:
        return redirect(url(f"/plants/{plant.id}/inverters", **{"from": date, "to": date}))
    inverters.require(plant, inverter)
    dates.check_period(date, date)
    reach = DAYS_AROUND * ONE_DAY
    around = inverters.over_period(store, caller, plant.id, date - reach, date + reach)
    own = [figures for figures in around.inverters if figures.id == inverter]
    clock, view = Clock(date, plant.zone), None
    with suppress(NotFoundError):
        view = inverters.day_view(store, caller, plant.id, inverter, date)
    return render(
        request,
        "plant/inverter.html",
        plant=plant,
        inverter=plant.layout.inverter(inverter),
        date=date,
        **neighbours(date, dates.with_data(store, caller, plant.id)),
        view=view,
        chart=view and inverter_chart(view, plant.layout.inverter(inverter), clock),
        days=around.days,
        figures=own[0] if own and around.days else None,
        resource=around.resource,
    )


def _sorted(rows: list[InverterFigures], sort: Sort, descending: bool) -> list[InverterFigures]:
    if sort in (Sort.WORST, Sort.ID):  # the plant file's order keeps INV2 before INV10
        ordered = worst_first(rows) if sort is Sort.WORST else rows
        return ordered[::-1] if descending else ordered
    known = [row for row in rows if getattr(row, sort) is not None]
    known.sort(key=lambda row: getattr(row, sort), reverse=descending)
    return [*known, *(row for row in rows if getattr(row, sort) is None)]
