"""Whether the gateway lives, and whether it can serve. Neither needs a key."""

from typing import Literal

from fastapi import APIRouter, Request, Response

from pvassay_shared.bus.readiness import check_parts
from pvassay_shared.schemas.base import Model

router = APIRouter(tags=["Operations"])


class Health(Model):
    status: Literal["ok"] = "ok"


class Readiness(Model):
    status: Literal["ok", "degraded", "unavailable"]
    database: bool
    storage: bool
    broker: bool


@router.get("/healthz")
async def check_health() -> Health:
    """Answer as long as the process does. A restart would not mend a database that is down."""
    return Health()


@router.get("/readyz", responses={503: {"model": Readiness, "description": "It cannot serve."}})
def check_readiness(request: Request, response: Response) -> Readiness:
    """Ask the database, the object store and the broker.

    Without the broker the gateway is `degraded` but ready: it accepts jobs, which finish later.
    """
    parts = check_parts(request.app.state.store, request.app.state.broker)
    if parts["database"] and parts["storage"]:
        return Readiness(status="ok" if parts["broker"] else "degraded", **parts)
    response.status_code = 503
    return Readiness(status="unavailable", **parts)
