"""`pvassay solar-day`."""

from datetime import datetime
from typing import Annotated

import typer

from pvassay.options import AsJson

app = typer.Typer()


@app.command("solar-day")
def solar_day(
    peak: Annotated[float, typer.Option(metavar="W_M2", help="The irradiance at noon.")],
    hours: Annotated[float | None, typer.Option(metavar="H", help="The hours of daylight.")] = None,
    irradiation: Annotated[
        float | None,
        typer.Option(metavar="WH_M2", help="The day's total. Without it, the day is a cosine."),
    ] = None,
    latitude: Annotated[
        float | None, typer.Option(metavar="DEG", help="With --date, it stands in for --hours.")
    ] = None,
    date: Annotated[
        datetime | None,
        typer.Option("--date", metavar="DATE", formats=["%Y-%m-%d"], help="As 2024-06-21."),
    ] = None,
    step_min: Annotated[float, typer.Option(metavar="MIN", help="The profile's step.")] = 60,
    bad_day_fraction: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Say when to cover modules, to leave this share."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Shape a reference solar day (IEC 61725)."""
    from pvassay.summaries.solar_day import print_day
    from pvassay.terminal import print_json
    from pvassay_shared.solar import reference_day

    day = reference_day.solar_day(
        peak,
        hours,
        irradiation,
        latitude=latitude,
        date=date.date() if date else None,
        step_min=step_min,
        bad_day_fraction=bad_day_fraction,
    )
    if as_json:
        print_json(day)
    else:
        print_day(day)
