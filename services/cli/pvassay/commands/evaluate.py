"""`pvassay evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from pvassay.options import AsJson, CsvFile, DetailsFile, ReportFile

app = typer.Typer()


@app.command()
def evaluate(
    plant: Annotated[Path, typer.Argument(metavar="PLANT.toml", help="The plant file.")],
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="The logger's files.")],
    logbook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Outages, failures and cleaning.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day, as 2024-06-01.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="The last day, which is included.")
    ] = None,
    as_json: AsJson = False,
    csv: CsvFile = None,
    report: ReportFile = None,
    details: DetailsFile = None,
) -> None:
    """Work out a plant's energy and performance ratio (IEC 62670-2)."""
    from pvassay import terminal
    from pvassay.api import energy
    from pvassay.summaries.energy import print_evaluation
    from pvassay_shared.spreadsheet import to_csv

    terminal.check_outputs([plant, *logs, logbook], csv=csv, report=report, details=details)
    first, last = energy.parse_day(start), energy.parse_day(end)
    with terminal.progress("Evaluating") as progress:
        result = energy.evaluate(plant, logs, logbook, first=first, last=last, progress=progress)
    if report:
        from pvassay import reporting

        reporting.write_energy_report(
            report, details, result, plant, logs, logbook, first=first, last=last
        )
    if csv:
        terminal.write_file(csv, to_csv(result.daily_rows()).encode())
    if as_json:
        terminal.print_json(result)
    else:
        print_evaluation(result)
    terminal.print_warnings(result.warnings)
