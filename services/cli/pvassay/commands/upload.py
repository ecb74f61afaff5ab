"""`pvassay upload`."""

from pathlib import Path
from typing import Annotated

import typer

from pvassay.options import (
    AsJson,
    Logs,
)

app = typer.Typer()


@app.command()
def upload(
    plant_id: Annotated[str, typer.Argument(metavar="PLANT", help="Its id on the server.")],
    logs: Logs,
    plant: Annotated[
        Path | None,
        typer.Option(metavar="PLANT.toml", help="First create or replace the plant from this."),
    ] = None,
    logbook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also add this logbook's new entries.")
    ] = None,
    url: Annotated[
        str, typer.Option(envvar="PVASSAY_URL", help="The server.")
    ] = "http://127.0.0.1:8000",
    key: Annotated[
        str,
        typer.Option(
            envvar="PVASSAY_KEY",
            show_default=False,
            help="An operator's API key. Prefer the variable: other users can read a command line.",
        ),
    ] = "",
    timeout: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for each job.")
    ] = 3600,
    as_json: AsJson = False,
) -> None:
    """Send logs to a server, and print their days' figures."""
    from pvassay import terminal
    from pvassay.remote.client import Client
    from pvassay.remote.uploading import upload_logs
    from pvassay.summaries.energy import print_evaluation

    with Client(url, key) as client, terminal.progress("Uploading") as progress:
        result = upload_logs(client, plant_id, logs, plant, logbook, timeout, progress)
    terminal.print_result(result, print_evaluation, as_json)
