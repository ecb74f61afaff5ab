"""What needs attention: the findings that performance-ratio left, and data that is untimely."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Connection, Row, select

from pvassay_gateway.access.permissions import Caller, Role
from pvassay_gateway.fleet.totals.sums import LAST_READING_MS
from pvassay_gateway.http.paging import FIRST_PAGE, Page, Paging
from pvassay_shared.schemas.energy.alert import Blame
from pvassay_shared.schemas.webhook_events import Alert
from pvassay_shared.store import Store
from pvassay_shared.store.tables import alerts, now, plants
from pvassay_shared.timeline.civil_time import parse_zone, to_datetime

_BY_URGENCY = TypeAdapter(tuple[bool, int, float, str, str, str])
_URGENCY = {blame: rank for rank, blame in enumerate(Blame)}
_LONGEST_LEAD = dt.timedelta(hours=25)  # a logger may write a whole day's rows at its start


def page(
    store: Store,
    caller: Caller,
    paging: Paging = FIRST_PAGE,
    plant_id: str | None = None,
    blame: Blame | None = None,
) -> Page[Alert]:
    """List the alerts: those that are ongoing first, then by blame, then by the energy lost."""
    chosen = [alert for alert in current(store, caller, plant_id) if blame in (None, alert.blame)]
    items, cursor = paging.cut_sorted(chosen, _urgency, _BY_URGENCY)
    return Page(items=items, next=cursor)


def current(store: Store, caller: Caller, plant_id: str | None = None) -> list[Alert]:
    caller.require(Role.VIEWER, plant_id)
    chosen = plants.c.id == plant_id if plant_id else caller.own(plants.c.id)
    stored = select(plants.c.id, plants.c.name, alerts.c.document).join(alerts).where(chosen)
    with store.connect() as db:
        found = [
            Alert(**row.document, plant_id=row.id, plant=row.name) for row in db.execute(stored)
        ]
        return found + untimely(db, chosen, now(), store.settings.late_after_h)


def untimely(
    db: Connection, chosen: ColumnElement[bool], at: dt.datetime, late_after_h: float
) -> list[Alert]:
    """Give at most one alert for each of the chosen plants."""
    about = (plants.c.id, plants.c.name, plants.c.timezone, plants.c.created_at)
    latest = db.execute(select(*about, LAST_READING_MS).where(chosen)).all()
    return [alert for row in latest for alert in _untimely(row, at, late_after_h)]


def _untimely(
    plant: Row[*tuple[Any, ...]], at: dt.datetime, late_after_h: float
) -> Iterator[Alert]:
    """A reading in the future would hide a silent logger, so it is an alert too."""
    has_data = plant.last_reading_ms is not None
    heard = to_datetime(plant.last_reading_ms) if has_data else plant.created_at
    due = at - dt.timedelta(hours=late_after_h)
    if due <= heard <= at + _LONGEST_LEAD:
        return
    heard = heard.astimezone(parse_zone(plant.timezone))
    if heard < due:
        code, blame = "data-late", Blame.DATA
        lead = "No reading since" if has_data else "No reading at all since the plant was added,"
        remedy = "Check the logger and its uploads."
    else:
        code, blame, lead = "data-in-future", Blame.SETUP, "A reading is dated in the future,"
        remedy = "Check the logger's clock and the order of day and month, and withdraw that log."
    yield Alert(
        plant_id=plant.id,
        plant=plant.name,
        code=code,
        blame=blame,
        date=heard.date(),
        since=heard.date(),
        message=f"{lead} {heard:%Y-%m-%d %H:%M}. {remedy}",
    )


def _urgency(alert: Alert) -> tuple[bool, int, float, str, str, str]:
    which = (alert.plant_id, alert.code, alert.channel or "")
    return (not alert.ongoing, _URGENCY[alert.blame], -(alert.lost_kwh or 0), *which)
