"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT.toml", help="The plant file.")]
Logs = Annotated[list[Path], typer.Argument(metavar="LOG...", help="The logger's files.")]
Logbook = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Outages, failures and cleaning.")
]
FirstDay = Annotated[
    str | None, typer.Option("--from", metavar="DATE", help="The first day, as 2024-06-01.")
]
LastDay = Annotated[
    str | None, typer.Option("--to", metavar="DATE", help="The last day, which is included.")
]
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
