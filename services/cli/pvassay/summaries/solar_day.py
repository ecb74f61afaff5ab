"""The reference solar day, for people."""

from pvassay.terminal import out, table
from pvassay_shared.schemas.solar_day import SolarDay


def print_day(day: SolarDay) -> None:
    out.print(
        f"{day.irradiation_wh_m2:,.0f} Wh/m² in {day.daylight_hours:.4g} hours, with a peak of "
        f"{day.peak_w_m2:,g} W/m²",
        style="bold",
    )
    out.print(f"d = {day.data_set_factor:.4f}, s = {day.shape_factor:z.4f}\n")
    rows = table("Hours from noon", "W/m²", text_columns=0)
    for point in day.profile:
        rows.add_row(f"{point.hours_from_noon:z.2f}", f"{point.irradiance_w_m2:,.1f}")
    out.print(rows)
    if covering := day.covering:
        uncover, cover = covering.solar_times
        out.print(
            f"\nFor {covering.irradiation_wh_m2:,.0f} Wh/m², cover the modules except from "
            f"{uncover} to {cover} solar time."
        )
