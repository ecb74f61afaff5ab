"""`pvassay inspect` and `pvassay init`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pvassay.options import (
    AsJson,
    Logs,
)

app = typer.Typer()

DateOrder = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option(help="Day or month first, if the file does not show which."),
]
Decimal = Annotated[
    Literal[".", ","] | None,
    typer.Option(help="The decimal mark, if the file does not show which."),
]


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log, or any other table.")],
    date_order: DateOrder = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Show what a file holds, and how it was read."""
    from pvassay import terminal
    from pvassay.summaries.inspection import print_inspection
    from pvassay_ingest.drafting import inspection
    from pvassay_ingest.source import Source

    with terminal.progress("Reading") as progress:
        result = inspection.inspect(Source.from_path(file), date_order, decimal, progress)
    terminal.print_result(result, print_inspection, as_json)


@app.command()
def init(
    logs: Logs,
    date_order: DateOrder = None,
    decimal: Decimal = None,
) -> None:
    """Print a draft plant file for these logs."""
    import sys

    from pvassay import terminal
    from pvassay_ingest.drafting.draft import draft_plant
    from pvassay_ingest.drafting.draft_toml import to_toml
    from pvassay_ingest.source import Source

    with terminal.progress("Reading") as progress:
        draft = draft_plant([Source.from_path(log) for log in logs], date_order, decimal, progress)
    sys.stdout.buffer.write(to_toml(draft).encode())  # TOML is UTF-8, whatever the terminal's is
    terminal.print_warnings(draft.warnings)
