"""A plant's inverters over a period, and one of them through a day."""

import datetime as dt
from itertools import groupby
from typing import Literal

import numpy as np

from pvassay_gateway.access.permissions import Caller
from pvassay_gateway.fleet import performance, plants
from pvassay_gateway.fleet.dates import check_period
from pvassay_gateway.fleet.performance import Series, series_of
from pvassay_gateway.http.refusals import NotFoundError
from pvassay_shared.arrays import FloatArray
from pvassay_shared.handover.traces import Trace
from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.energy.inverter_rows import State
from pvassay_shared.schemas.energy.inverters import ArrayFigures, InverterFigures, Resource
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store import Store
from pvassay_shared.store.records import periods
from pvassay_shared.text.suggestions import suggestion
from pvassay_shared.timeline.civil_time import to_datetime, to_ms

_PEER_QUANTILES = (0.1, 0.5, 0.9)


class PlantInverters(Model):
    """The inverters' part of the evaluation."""

    schema_version: Literal[1] = 1
    plant: str
    resource: Resource | None
    days: list[dt.date]
    """The days of each inverter's `daily_yield`."""
    inverters: list[InverterFigures]
    arrays: list[ArrayFigures]
    meter_over_inverters: float | None
    warnings: list[Notice]


class StateSpan(Model):
    state: Literal["idle", "running", "clipped", "curtailed", "down", "silent"]
    start: dt.datetime
    end: dt.datetime


class InverterDayView(Model):
    """One inverter's daylight, beside the others of its array."""

    schema_version: Literal[1] = 1
    plant: str
    inverter: str
    date: dt.date
    timezone: str
    power_w: Series
    peers_low_w: Series
    peers_w: Series
    peers_high_w: Series
    """The 10th, 50th and 90th percentiles of the others that deliver, scaled to its rating."""
    states: list[StateSpan]
    """As the readings show them. The inverter's `spells` say what became of a silence."""


def over_period(
    store: Store, caller: Caller, plant_id: str, first: dt.date | None, last: dt.date | None
) -> PlantInverters:
    result = performance.evaluate(store, caller, plant_id, first, last)
    shared = {name: own for name, own in result if name in PlantInverters.model_fields}
    return PlantInverters(**shared | {"days": [day.date for day in result.days]})


def require(plant: Plant, inverter: str) -> None:
    if inverter not in plant.layout.rows:
        hint = suggestion(inverter, plant.layout.rows)
        raise NotFoundError(f'The plant has no inverter "{inverter}".{hint}')


def day_view(
    store: Store, caller: Caller, plant_id: str, inverter: str, date: dt.date
) -> InverterDayView:
    plant = plants.read(store, caller, plant_id)
    require(plant, inverter)
    check_period(date, date)
    found = periods.read_day(store, plant_id, date)
    if found is None or inverter not in (traces := found[1].inverters):
        raise NotFoundError(f"The inverter has no readings on {date}. Upload that day's log.")
    own = traces[inverter]
    low, median, high = (
        series_of(Trace.unflagged(own.time_ms, watts))
        for watts in _peers_w(plant, inverter, traces)
    )
    return InverterDayView(
        plant=plant.name,
        inverter=inverter,
        date=date,
        timezone=plant.timezone,
        power_w=series_of(own),
        peers_low_w=low,
        peers_w=median,
        peers_high_w=high,
        states=_states(own, plant.zone),
    )


def _peers_w(plant: Plant, name: str, traces: dict[str, Trace]) -> FloatArray:
    own = plant.layout.inverter(name)
    peers = [
        (traces[peer.id], own.rated_power_w / peer.rated_power_w)
        for peer in plant.layout.inverters
        if peer.plane == own.plane and peer is not own and peer.id in traces
    ]
    quantiles = np.full((len(_PEER_QUANTILES), len(traces[name].values)), np.nan)
    if peers:
        watts = np.array(
            [np.where(t.flags < State.DOWN, t.values * scale, np.nan) for t, scale in peers]
        )
        if (heard := ~np.isnan(watts).all(axis=0)).any():
            quantiles[:, heard] = np.nanquantile(watts[:, heard], _PEER_QUANTILES, axis=0)
    return quantiles


def _states(trace: Trace, zone: dt.tzinfo) -> list[StateSpan]:
    steps = np.diff(trace.time_ms)
    half_ms, spans, after = int(steps.min()) // 2 if len(steps) else 0, [], 0
    now_ms = to_ms(dt.datetime.now(dt.UTC))
    for state, run in groupby(trace.flags.tolist()):
        first, after = after, after + len(list(run))
        start, end = trace.time_ms[first] - half_ms, trace.time_ms[after - 1] + half_ms
        if state == State.SILENT and (end := min(end, now_ms)) <= start:
            continue  # the rest of today is still to come
        spans.append(
            StateSpan(
                state=State(state).name.lower(),
                start=to_datetime(start, zone),
                end=to_datetime(end, zone),
            )
        )
    return spans
