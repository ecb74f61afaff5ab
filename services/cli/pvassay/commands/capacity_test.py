"""`pvassay capacity-test`."""

from pathlib import Path
from typing import Annotated, Any, Literal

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


def _setting(default: float, meaning: str) -> Any:
    """An option that is left to its schema unless it is given."""
    return typer.Option(metavar="N", help=f"{meaning}  [default: {default:g}]")


@app.command()
def capacity_test(
    context: typer.Context,
    plant: PlantFile,
    logs: Logs,
    model: Annotated[Path, typer.Option(metavar="PVSYST.csv", help="The model's hourly output.")],
    conditions: Annotated[
        str | None,
        typer.Option(metavar="W_M2,DEGC,M_S", help="The reporting conditions, if they are agreed."),
    ] = None,
    logbook: Logbook = None,
    start: FirstDay = None,
    end: LastDay = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    details: DetailsFile = None,
    at_least: Annotated[float | None, _setting(0.97, "The ratio that passes.")] = None,
    rule: Annotated[
        Literal["simple", "tolerant", "guarded"], typer.Option(help="Who bears the uncertainty.")
    ] = "simple",
    least_irradiance_w_m2: Annotated[float | None, _setting(400, "Keep points above this.")] = None,
    irradiance_band_pct: Annotated[
        float | None, _setting(20, "Keep points this close to the reporting irradiance.")
    ] = None,
    irradiance_percentile: Annotated[
        float | None, _setting(60, "The percentile that becomes the reporting irradiance.")
    ] = None,
    unsteady_pct: Annotated[
        float | None, _setting(5, "Drop a point this far from its neighbours' irradiance.")
    ] = None,
    clipping_margin_pct: Annotated[
        float | None, _setting(2, "Drop points this close to the clipping power.")
    ] = None,
    shading_pct: Annotated[
        float | None, _setting(0, "Drop hours in which the model has more shade than this.")
    ] = None,
    least_elevation_deg: Annotated[
        float | None, _setting(0, "Drop points with a lower sun.")
    ] = None,
    model_days: Annotated[
        int | None, _setting(30, "Take the model's hours within so many days of the test.")
    ] = None,
    least_minutes: Annotated[float | None, _setting(750, "The minutes of points needed.")] = None,
    least_days: Annotated[int | None, _setting(3, "The days with points needed.")] = None,
) -> None:
    """Compare a plant's power with its PVsyst model's (after ASTM E2848)."""
    from pvassay import reporting, terminal
    from pvassay.api import capacity
    from pvassay.outputs import check_outputs
    from pvassay.summaries.contracts import print_capacity_test
    from pvassay_shared.schemas.contracts.capacity_test import CapacitySettings
    from pvassay_shared.timeline.civil_time import parse_day

    check_outputs([report], inputs=[plant, *logs, model, logbook, details])
    first, last = parse_day(start), parse_day(end)
    given = {name: context.params[name] for name in CapacitySettings.model_fields}
    settings = {name: value for name, value in given.items() if value is not None}
    with reporting.prepared(report, details, plant, logs, logbook) as (inputs, pdf):
        model = pdf.attach("model", model) if pdf else model
        result = capacity.capacity_test(
            inputs.setup, inputs.raw, model, inputs.logbook, first=first, last=last, **settings
        )
        if pdf:
            pdf.write(result, first, last)
    terminal.print_result(result, print_capacity_test, as_json)
