"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
CsvFile = Annotated[
    Path | None, typer.Option("--csv", metavar="FILE", help="Also write the rows to a CSV file.")
]
ReportFile = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.pdf", help="Also write a test report.")
]
DetailsFile = Annotated[
    Path | None,
    typer.Option(
        "--details",
        metavar="FILE.toml",
        help="What only people know, for the report. `pvassay details` prints a blank one.",
    ),
]
