"""`pvassay losses`."""

import typer

from pvassay.options import (
    AsJson,
    CsvFile,
    DetailsFile,
    FirstDay,
    LastDay,
    Logbook,
    Logs,
    PlantFile,
    ReportFile,
)

app = typer.Typer()


@app.command()
def losses(
    plant: PlantFile,
    logs: Logs,
    logbook: Logbook = None,
    start: FirstDay = None,
    end: LastDay = None,
    as_json: AsJson = False,
    csv: CsvFile = None,
    report: ReportFile = None,
    details: DetailsFile = None,
) -> None:
    """Say where the energy went, by cause, inverter and day.

    All the logs inform the trends, whatever the period.
    """
    from pvassay import reporting, terminal
    from pvassay.api.losses import losses as account
    from pvassay.outputs import check_outputs, write_file
    from pvassay.summaries.losses import print_losses
    from pvassay_shared.text.safe_csv import to_csv
    from pvassay_shared.timeline.civil_time import parse_day

    check_outputs([csv, report], inputs=[plant, *logs, logbook, details])
    first, last = parse_day(start), parse_day(end)
    with reporting.prepared(report, details, plant, logs, logbook) as (inputs, pdf):
        with terminal.progress("Accounting") as progress:
            result = account(*inputs, first=first, last=last, progress=progress)
        if pdf:
            pdf.write(result, first, last)
    if csv:
        write_file(csv, to_csv(result.daily_rows()).encode())
    terminal.print_result(result, print_losses, as_json)
