"""Metrics for Prometheus."""

import datetime as dt
from typing import Annotated

from fastapi import Query, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from pvassay_gateway.access.guard import CallerDep, StoreDep, api_router
from pvassay_gateway.fleet.totals.metrics import Scrape
from pvassay_shared.store.tables import now

router = api_router("Operations", prefix="")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(
    store: StoreDep,
    caller: CallerDep,
    request: Request,
    days: Annotated[
        int | None,
        Query(ge=1, le=36_500, description="How far back the figures go. By default, all the way."),
    ] = None,
) -> PlainTextResponse:
    """Read the fleet's figures, the alerts, the queues and the stages' times, for Prometheus."""
    first = now().date() - dt.timedelta(days=days) if days else None
    text = generate_latest(Scrape(store, caller, request.app.state.registry, first))
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")
