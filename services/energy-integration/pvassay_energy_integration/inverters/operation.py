"""Each inverter's state at every moment. All the thresholds are ours."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pvassay_energy_integration.accounting.accounts import Conditions
from pvassay_energy_integration.accounting.cells import Cells
from pvassay_energy_integration.inverters import limits
from pvassay_energy_integration.inverters.entries import Entries
from pvassay_shared.arrays import BoolArray, CodeArray, FloatArray, IntArray, marked_places
from pvassay_shared.schemas.energy.inverter_rows import State
from pvassay_shared.schemas.plant.logbook import EventKind
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.threads import cached_property

NOTHING = 0.001  # of the rating: an inverter that reads no more than this is not delivering
USUAL_RATIO = 0.8  # of output to rating and resource, where nothing better is known

_COULD_BY_PEERS = 0.03  # of the rating: inverters wake at different light, but all by then
_COULD_W_M2 = 100
_MOST_TICKS_MISSED = 4  # before a counter's standstill is the inverter's


@dataclass(frozen=True)
class Operation:
    """Arrays of inverters by cells. A plant that logs no inverters is one, with its meter."""

    cells: Cells
    rating_w: FloatArray
    plane: IntArray
    resource: FloatArray
    """Planes by cells, in W/m²."""
    power_w: FloatArray
    """NaN where the inverter is silent, and 0 where it is asleep or known to be down."""
    state: CodeArray
    limit_w: FloatArray
    """Inverters by days. It is infinite where none is declared, and none shows."""
    peer_yield: FloatArray
    """Planes by cells: the median of power over rating among those that deliver, or NaN."""
    curtailed: BoolArray
    """By cells."""

    def share(self, *states: State) -> FloatArray:
        """Give the share of the rating that is in some states, in each cell."""
        chosen = np.logical_or.reduce([self.state == state.value for state in states])
        return np.asarray(self.rating_w @ chosen / self.rating_w.sum())


class States:
    """Finds the states from the power in each cell, which it completes in place."""

    def __init__(
        self,
        plant: Plant,
        cells: Cells,
        conditions: Conditions,
        entries: Entries,
        power_w: FloatArray,
    ) -> None:
        self.plant, self.cells, self.conditions = plant, cells, conditions
        self.entries, self.power_w = entries, power_w
        if plant.layout.logs_inverters:
            inverters = plant.layout.inverters
            self.rating_w = np.array([own.rated_power_w for own in inverters])
            self.plane = np.array([own.plane for own in inverters])
            self.declared_w = np.array([own.ac_limit_w or np.inf for own in inverters])
            self.resource = conditions.planes
        else:
            self.rating_w, self.plane = np.array([plant.rated_power_w or 0]), np.zeros(1, np.int64)
            self.declared_w = np.array([limits.inverters_limit_w(plant) or np.inf])
            self.resource = conditions.resource[None]
        self.delivers = power_w > NOTHING * self.rating_w[:, None]

    def operation(
        self, meter_w: FloatArray | None, set_point_w: FloatArray | None, tick_wh: FloatArray | None
    ) -> Operation:
        """`tick_wh` is the last digit of each counter, by days and neighbours."""
        state = self.delivers.astype(np.int8)  # running, or else idle
        self._mark_quiet(state, tick_wh)
        curtailed, exporting = self._held_back(meter_w, set_point_w)
        curtailed |= self.entries.of_plant(EventKind.CURTAILMENT)
        limit_w = self._limits(self.conditions.daylight & ~curtailed & ~exporting)
        self._mark_clipped(state, limit_w, exporting)
        self._mark_curtailed(state, curtailed)
        return Operation(
            *(self.cells, self.rating_w, self.plane, self.resource, self.power_w, state, limit_w),
            self.peer_yield,
            curtailed,
        )

    @cached_property
    def peer_yield(self) -> FloatArray:
        medians = np.full(self.resource.shape, np.nan)
        for plane in np.unique(self.plane):
            rows = slice(None) if len(medians) == 1 else self.plane == plane
            counts = np.count_nonzero(self.delivers[rows], axis=0)
            lit = np.flatnonzero(counts)
            yields = np.divide(self.power_w[rows].T[lit], self.rating_w[rows], order="C")
            np.negative(yields, out=yields)
            yields.sort(axis=1)  # those that deliver come first, and the silent last
            each, count = np.arange(len(lit)), counts[lit]
            medians[plane, lit] = (yields[each, (count - 1) // 2] + yields[each, count // 2]) / -2
        return medians

    def _mark_quiet(self, state: CodeArray, tick_wh: FloatArray | None) -> None:
        """Tell the inverters that are down or silent from those that only sleep."""
        power_w, cells, daylight = self.power_w, self.cells, self.conditions.daylight
        silent = np.isnan(power_w)
        unseen = np.asarray(silent.all(axis=0))
        for rows, when in self.entries.down():
            silent[rows, when] = False
        row, cell = marked_places(daylight > self.delivers)
        quiet = silent[row, cell]
        first, run = runs(cells, row, cell, quiet)
        place = self.plane[row], cell
        awake = np.bincount(run, self._could[place] | (quiet & self._unseen_sun(unseen)[place])) > 0
        if tick_wh is not None:
            due_wh = np.bincount(run, self._likely_yield[place] * cells.hours[cell])
            tick = tick_wh[row[first], cells.day_of[cell[first]]]
            waiting = due_wh * self.rating_w[row[first]] < _MOST_TICKS_MISSED * tick
            awake &= quiet[first] | ~waiting
        np.copyto(power_w, 0, where=np.isnan(power_w))
        row, cell, quiet = (column[awake[run]] for column in (row, cell, quiet))
        state[row, cell] = np.where(quiet, State.SILENT, State.DOWN)
        power_w[row[quiet], cell[quiet]] = np.nan

    @cached_property
    def _likely_yield(self) -> FloatArray:
        by_light = np.nan_to_num(USUAL_RATIO / 1000 * self.resource)
        return np.where(np.isnan(self.peer_yield), by_light, self.peer_yield)

    @property
    def _could(self) -> BoolArray:
        """Planes by cells: whether an inverter could have delivered."""
        alone = np.isnan(self.peer_yield)
        return np.where(alone, self.resource > _COULD_W_M2, self.peer_yield > _COULD_BY_PEERS)

    def _unseen_sun(self, unseen: BoolArray) -> BoolArray:
        """Mark where nothing tells the light, and the sun is too high to assume that it is dim."""
        cells, blind = self.cells, np.isnan(self.resource) & unseen
        clear_kwh_m2 = self.conditions.sky.clear_sky_kwh_m2(cells.start_ms, cells.end_ms)
        return blind & (1000 * clear_kwh_m2 > _COULD_W_M2 * cells.hours)

    def _held_back(
        self, meter_w: FloatArray | None, set_point_w: FloatArray | None
    ) -> tuple[BoolArray, BoolArray]:
        """Mark the cells in which the plant stood at the set-point, and at its export limit."""
        curtailed, exporting, at_stake = np.zeros((3, len(self.cells)), dtype=bool)
        if set_point_w is None and self.plant.export_limit_w is None:
            return curtailed, exporting
        if set_point_w is not None:
            at_stake = limits.is_lowered(self.plant, set_point_w, self.cells)
            at_stake &= self.conditions.daylight
        output_w = np.full(len(self.cells), np.nan) if meter_w is None else meter_w.copy()
        unmetered = np.isnan(output_w) & (at_stake | bool(self.plant.export_limit_w))
        output_w[unmetered] = self._output_w(self.power_w[:, unmetered])
        capacity = limits.capacity_w(self.plant)
        if set_point_w is not None:
            curtailed = limits.held_at(output_w, set_point_w, capacity) & at_stake
        if self.plant.export_limit_w:
            exporting = limits.held_at(output_w, self.plant.export_limit_w, capacity)
        return curtailed, exporting

    def _output_w(self, power_w: FloatArray) -> FloatArray:
        """Give the plant's, as if the silent inverters did as the others do."""
        heard_w = self.rating_w @ ~np.isnan(power_w)
        scale = (self.plant.rated_power_w or 0) / np.where(heard_w, heard_w, np.nan)
        return np.nansum(power_w, axis=0) * scale

    def _limits(self, free: BoolArray) -> FloatArray:
        limit_w = np.repeat(self.declared_w[:, None], len(self.cells.day_cuts) - 1, axis=1)
        if (unknown := np.isinf(self.declared_w)).any():
            rows = slice(None) if unknown.all() else unknown
            own = self.power_w[rows], self.rating_w[rows], self.resource, self.plane[rows]
            limit_w[rows] = limits.plateaus_w(*own, free, self.cells)
        return limit_w

    def _mark_clipped(self, state: CodeArray, limit_w: FloatArray, exporting: BoolArray) -> None:
        cuts, at_limit_w = self.cells.day_cuts, limits.AT_LIMIT * limit_w
        changes = np.flatnonzero((limit_w[:, 1:] != limit_w[:, :-1]).any(axis=0)) + 1
        for first, stop in pairwise([0, *changes, len(cuts) - 1]):  # declared ones never change
            own = np.s_[:, cuts[first] : cuts[stop]]
            state[own] += (self.power_w[own] >= at_limit_w[:, first, None]).view(np.int8)
        state[:, exporting] = np.where(
            self.delivers[:, exporting], State.CLIPPED, state[:, exporting]
        )

    def _mark_curtailed(self, state: CodeArray, curtailed: BoolArray) -> None:
        # One at 0 among others that deliver is down, unless the logbook names it.
        stopped = np.isnan(self.peer_yield[:, curtailed])[self.plane]
        own = state[:, curtailed]
        held = self.delivers[:, curtailed] | (stopped & (own == State.DOWN))
        state[:, curtailed] = np.where(held, State.CURTAILED, own)
        for row, when in self.entries.of_inverters(EventKind.CURTAILMENT):
            named = state[row, when]
            named[(named != State.IDLE) & (named != State.SILENT)] = State.CURTAILED


def runs(
    cells: Cells, row: IntArray, cell: IntArray, kind: BoolArray | IntArray
) -> tuple[IntArray, IntArray]:
    """Split places, in order of inverter and then of time, into runs of one kind within a day.

    Give the first place of each run, and the run of each place.
    """
    starts = np.ones(len(row), dtype=bool)
    starts[1:] = (np.diff(cell) != 1) | (np.diff(row) != 0) | (kind[1:] != kind[:-1])
    starts[1:] |= np.diff(cells.day_of[cell]) != 0
    return np.flatnonzero(starts), starts.cumsum() - 1
