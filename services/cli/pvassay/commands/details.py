"""`pvassay details`."""

import sys
from typing import Annotated, Literal

import typer

app = typer.Typer()


@app.command()
def details(
    kind: Annotated[
        Literal["energy", "ect", "pvies"], typer.Argument(help="The kind of report.")
    ] = "energy",
) -> None:
    """Print a blank details file, to fill in for a report."""
    from pvassay_report_pdf.blank_details import blank_details
    from pvassay_shared.schemas.report import ReportKind

    sys.stdout.buffer.write(blank_details(ReportKind(kind)).encode())
