"""A ledger day's excluded time as spans, for holding against the logbook."""

import numpy as np

from pvassay_shared.schemas.energy.ledger import LedgerDay, Reason
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.solar.sky import Sky
from pvassay_shared.timeline.civil_time import Days
from pvassay_shared.timeline.spans import NEVER, Spans


def extent(plant: Plant, day: LedgerDay) -> Days:
    """Give the time that a row holds: its day, or the part of it that lies in the period."""
    return Days(day.date, day.date, plant.zone, *(day.part_ms or ()))


def excluded_as(day: LedgerDay, *reasons: Reason) -> Spans:
    bounds = [(span.start_ms, span.end_ms) for span in day.lead.spans if span.reason in reasons]
    if len(bounds) < 2:
        return Spans(*np.array(bounds, dtype=np.int64).T) if bounds else NEVER
    return Spans.merged(*np.array(bounds, dtype=np.int64).T)


def daylight_hours(plant: Plant, day: LedgerDay, spans: Spans) -> float:
    """Measure the part of the day's daylight that lies in the spans."""
    if not spans:
        return 0.0
    days = extent(plant, day)
    return float((spans & Sky.over(plant, days).daylight).hours_between(days.edges_ms)[0])
