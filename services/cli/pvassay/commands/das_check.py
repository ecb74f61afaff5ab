"""`pvassay das-check`."""

from pathlib import Path
from typing import Annotated

import typer

from pvassay.options import AsJson

app = typer.Typer()


@app.command("das-check")
def das_check(
    sheet: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A table with the columns channel, when, check, full_scale, applied, reading "
            "and hours.",
        ),
    ],
    as_json: AsJson = False,
    as_toml: Annotated[
        bool, typer.Option("--toml", help="Print the plant file's entries, and nothing else.")
    ] = False,
) -> None:
    """Judge the data logger's calibration checks."""
    from pvassay.api.das import check_logger
    from pvassay.summaries.das import print_assessment, print_entries
    from pvassay.terminal import print_json, print_warnings

    if as_json and as_toml:
        raise typer.BadParameter("--json and --toml exclude each other. Choose one.")
    assessment = check_logger(sheet)
    print_warnings(assessment.warnings)
    if as_json:
        print_json(assessment)
    elif as_toml:
        print_entries(assessment)
    else:
        print_assessment(assessment)
