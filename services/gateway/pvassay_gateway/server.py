"""The HTTP server around the gateway."""

import uvicorn

from pvassay_gateway.app import create_app
from pvassay_shared.settings import Settings

_GRACE_S = 20  # under the 30 s that Kubernetes allows a pod to stop in
_KEEP_ALIVE_S = 75  # over a proxy's usual 60 s, so that it never reuses a closing connection


def http_server(settings: Settings, grace_s: int = _GRACE_S) -> uvicorn.Server:
    """Make the server. When told to stop, it has `grace_s` to finish the requests in hand."""
    config = uvicorn.Config(
        create_app(settings),
        log_config=None,
        access_log=False,  # it would hold paths and queries, where a careless client puts its key
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_S,
        timeout_graceful_shutdown=grace_s,
    )
    return uvicorn.Server(config)
