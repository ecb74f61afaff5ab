"""`pvassay pvies`."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from pvassay.options import AsJson, CsvFile, DetailsFile, ReportFile

app = typer.Typer(
    name="pvies", help="Select solar home systems (IEC TS 62257-9-6).", no_args_is_help=True
)

CampaignFile = Annotated[Path, typer.Argument(metavar="CAMPAIGN.toml", help="The campaign file.")]


@app.command()
def template(
    campaign: CampaignFile,
    out: Annotated[Path, typer.Option(metavar="SHEETS.xlsx", help="Where to write the workbook.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a workbook that is there already.")
    ] = False,
) -> None:
    """Write the workbook that the operator prints or fills in."""
    from pvassay import terminal
    from pvassay.outputs import check_outputs, write_file
    from pvassay_pvies_scoring.operator_sheets.workbook import write_template
    from pvassay_shared.errors import InputError
    from pvassay_shared.schemas.pvies.campaign import Campaign
    from pvassay_shared.text.toml_files import load_document

    check_outputs([out], inputs=[campaign])
    plan = load_document(campaign, Campaign)
    if out.is_file() and out.stat().st_size and not overwrite:
        raise InputError(
            f"{out}: exists, and may hold months of records. Choose another path, or add "
            "--overwrite."
        )
    start = plan.start_date or dt.datetime.now().astimezone().date()
    write_file(out, write_template(plan, start))
    if plan.start_date is None:
        terminal.err.print(f"Its days begin today, {start}. To change that, set `start_date`.")


@app.command()
def score(
    campaign: CampaignFile,
    sheets: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="The filled-in workbook, or the days, records and inspections."
        ),
    ],
    as_json: AsJson = False,
    csv: CsvFile = None,
    report: ReportFile = None,
    details: DetailsFile = None,
) -> None:
    """Judge and rank the models from their record sheets."""
    from pvassay import reporting, terminal
    from pvassay.api.pvies import score_pvies
    from pvassay.outputs import check_outputs, write_file
    from pvassay.summaries.pvies import print_ranking
    from pvassay_shared.text.safe_csv import to_csv

    check_outputs([csv, report], inputs=[campaign, *sheets, details])
    with reporting.prepared(report, details, campaign, sheets) as (inputs, pdf):
        result = score_pvies(inputs.setup, inputs.raw)
        if pdf:
            pdf.write(result)
    if csv:
        write_file(csv, to_csv(result.daily_rows()).encode())
    terminal.print_result(result, print_ranking, as_json)
