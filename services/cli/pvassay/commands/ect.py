"""`pvassay ect`."""

from pathlib import Path
from typing import Annotated

import typer

from pvassay.options import AsJson, CsvFile, DetailsFile, ReportFile

app = typer.Typer(
    name="ect", help="Find cell temperature from voltage (IEC 60904-5).", no_args_is_help=True
)

Readings = Annotated[Path, typer.Argument(metavar="READINGS", help="A table of measurements.")]
VocColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The column of open-circuit voltage.")
]
IrradianceColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The column of irradiance.")
]
TemperatureColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The column of measured temperature.")
]
IscColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The column of short-circuit current.")
]


@app.command()
def calibrate(
    readings: Readings,
    out: Annotated[
        Path | None, typer.Option(metavar="DEVICE.toml", help="Write the device file.")
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The specimen's name.")] = None,
    irradiance_ref: Annotated[
        float, typer.Option(metavar="W_M2", help="The reference irradiance.")
    ] = 1000,
    temperature_ref: Annotated[
        float, typer.Option(metavar="DEG_C", help="The reference temperature.")
    ] = 25,
    voc_column: VocColumn = None,
    irradiance_column: IrradianceColumn = None,
    temperature_column: TemperatureColumn = None,
    isc_column: IscColumn = None,
    as_json: AsJson = False,
) -> None:
    """Find a device's parameters from irradiance, temperature and voltage."""
    from pvassay import terminal
    from pvassay.api.ect import calibrate_ect
    from pvassay.outputs import check_outputs, write_file
    from pvassay.summaries.ect import print_calibration

    check_outputs([out], inputs=[readings])
    device = calibrate_ect(
        readings,
        name=name,
        irradiance_ref_w_m2=irradiance_ref,
        temperature_ref_c=temperature_ref,
        voc_column=voc_column,
        irradiance_column=irradiance_column,
        temperature_column=temperature_column,
        isc_column=isc_column,
    )
    if out:
        write_file(out, device.to_toml().encode())
    terminal.print_result(device, print_calibration, as_json)


@app.command()
def evaluate(
    device: Annotated[Path, typer.Argument(metavar="DEVICE.toml", help="The device file.")],
    readings: Readings,
    model: Annotated[
        str,
        typer.Option(
            metavar="2011|refined",
            help="The formula of IEC 60904-5:2011, or one derived from IEC 60891:2021.",
        ),
    ] = "2011",
    self_reference: Annotated[
        bool,
        typer.Option("--self-reference", help="Take irradiance from the short-circuit current."),
    ] = False,
    controlled: Annotated[
        bool, typer.Option("--controlled", help="The light was held at the reference irradiance.")
    ] = False,
    voc_column: VocColumn = None,
    irradiance_column: IrradianceColumn = None,
    temperature_column: TemperatureColumn = None,
    isc_column: IscColumn = None,
    as_json: AsJson = False,
    csv: CsvFile = None,
    report: ReportFile = None,
    details: DetailsFile = None,
) -> None:
    """Work out the equivalent cell temperature of each reading."""
    from pvassay import reporting, terminal
    from pvassay.api.ect import evaluate_ect
    from pvassay.outputs import check_outputs, write_file
    from pvassay.summaries.ect import print_temperatures

    check_outputs([csv, report], inputs=[device, readings, details])
    with reporting.prepared(report, details, device, [readings]) as (inputs, pdf):
        result = evaluate_ect(
            inputs.setup,
            inputs.raw[0],
            model=model,
            self_reference=self_reference,
            controlled=controlled,
            voc_column=voc_column,
            irradiance_column=irradiance_column,
            temperature_column=temperature_column,
            isc_column=isc_column,
        )
        if pdf:
            pdf.write(result)
    if csv:
        write_file(csv, result.readings.to_csv().encode())
    terminal.print_result(result, print_temperatures, as_json)
