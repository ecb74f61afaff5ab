"""A stretch of days laid out in cells: the light, the power, the states, and what counts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pvassay_energy_integration.accounting.accounts import Conditions
from pvassay_energy_integration.accounting.blindness import blind_spans
from pvassay_energy_integration.accounting.cells import Cells
from pvassay_energy_integration.accounting.flows import Flows, side_flows
from pvassay_energy_integration.accounting.reasons import side_reasons, station_reasons
from pvassay_energy_integration.channels.auxiliary import module_temperatures, set_points
from pvassay_energy_integration.channels.power import electrical_channels
from pvassay_energy_integration.inverters.entries import Entries
from pvassay_energy_integration.inverters.heard import Heard, heard
from pvassay_energy_integration.inverters.operation import Operation, States
from pvassay_energy_integration.inverters.readings import blocks, grid_ms
from pvassay_energy_integration.inverters.summed import Sum
from pvassay_shared.arrays import (
    DAY_MS,
    MINUTE_MS,
    BoolArray,
    CodeArray,
    FloatArray,
    mean_of_present,
)
from pvassay_shared.handover.readings import NO_READINGS, Readings
from pvassay_shared.handover.screened import Screened, ScreenedStretch
from pvassay_shared.schemas.energy.inverter_rows import State
from pvassay_shared.schemas.energy.ledger import Reason
from pvassay_shared.schemas.plant.channel import Labelling, Quantity, Side
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.solar.sky import Sky
from pvassay_shared.threads import cached_property
from pvassay_shared.timeline import logbook_spans
from pvassay_shared.timeline.civil_time import ONE_DAY
from pvassay_shared.timeline.curves import Curve
from pvassay_shared.timeline.gap_rule import Timing
from pvassay_shared.timeline.sampling import Stretch
from pvassay_shared.timeline.spans import NEVER, Spans

_MOST_PLACES = 1_500_000  # inverters times cells at once: this bounds memory, and suits the cache
_USUAL_STEP_MS = 15 * MINUTE_MS


def lay_out(
    plant: Plant, readings: Readings, screened: Screened, logbook: Sequence[Event]
) -> Iterator["LaidOut"]:
    """Lay out the screened days, a few at a time where the inverters are many."""
    for part in screened.stretches:
        days, at_once = part.stretch.days, _days_at_once(plant, readings, part.stretch)
        if len(days) <= at_once:
            yield LaidOut(plant, readings, part, logbook)
            continue
        for start in range(0, len(days), at_once):
            first = days.first + start * ONE_DAY
            run = replace(days, first=first, last=min(first + (at_once - 1) * ONE_DAY, days.last))
            own = replace(
                part,
                stretch=Stretch(run, part.stretch.cadences),
                days=part.days[start : start + at_once],
            )
            yield LaidOut(plant, readings, own, logbook)


def _days_at_once(plant: Plant, readings: Readings, stretch: Stretch) -> int:
    if not plant.layout.logs_inverters:
        return len(stretch.days)
    steps_ms = [_USUAL_STEP_MS, *(own.regular_ms for own in stretch.cadences.values())]
    if len(series := readings.get(plant.layout.inverter_channels[0].id, NO_READINGS)) > 1:
        steps_ms.append(max(int(np.median(np.diff(series.time_ms[:200]))), MINUTE_MS))
    places = len(plant.layout.inverters) * DAY_MS // min(filter(None, steps_ms))
    return max(_MOST_PLACES // places, 3)


class LaidOut:
    """The cells cover the days and their two neighbours."""

    def __init__(
        self, plant: Plant, readings: Readings, screened: ScreenedStretch, logbook: Sequence[Event]
    ) -> None:
        self.plant, self.screened, self.days = plant, screened, screened.stretch.days
        window = self.days.with_neighbours()
        self.logbook = logbook_spans.between(logbook, window.start_ms, window.end_ms)
        self.sampled = screened.stretch.sample(plant, readings)
        self.sky = Sky.over(plant, self.days)
        self.powers = electrical_channels(
            plant, self.sampled, self.logbook, self.days, self.sky.daylight
        )
        self._blocks = blocks(plant, readings, self.logbook, self.days)
        self.grid_ms = grid_ms(self._blocks, self.days) if plant.layout.logs_inverters else None
        """The steps at which the inverters are logged."""
        self._set_points = set_points(plant, self.sampled, self.logbook)
        temperatures = module_temperatures(plant, self.sampled, self.logbook)
        curves = [screened.resource, *(power.curve for power in self.powers), *temperatures]
        self.cells = Cells(
            self.days,
            [*curves, *self._set_points],
            [self.sky.daylight, *(logbook_spans.spans_of([event]) for event in self.logbook)],
            self.grid_ms,
        )
        self.conditions = self._conditions(temperatures)
        self.entries = Entries(plant, self.logbook, self.cells)

    def _conditions(self, temperatures: Sequence[Curve]) -> Conditions:
        cells, screened = self.cells, self.screened
        resource = cells.mean(screened.resource)
        front = resource if screened.front is None else cells.mean(screened.front)
        planes = (
            np.array([*map(cells.mean, screened.planes)]) if screened.planes else resource[None]
        )
        fronts = planes if screened.front is None else front[None]
        return Conditions(
            self.sky,
            daylight=cells.within(self.sky.daylight),
            resource=resource,
            front=front,
            planes=planes,
            fronts=np.array([*map(cells.mean, screened.fronts)]) if screened.fronts else fronts,
            dni=cells.mean(screened.dni) if screened.dni is not None else None,
            diffuse_part=cells.mean(screened.diffuse_part) if screened.diffuse_part else None,
            module_temperature=(
                mean_of_present([cells.mean(t) for t in temperatures]) if temperatures else None
            ),
        )

    def heard(self, quantity: Quantity) -> Heard:
        midnights = self.days.with_neighbours().edges_ms
        return heard(self.plant, quantity, self._blocks, self.cells, self.sky.daylight, midnights)

    @cached_property
    def _inverters(self) -> tuple[Heard, BoolArray]:
        found = self.heard(Quantity.INVERTER_AC)
        return found, ~np.isnan(np.fmax.reduce(found.power_w))

    @property
    def inverters(self) -> Heard:
        return self._inverters[0]

    @property
    def inverters_logged(self) -> BoolArray:
        """Mark the cells in which any inverter has a valid reading."""
        return self._inverters[1]

    @cached_property
    def operation(self) -> Operation | None:
        """The inverters' states. A weather station has none."""
        if not self.plant.sides:
            return None
        meter_w = None if self.plant.sums_inverters else self.flows[self.plant.sides[0]].output
        tick_wh = None
        if self.plant.layout.logs_inverters:
            power_w, registers = self.inverters.power_w, self.inverters.registers
            tick_wh = registers.tick_wh if registers else None
        else:
            power_w = np.array([meter_w])
        limits = [self.cells.mean(curve) for curve in self._set_points]
        states = States(self.plant, self.cells, self.conditions, self.entries, power_w)
        return states.operation(meter_w, np.fmin.reduce(limits) if limits else None, tick_wh)

    @cached_property
    def logged(self) -> BoolArray:
        """Mark the cells of which anything is known, at a plant that logs its inverters."""
        assert self.operation
        own = Spans.union(own.logged for own in self.sampled.values())
        logged = (
            self.inverters_logged | self.cells.within(own) | ~np.isnan(self.conditions.resource)
        )
        if not self.plant.resource_quantities:  # then the logger may sleep with the inverters
            accounted = (self.operation.state != State.SILENT.value).any(axis=0)
            logged |= accounted & self.conditions.daylight
        return logged

    @cached_property
    def summed(self) -> Sum | None:
        """The inverters that are counted, where no meter gives the output."""
        if not (self.plant.sums_inverters and self.operation):
            return None
        return Sum(self.plant, self.operation, self.conditions, self.entries)

    @cached_property
    def flows(self) -> dict[Side, Flows]:
        powers = self.powers
        if self.summed and self.grid_ms is not None:
            powers = [self.summed.power(self.grid_ms, ~self.logged), *powers]
        return {side: side_flows(self.plant, side, powers, self.cells) for side in self.plant.sides}

    def counted_conditions(self, side: Side) -> Conditions:
        return self.summed.as_counted if self.summed and side is Side.AC else self.conditions

    @cached_property
    def blind(self) -> dict[Side, Spans]:
        if not self.plant.resource_quantities:
            return dict.fromkeys(self.flows, NEVER)
        resource, sensors = self.screened.resource, self.sensors
        return {
            side: blind_spans(self.plant, self.cells, flows, resource, self._light(side), sensors)
            for side, flows in self.flows.items()
        }

    @cached_property
    def codes(self) -> dict[Side, CodeArray]:
        """Each side's reason in each cell, which is `COUNTED` or one of `CODES`."""
        codes = {}
        for side, flows in self.flows.items():
            sensed = self.plant.resource_quantities
            unlit = np.isnan(self._light(side)) if sensed else ~self.logged
            summed = self.summed and side is Side.AC
            excused = (
                self.excused if summed else logbook_spans.excused(self.plant, self.logbook, side)
            )
            codes[side] = side_reasons(self.cells, flows, unlit, self.blind[side], excused)
        return codes

    @property
    def station_codes(self) -> CodeArray:
        logged = Spans.union(own.logged for own in self.sampled.values())
        excused = logbook_spans.excused(self.plant, self.logbook, None)
        return station_reasons(self.cells, np.isnan(self.conditions.resource), logged, excused)

    @cached_property
    def excused(self) -> dict[Reason, Spans]:
        """What the logbook excuses of every inverter, with the steps that it reaches into."""
        grid = self.grid_ms
        assert grid is not None
        # An instant reading at the very start or end of an outage pulls down the step beside it.
        reach = any(
            b.labelling is Labelling.INSTANT and not b.channels[0].counter for b in self._blocks
        )
        widened = {}
        for reason, spans in logbook_spans.excused(self.plant, self.logbook, Side.AC).items():
            reached = spans.overlap(grid[:-1] - reach, grid[1:] + reach)
            widened[reason] = Spans.where(reached, grid[:-1], grid[1:])
        return widened

    @property
    def sensors(self) -> list[Timing]:
        channels = self.plant.channels_of(*self.plant.resource_quantities)
        return [self.sampled[channel.id].timing for channel in channels]

    def _light(self, side: Side) -> FloatArray:
        """Where the sensors' logger sleeps and the plant's does not, the night still counts."""
        resource = self.counted_conditions(side).resource
        asleep = np.isnan(resource) & ~self.conditions.daylight & ~np.isnan(self.flows[side].net)
        return np.where(asleep, 0, resource) if asleep.any() else resource
