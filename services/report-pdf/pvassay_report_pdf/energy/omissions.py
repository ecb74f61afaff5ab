"""Item (cc): the time left out and its effect, and how each sensor fared."""

from collections.abc import Iterator, Mapping
from math import ceil

import numpy as np

from pvassay_report_pdf.design.blocks import (
    Block,
    Column,
    Facts,
    Grid,
    Item,
    Note,
    Subheading,
)
from pvassay_report_pdf.energy import charts, time_map
from pvassay_report_pdf.wording import decimals_for, moment, number
from pvassay_shared.schemas.energy.evaluation import COVERAGE_FACTOR, Evaluation, Sensor
from pvassay_shared.schemas.energy.ledger import Excluded, Reason
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.solar.sky import Sky
from pvassay_shared.text.wording import label
from pvassay_shared.timeline.civil_time import Days, to_ms

_PERIODS_LISTED = 20


def omitted_periods(plant: Plant, result: Evaluation, details: Details) -> Item:
    blocks = [*_omitted(plant, result), *_sensors(result, details)]
    return Item("cc", "Omitted periods and rejected readings", blocks)


def effect_pct(result: Evaluation) -> float:
    """Give the standard error that the omitted time brings, apart from the combined one."""
    return sum(line.rse_pct for line in result.uncertainty_budget if not line.combined)


def effect(result: Evaluation) -> str:
    """Say how far the omitted time could move the ratio."""
    if bound_pct := sum(line.bound_pct or 0 for line in result.uncertainty_budget):
        return (
            "Some time is omitted at the same hours every day. By what was measured meanwhile and "
            f"the clear sky, counting it could move the ratio by up to {_never_nil(bound_pct)} of "
            "its value."
        )
    if expanded_pct := COVERAGE_FACTOR * effect_pct(result):
        return f"The omitted time adds ± {_never_nil(expanded_pct)} of the ratio’s value (k = 2)."
    return ""


def _never_nil(pct: float) -> str:
    return number(ceil(100 * pct) / 100, 2, "%")


def _omitted(plant: Plant, result: Evaluation) -> Iterator[Block]:
    period = result.period
    text = (
        f"Of {number(period.hours, 1, 'h')}, {number(period.counted_hours, 1, 'h')} are counted, "
        f"with {number(period.coverage_pct, 1, '%')} of the daylight."
    )
    if not period.excluded:
        yield f"{text} No time is omitted."
    else:
        text += " The rest is left out of both the irradiation and the energy."
        yield f"{text} {effect(result)}".rstrip()
        yield _by_reason(period.excluded)
    if period.ac and period.dc and period.dc.excluded:
        yield Subheading("The DC side, which has its own counted time")
        yield _by_reason(period.dc.excluded)
    if result.exclusions:
        yield from time_map.maps(plant, result)
        yield from _longest(plant, result)


def _by_reason(excluded: Mapping[Reason, Excluded]) -> Grid:
    columns = [
        Column("Reason", 1.5, is_text=True),
        Column("Time\nh"),
        Column("Of it in daylight\nh"),
        Column("Irradiation measured\nkWh/m²", 1.2),
        Column("Energy measured\nkWh", 1.2),
    ]
    decimals = decimals_for(each.energy_kwh for each in excluded.values())
    rows = [
        [
            label(reason),
            number(each.hours, 2),
            number(each.daylight_hours, 2),
            number(each.irradiation_kwh_m2, 3),
            number(each.energy_kwh, decimals),
        ]
        for reason, each in excluded.items()
    ]
    return Grid(columns, rows)


def _longest(plant: Plant, result: Evaluation) -> Iterator[Block]:
    """List the periods that cost the most daylight, or a logger's idle nights would fill it."""
    exclusions = result.exclusions
    sky = Sky.over(plant, Days(result.days[0].date, result.days[-1].date, plant.zone))
    edges = np.array([to_ms(edge) for each in exclusions for edge in (each.start, each.end)])
    daylight = sky.daylight.hours_between(edges)[::2].round(6)
    longest = np.sort(np.argsort(-daylight, kind="stable")[:_PERIODS_LISTED])
    columns = [
        *(Column(name, is_text=True) for name in ("Start", "End", "Reason")),
        Column("Time\nh", 0.6),
        Column("Of it in daylight\nh", 0.8),
    ]
    rows = [
        [
            moment(each.start),
            moment(each.end),
            label(each.reason),
            number((each.end - each.start).total_seconds() / 3600, 2),
            number(hours, 2),
        ]
        for each, hours in ((exclusions[index], daylight[index]) for index in longest)
    ]
    yield Subheading("Omitted periods")
    yield Grid(columns, rows)
    if len(exclusions) > len(rows):
        yield Note(
            f"The {len(rows)} of {len(exclusions):,} periods that hold the most daylight. All are "
            "in the attached result.json."
        )


def _sensors(result: Evaluation, details: Details) -> Iterator[Block]:
    columns = [
        Column("Sensor", 2.2, is_text=True),
        Column("Rejected, in daylight", 3.4, is_text=True),
        Column("Suspicious\nh", 1.2),
        Column("Night offset\nW/m²", 1.3),
        Column("Against the mean\n%", 1.7),
    ]
    yield Subheading("The irradiance sensors")
    yield Grid(columns, [_sensor_row(sensor) for sensor in result.sensors])
    agreement = list(charts.agreement(result))
    if not agreement:
        yield Note("No sensor had another of its kind to be checked against.")
    yield from agreement
    if (share := result.suspicious_pct) is not None:
        yield Facts(
            [
                ("Unexplained disagreement", f"{number(share, 2, '%')} of daylight"),
                ("Description", details.energy.suspicious_readings),
            ]
        )


def _sensor_row(sensor: Sensor) -> list[str]:
    rejected = [
        f"{label(why)} {number(hours, 2, 'h')}" for why, hours in sensor.rejected_hours.items()
    ]
    return [
        sensor.id,
        "; ".join(rejected) or "None",
        number(sensor.suspicious_hours, 2),
        number(sensor.night_offset_w_m2, 1),
        number(sensor.deviation_pct, 2, signed=True),
    ]
