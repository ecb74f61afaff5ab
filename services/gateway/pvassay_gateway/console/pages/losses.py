"""Where a plant's energy went, and the fleet's."""

from fastapi import Request, Response

from pvassay_gateway.access.guard import CallerDep, StoreDep
from pvassay_gateway.console.addresses import redirect, url
from pvassay_gateway.console.charts import losses as charts
from pvassay_gateway.console.forms.fields import FormDep
from pvassay_gateway.console.guard import page_router
from pvassay_gateway.console.pages.fleet import ROWS, dated
from pvassay_gateway.console.period import PeriodDep
from pvassay_gateway.console.rendering import render
from pvassay_gateway.console.subject import PlantDep
from pvassay_gateway.fleet import dates, losses, reports
from pvassay_gateway.fleet.losses import Measure
from pvassay_gateway.http.downloads import csv_file
from pvassay_gateway.http.paging import EVERYTHING, Paging
from pvassay_performance_ratio.losses.history import can_account_for
from pvassay_shared.schemas.energy.losses import AVOIDABLE, INVERTER_CAUSES, Cause
from pvassay_shared.schemas.report import ReportRequest

router = page_router()

_INCIDENTS = 15
_INVERTERS = 10


@router.get("/plants/{plant_id}/losses")
def plant_losses_page(
    request: Request, store: StoreDep, caller: CallerDep, plant: PlantDep, period: PeriodDep
) -> Response:
    period = period.within(dates.with_data(store, caller, plant.id))
    result = None
    if can_account_for(plant):
        result = losses.of_plant(store, caller, plant.id, period.first, period.last)
    shown: dict[str, object] = {}
    if result and result.days:
        shown = {
            "bars": charts.waterfall(result.period),
            "chart": charts.causes_chart(result),
            "is_daily": charts.is_daily(result),
            "level": charts.level_chart(result),
            "incidents": result.incidents[:_INCIDENTS],
            "inverters": result.worst_inverters(_INVERTERS),
            "causes": INVERTER_CAUSES,
        }
    return render(request, "plant/losses.html", plant=plant, period=period, result=result, **shown)


@router.post("/plants/{plant_id}/losses")
def ask_for_report(store: StoreDep, caller: CallerDep, plant: PlantDep, form: FormDep) -> Response:
    asked = form.filled("from", "to") | {"plant": plant.id, "kind": "losses"}
    job = reports.request(store, caller, form.read(ReportRequest, asked))
    return redirect(url("/jobs", job=job.id))


@router.get("/plants/{plant_id}/losses.csv")
def plant_losses_csv(
    store: StoreDep, caller: CallerDep, plant: PlantDep, period: PeriodDep
) -> Response:
    result = losses.of_plant(store, caller, plant.id, period.first, period.last)
    return csv_file(f"{plant.id}-losses.csv", result.daily_rows())


@router.get("/losses")
def fleet_losses_page(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    period: PeriodDep,
    cause: Cause | None = None,
    by: Measure = Measure.KWH,
    cursor: str | None = None,
) -> Response:
    period, paging = dated(store, caller, period), Paging(cursor=cursor, limit=ROWS)
    fleet = losses.of_fleet(store, caller, period.first, period.last, cause, by, paging)
    shown = {"bars": charts.waterfall(fleet.totals), "causes": AVOIDABLE, "cause": cause, "by": by}
    return render(request, "losses.html", period=period, fleet=fleet, **shown)


@router.get("/losses.csv")
def fleet_losses_csv(store: StoreDep, caller: CallerDep, period: PeriodDep) -> Response:
    period = dated(store, caller, period)
    fleet = losses.of_fleet(store, caller, period.first, period.last, paging=EVERYTHING)
    return csv_file("fleet-losses.csv", [*map(losses.flattened, fleet.items)])
