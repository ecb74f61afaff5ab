"""A plant's figures over a period, and its plant file."""

import datetime as dt
from itertools import groupby

import tomli_w
from fastapi import Request, Response

from pvassay_gateway.access.guard import CallerDep, StoreDep
from pvassay_gateway.console.addresses import redirect, url
from pvassay_gateway.console.charts import calendar
from pvassay_gateway.console.charts.daily import daily_chart
from pvassay_gateway.console.forms.fields import Form, FormDep
from pvassay_gateway.console.guard import page_router
from pvassay_gateway.console.period import PeriodDep
from pvassay_gateway.console.progress import ProgressDep
from pvassay_gateway.console.rendering import render
from pvassay_gateway.console.subject import PlantDep
from pvassay_gateway.fleet import alerts, dates, performance, plants
from pvassay_gateway.http.downloads import csv_file
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.toml_files import parse_document

router = page_router("/plants/{plant_id}")


@router.get("")
def plant_page(
    request: Request, store: StoreDep, caller: CallerDep, plant: PlantDep, period: PeriodDep
) -> Response:
    with_data = dates.with_data(store, caller, plant.id)
    period = period.within(with_data)
    result = performance.evaluate(store, caller, plant.id, period.first, period.last)
    return render(
        request,
        "plant/overview.html",
        plant=plant,
        period=period,
        with_data=with_data,
        result=result,
        alerts=alerts.page(store, caller, plant_id=plant.id).items,
        chart=daily_chart(result, plant.rated_power_w),
        calendar=calendar.calendar(result.days),
        dates_in=_dates_by_month(result),
        levels=calendar.LEVELS,
    )


@router.get("/days.csv")
def days_csv(store: StoreDep, caller: CallerDep, plant: PlantDep, period: PeriodDep) -> Response:
    result = performance.evaluate(store, caller, plant.id, period.first, period.last)
    return csv_file(f"{plant.id}.csv", result.daily_rows())


@router.get("/file")
def plant_file_page(request: Request, progress: ProgressDep, plant: PlantDep) -> Response:
    document = plant.model_dump(mode="json", exclude_defaults=True, exclude={"id"})
    form = Form({"toml": tomli_w.dumps(document)})
    return render(request, "plant/file.html", plant=plant, form=form, progress=progress)


@router.post("/file")
def replace_plant_file(
    request: Request, store: StoreDep, caller: CallerDep, plant: PlantDep, form: FormDep
) -> Response:
    with form.attempt():
        changed = parse_document(form["toml"].encode(), Plant, "The plant file")
        job = plants.put(store, caller, plant.id, changed).job
        return redirect(url(f"/plants/{plant.id}/file", job=job and job.id, saved=1))
    return render(request, "plant/file.html", plant=plant, form=form)


def _dates_by_month(result: Evaluation) -> dict[str, list[dt.date]]:
    months = groupby((day.date for day in result.days), key=lambda date: date.isoformat()[:7])
    return {month: list(own) for month, own in months}
