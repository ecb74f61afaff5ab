"""Which causes a plant's data can show, and for each of the others what would show it."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np

from pvassay_performance_ratio.losses.pricing.evidence import Evidence
from pvassay_performance_ratio.losses.trends.separation import DAYS_FOR_DIRT
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.energy.long_view import Trend
from pvassay_shared.schemas.energy.losses import Cause, SoilingMethod
from pvassay_shared.schemas.plant.channel import Quantity
from pvassay_shared.schemas.plant.logbook import Event, EventKind

_NOTABLE_SHARE = 0.05
_STRAY_SHARE = 1e-5  # of the output: a few negative readings are no metered consumption


def shown_by(logbook: Sequence[Event]) -> list[Cause]:
    """List the causes that this logbook can show, whichever days its entries are on."""
    kinds = {event.kind for event in logbook}
    shows = {
        Cause.SOILING: EventKind.SNOW in kinds,
        Cause.CURTAILMENT: EventKind.CURTAILMENT in kinds,
        Cause.GRID_OUTAGE: bool(kinds),
    }
    return [cause for cause, shown in shows.items() if shown]


def causes_shown(
    evidence: Evidence, trend: Trend, logbook: Sequence[Event]
) -> tuple[list[Cause], list[Notice]]:
    hidden = dict(_hidden(evidence, trend))
    for cause in shown_by(logbook):
        hidden.pop(cause, None)
    notices = [Notice(code=f"{cause}-unknown", message=why) for cause, why in hidden.items()]
    notices += _caveats(evidence, trend, Cause.TEMPERATURE not in hidden)
    return [cause for cause in Cause if cause not in hidden], notices


def _hidden(evidence: Evidence, trend: Trend) -> Iterator[tuple[Cause, str]]:
    history = evidence.history
    plant = history.plant
    lacks = {
        "`temperature_coefficient_pct_k`": plant.temperature_coefficient_pct_k is None,
        "a `module_temperature` or `ambient_temperature` channel": not any(
            own.weather.warmed_kwh_m2 for own in history.sums
        ),
    }
    if missing := " and ".join(what for what, lacking in lacks.items() if lacking):
        yield Cause.TEMPERATURE, f"The loss to heat stays in conversion. Add {missing}."
    if not trend.degradation:
        why = "Degradation takes two years of logs to show, so it stays in conversion."
        yield Cause.DEGRADATION, why
    if not trend.soiling and not evidence.course.dips.snow.any():
        why = (
            f"Soiling takes {DAYS_FOR_DIRT} days of logs to show, with a few rains or cleanings in "
            "them, so it stays in conversion. Log a `soiling_ratio` to see it at once."
        )
        yield Cause.SOILING, why
    if all(len(members) < 2 for members in history.units.members):
        why = (
            "An inverter's underperformance shows only against others of its array, so a fall of "
            "the whole plant is unexplained. Log each one's `inverter_ac`."
        )
        yield Cause.UNDERPERFORMANCE, why
    if not plant.channels_of(Quantity.POWER_LIMIT):
        why = (
            "Any curtailment passes for clipping, or is unexplained. Log the grid's `power_limit`, "
            "or enter `curtailment` in the logbook."
        )
        yield Cause.CURTAILMENT, why
    why = "With no logbook, a grid outage counts as downtime. Enter it there as `grid-outage`."
    yield Cause.GRID_OUTAGE, why
    used_kwh = sum(own.parasitic_kwh for own in history.sums)
    if used_kwh <= _STRAY_SHARE * np.sum(history.bins.output_kwh):
        why = "No consumption is metered, so it stays in conversion. Log `parasitic_ac`."
        yield Cause.PARASITIC, why


def _caveats(evidence: Evidence, trend: Trend, knows_heat: bool) -> Iterator[Notice]:
    history = evidence.history
    light = history.light_kwh_m2.sum()
    warmed = np.nansum(history.daily(lambda own: own.weather.warmed_kwh_m2))
    modelled = np.nansum(history.daily(lambda own: own.weather.modelled_kwh_m2))
    if knows_heat and modelled > _NOTABLE_SHARE * light:
        yield Notice(
            code="temperature-modelled",
            message="The modules' temperature is modelled from the air and the wind, for "
            f"{100 * modelled / light:.0f} % of the irradiation. Log `module_temperature`.",
        )
    if knows_heat and light - warmed > _NOTABLE_SHARE * light:
        yield Notice(
            code="temperature-missing",
            message=f"{100 * (1 - warmed / light):.0f} % of the irradiation came with no "
            "temperature, and is taken at 25 °C.",
        )
    if any(plane.is_modelled for plane in history.plant.layout.planes):
        yield Notice(
            code="resource-modelled",
            message="The reference energy rests on a modelled resource. The model's bias is in "
            "conversion, and its scatter is unexplained.",
        )
    if trend.soiling and trend.soiling.method is SoilingMethod.RECOVERIES:
        seen = "rests on" if trend.soils else "is too slight to show in"
        yield Notice(
            code="rain-unknown",
            message=f"With too little rain on record, soiling {seen} the level's own sudden rises, "
            "and dirt that stays passes for ageing. Log `rain`, or a `soiling_ratio`.",
        )
    for day, depth in evidence.course.dips.steps:
        yield Notice(
            code="level-step",
            message=f"The plant's level fell by {-100 * np.expm1(-depth):.0f} % about "
            f"{history.days.first + timedelta(day)}, and stayed there. The trends cannot tell that "
            "from ageing or dirt. Look for a lasting fault, or a changed sensor.",
        )
