"""`pvassay evaluate`."""

from typing import Annotated

import typer

from pvassay.options import AsJson, CsvFile, DetailsFile, Logbook, Logs, PlantFile, ReportFile

app = typer.Typer()


@app.command()
def evaluate(
    plant: PlantFile,
    logs: Logs,
    logbook: Logbook = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="DATE",
            help="The first day, as 2024-06-01, or a time: 2024-06-01T12:00.",
        ),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(
            "--to", metavar="DATE", help="The last day, which is included, or the time to end at."
        ),
    ] = None,
    as_json: AsJson = False,
    csv: CsvFile = None,
    report: ReportFile = None,
    details: DetailsFile = None,
) -> None:
    """Work out a plant's energy and performance ratio (IEC 62670-2)."""
    from pvassay import reporting, terminal
    from pvassay.api import energy
    from pvassay.outputs import check_outputs, write_file
    from pvassay.summaries.energy import print_evaluation
    from pvassay_shared.text.safe_csv import to_csv
    from pvassay_shared.timeline.period_bounds import parse_bound

    check_outputs([csv, report], inputs=[plant, *logs, logbook, details])
    first, last = parse_bound(start), parse_bound(end)
    with reporting.prepared(report, details, plant, logs, logbook) as (inputs, pdf):
        with terminal.progress("Evaluating") as progress:
            result = energy.evaluate(*inputs, first=start, last=end, progress=progress)
        if pdf:
            pdf.write(result, first, last)
    if csv:
        write_file(csv, to_csv(result.daily_rows()).encode())
    terminal.print_result(result, print_evaluation, as_json)
