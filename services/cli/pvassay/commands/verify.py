"""`pvassay verify`."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

DIFFERS = 1


@app.command()
def verify(
    report: Annotated[Path, typer.Argument(metavar="REPORT.pdf", help="A report from pvassay.")],
) -> None:
    """Recompute a report from the evidence that it carries."""
    from pvassay.summaries.verification import print_verification
    from pvassay.verification import checks

    verification = checks.verify(report)
    print_verification(report, verification)
    if not verification.passed:
        raise typer.Exit(DIFFERS)
