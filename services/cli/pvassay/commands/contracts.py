"""`pvassay statement` and `pvassay budget`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pvassay.options import (
    AsJson,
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
def statement(
    plant: PlantFile,
    contract: Annotated[Path, typer.Argument(metavar="CONTRACT.toml", help="The contract file.")],
    logs: Logs,
    logbook: Logbook = None,
    start: FirstDay = None,
    end: LastDay = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    details: DetailsFile = None,
) -> None:
    """Say what was promised, what was delivered and what is owed."""
    from pvassay import reporting, terminal
    from pvassay.api import contracts
    from pvassay.api.budget import model_path, with_months
    from pvassay.outputs import check_outputs
    from pvassay.summaries.contracts import print_statement
    from pvassay_performance_ratio.contracts.budget import check_fit
    from pvassay_shared.schemas.contracts.contract_file import Contract
    from pvassay_shared.schemas.plant.plant_file import Plant
    from pvassay_shared.text.toml_files import load_document
    from pvassay_shared.timeline.civil_time import parse_day

    first, last = parse_day(start), parse_day(end)
    model = model_path(load_document(contract, Contract), contract.parent)
    check_outputs([report], inputs=[plant, contract, model, *logs, logbook, details])
    with reporting.prepared(report, details, plant, logs, logbook) as (inputs, pdf):
        if pdf:
            contract, model = pdf.attach("contract", contract), model and pdf.attach("model", model)
        terms = with_months(load_document(contract, Contract), model)
        check_fit(load_document(inputs.setup, Plant), terms, contract.name)
        with terminal.progress("Evaluating") as progress:
            result = contracts.statement(
                inputs.setup,
                terms,
                inputs.raw,
                inputs.logbook,
                first=first,
                last=last,
                progress=progress,
            )
        if pdf:
            pdf.write(result, first, last)
    terminal.print_result(result, print_statement, as_json)


@app.command()
def budget(
    model: Annotated[Path, typer.Argument(metavar="PVSYST.csv", help="A year's hourly output.")],
    as_json: AsJson = False,
) -> None:
    """Sum a PVsyst hourly file into a contract's budget."""
    from pvassay import terminal
    from pvassay.api.budget import read_budget

    months = read_budget(model)
    if as_json:
        terminal.print_json(months)
        return
    energy_kwh, irradiation = zip(*months.months, strict=True)
    sys.stdout.write(
        f"[budget]  # {sum(energy_kwh):,.0f} kWh from {sum(irradiation):,.2f} kWh/m2 a year\n"
        f"energy_kwh = {list(energy_kwh)}\nirradiation_kwh_m2 = {list(irradiation)}\n"
    )
