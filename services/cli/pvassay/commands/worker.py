"""`pvassay worker`."""

import os
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def worker(
    services: Annotated[
        list[str],
        typer.Argument(
            metavar="SERVICE...",
            help="ingest, irradiance-qc, energy-integration, performance-ratio, ect, "
            "pvies-scoring or report-pdf; or all.",
        ),
    ],
    processes: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many stages it runs at once.")
    ] = 1,
    health_port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="P", help="Answer /healthz and /readyz here."),
    ] = None,
    health_host: Annotated[
        str, typer.Option(metavar="H", help="The address for --health-port.")
    ] = "127.0.0.1",
) -> None:
    """Run services' stages from their queues, until stopped."""
    # Each stage is one process's work, and idle BLAS threads would only cost memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from pvassay.hosting.ports import listen
    from pvassay.hosting.service_log import configure_logging
    from pvassay_shared.errors import InputError
    from pvassay_shared.schemas.job import Service
    from pvassay_shared.settings import load_settings
    from pvassay_shared.text.suggestions import suggestion

    for name in services:
        if name not in (*Service, "all"):
            raise InputError(
                f'There is no service "{name}".{suggestion(name, Service)} '
                f"Name any of {', '.join(Service)}, or all."
            )
    chosen = [service for service in Service if {service, "all"} & set(services)]
    settings = load_settings()
    probes = listen(health_host, health_port, "--health-port") if health_port else None
    configure_logging(settings, chosen[0] if len(chosen) == 1 else "worker")

    from pvassay_shared.bus.worker.processes import run_worker

    raise typer.Exit(run_worker(settings, chosen, processes, probes))
