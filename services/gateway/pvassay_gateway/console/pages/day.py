"""One day of one plant, and the logbook entries that are made while looking at it."""

import datetime as dt
from contextlib import suppress
from typing import Annotated

from fastapi import Query, Request, Response

from pvassay_gateway.access.guard import CallerDep, StoreDep
from pvassay_gateway.access.permissions import Caller
from pvassay_gateway.console.addresses import redirect, url
from pvassay_gateway.console.charts.day import Clock, day_chart
from pvassay_gateway.console.display.diagnosis import findings_on
from pvassay_gateway.console.display.marks import marks_of
from pvassay_gateway.console.forms.fields import Form, FormDep
from pvassay_gateway.console.guard import page_router
from pvassay_gateway.console.pages.logbook import enter
from pvassay_gateway.console.period import neighbours
from pvassay_gateway.console.progress import ProgressDep
from pvassay_gateway.console.rendering import render
from pvassay_gateway.console.subject import PlantDep
from pvassay_gateway.fleet import dates, logbook, performance
from pvassay_gateway.fleet.plants import StoredPlant
from pvassay_gateway.http.paging import EVERYTHING
from pvassay_gateway.http.refusals import NotFoundError
from pvassay_shared.store import Store
from pvassay_shared.timeline.civil_time import ONE_DAY

router = page_router("/plants/{plant_id}/days/{date}")


@router.get("")
def day_page(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    progress: ProgressDep,
    plant: PlantDep,
    date: dt.date,
    was: Annotated[float | None, Query(allow_inf_nan=False)] = None,
) -> Response:
    day = _day(store, caller, plant, date)
    form = Form({"start": f"{date}T00:00", "end": f"{date + ONE_DAY}T00:00"})
    return render(request, "plant/day.html", **day, form=form, progress=progress, was=was)


@router.post("")
def enter_on_day(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    plant: PlantDep,
    date: dt.date,
    form: FormDep,
) -> Response:
    with form.attempt():
        job = enter(store, caller, plant, form).job
        here = f"/plants/{plant.id}/days/{date}"
        return redirect(url(here, job=job and job.id, was=job and form["was"], saved=1))
    return render(request, "plant/day.html", **_day(store, caller, plant, date), form=form)


def _day(store: Store, caller: Caller, plant: StoredPlant, date: dt.date) -> dict[str, object]:
    dates.check_period(date, date)
    clock = Clock(date, plant.zone)
    shown: dict[str, object] = {
        "plant": plant,
        "date": date,
        "clock": clock,
        **neighbours(date, dates.with_data(store, caller, plant.id)),
        "entries": logbook.page(store, caller, plant.id, EVERYTHING, date, date).items,
        "findings": findings_on(store, caller, plant.id, date),
        "is_today": date == dt.datetime.now(plant.zone).date(),
        "view": None,
    }
    with suppress(NotFoundError):
        view = performance.day_view(store, caller, plant.id, date)
        marks = marks_of(view, plant.zone)
        shown |= {"view": view, "marks": marks, "chart": day_chart(plant, view, marks, clock)}
    return shown
