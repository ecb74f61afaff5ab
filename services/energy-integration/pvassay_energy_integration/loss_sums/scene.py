"""The cells that losses are accounted for, with their light, their output and what held it back."""

from functools import cached_property

import numpy as np

from pvassay_energy_integration.accounting.reasons import CODES, COUNTED
from pvassay_energy_integration.channels.auxiliary import set_points
from pvassay_energy_integration.inverters import limits
from pvassay_energy_integration.inverters.operation import Operation
from pvassay_energy_integration.laid_out import LaidOut
from pvassay_shared.arrays import BoolArray, CodeArray, FloatArray, IntArray, ratio, sums_by
from pvassay_shared.schemas.energy.inverter_rows import State
from pvassay_shared.schemas.energy.ledger import Reason
from pvassay_shared.schemas.energy.loss_sums import LONG_INTERVAL_MS, Restraint
from pvassay_shared.schemas.plant.logbook import DOWNTIME_KINDS, EXCUSED_KINDS, EventKind
from pvassay_shared.timeline import logbook_spans

NEAR_LIMIT = 0.92  # ours: a mean above this share of a limit may have reached it in between

_MAY_REACH = 0.5  # of a set-point: under broken cloud, a mean above this has met it in the sun
_SET_POINT_JUMP = 0.1  # of the capacity


class Scene:
    """Its arrays are over all the cells, and hold 0 in those that are not `accounted` for."""

    def __init__(self, laid: LaidOut, operation: Operation) -> None:
        self.laid, self.operation, self.cells = laid, operation, laid.cells
        self.export_limit_w = laid.plant.export_limit_w or np.inf
        side, daylight = laid.plant.sides[0], laid.conditions.daylight
        self._flows, self._codes = laid.flows[side], laid.codes[side]
        light = np.where(daylight, operation.resource, np.nan_to_num(operation.resource))
        net_w = self._net_w()
        valid = ~np.isnan(light).any(axis=0) & ~np.isnan(net_w)
        valid &= ~self.cells.within(laid.blind[side])
        if not laid.summed:
            valid &= (self._codes == COUNTED) | self._coded(*map(Reason, EXCUSED_KINDS))
        valid[: self.cells.day_cuts[0]] = valid[self.cells.day_cuts[-1] :] = False
        self.accounted: BoolArray = valid
        self.light_w_m2: FloatArray = np.where(valid, light, 0)
        """Arrays × cells."""
        net_w = np.where(valid, net_w, 0)
        self.parasitic_w: FloatArray = np.maximum(-net_w, 0)
        if (metered := self._flows.parasitic) is not None:
            self.parasitic_w = np.where(valid & ~np.isnan(metered), metered, self.parasitic_w)
        self.output_w = net_w + self.parasitic_w
        self.lit: BoolArray = valid & (daylight | self.light_w_m2.any(axis=0))

    @cached_property
    def steps_ms(self) -> IntArray:
        """The edges of the intervals at which the inverters, or else the meter, are logged."""
        return self._meter_steps_ms if self.laid.grid_ms is None else self.laid.grid_ms

    @cached_property
    def long_interval(self) -> IntArray:
        """The place of each lit cell's interval of the output, or 0 where that is short."""
        long = np.pad(np.diff(self._output_steps_ms) >= LONG_INTERVAL_MS, 1)
        return self._output_step * (long[self._output_step] & self.lit)

    def as_logged(self, light_w_m2: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Average each array's light over the output's intervals, which cannot follow it within.

        Also give how far it may have swung in each, going by how its neighbours differ.
        """
        step, hours, count = self._output_step, self.cells.hours, len(self._output_steps_ms) + 1
        sums = np.array([sums_by(step, own * hours, count) for own in light_w_m2])
        means = ratio(sums, sums_by(step, hours * self.accounted, count), 0)
        bends = np.pad(np.abs(np.diff(means, 2)) / 2, ((0, 0), (2, 2)))
        unsteady = np.maximum.reduce([bends[:, :-2], bends[:, 1:-1], bends[:, 2:]])
        return means[:, step], unsteady[:, step]

    @cached_property
    def restraint(self) -> CodeArray:
        laid, entries = self.laid, self.laid.entries
        outage = self._coded(Reason.GRID_OUTAGE, Reason.FORCE_MAJEURE)
        for _, when in entries.of_inverters(EventKind.GRID_OUTAGE, EventKind.FORCE_MAJEURE):
            outage[when] = True
        curtailed = (self.operation.state == State.CURTAILED.value).any(axis=0)
        curtailed |= self._coded(Reason.CURTAILMENT) | self._near_set_point()
        heard = laid.summed.share if laid.summed else 1
        marks = {
            Restraint.EXPORT_LIMIT: self.output_w > limits.AT_LIMIT * self.export_limit_w * heard,
            Restraint.FAILURE: entries.of_plant(*DOWNTIME_KINDS * (laid.grid_ms is None)),
            Restraint.SNOW: entries.of_plant(EventKind.SNOW),
            Restraint.CURTAILMENT: curtailed,
            Restraint.GRID_OUTAGE: outage,
        }
        codes = np.zeros(len(self.cells), dtype=np.int8)
        for restraint, marked in marks.items():
            codes[marked & self.lit] = restraint
        return codes

    @cached_property
    def allowed_w(self) -> FloatArray:
        """The set-point that a grid outage hid, and infinite where there was none.

        Where only the logbook has it, it is what the plant gave under it on the rest of that day.
        """
        cells, allowed_w = self.cells, np.full(len(self.cells), np.inf)
        if not (outage := self.restraint == Restraint.GRID_OUTAGE).any():
            return allowed_w
        entered = self.laid.entries.of_plant(EventKind.CURTAILMENT)
        for day in np.unique(cells.day_of[entered & outage]):
            today = entered & (cells.day_of == day)
            if len(held_w := self.output_w[today & self.lit & ~outage]):
                allowed_w[today] = np.median(held_w)
        if (limit_w := self._set_point_w) is not None:
            allowed_w = np.where(
                limits.is_lowered(self.laid.plant, limit_w, cells), limit_w, allowed_w
            )
        return np.where(outage, allowed_w, np.inf)

    @cached_property
    def _set_point_w(self) -> FloatArray | None:
        curves = set_points(self.laid.plant, self.laid.sampled, self.laid.logbook)
        return np.fmin.reduce([self.cells.mean(curve) for curve in curves]) if curves else None

    def _net_w(self) -> FloatArray:
        """A plant that the grid has cut off gives nothing, whether or not it logs that."""
        laid, flows = self.laid, self._flows
        if laid.summed:
            net_w = np.nansum(self.operation.power_w, axis=0)
            net_w -= 0 if flows.parasitic is None else np.nan_to_num(flows.parasitic)
            return np.where(laid.logged, net_w, np.nan)
        cut_off = logbook_spans.spans_of(
            event
            for event in laid.logbook
            if event.kind is EventKind.GRID_OUTAGE and event.fraction in (None, 1)
        )
        silenced = np.isnan(flows.net) & self._coded(Reason.GRID_OUTAGE)
        return np.where(silenced & self.cells.within(cut_off), 0, flows.net)

    def _coded(self, *reasons: Reason) -> BoolArray:
        return np.isin(self._codes, [CODES[reason] for reason in reasons], kind="table")

    @cached_property
    def _output_steps_ms(self) -> IntArray:
        return min(self.steps_ms, self._meter_steps_ms, key=len)

    @cached_property
    def _output_step(self) -> IntArray:
        return self._output_steps_ms.searchsorted(self.cells.start_ms, "right")

    @cached_property
    def _meter_steps_ms(self) -> IntArray:
        edges = [power.curve.edges_ms for power in self._flows.basis if power.curve]
        return min(edges, key=len, default=self.cells.edges_ms)

    def _near_set_point(self) -> BoolArray:
        """An interval in which a set-point began or ended was held back, though its mean is not."""
        laid, cells = self.laid, self.cells
        if (limit_w := self._set_point_w) is None:
            return np.zeros(len(cells), dtype=bool)
        jumps = np.abs(np.diff(limit_w)) > _SET_POINT_JUMP * limits.capacity_w(laid.plant)
        step = self.steps_ms.searchsorted(cells.start_ms, "right")
        near = np.isin(step, np.concatenate([step[:-1][jumps], step[1:][jumps]]))
        highest_w = np.fmax.reduceat(limit_w, cells.day_of.searchsorted(np.unique(cells.day_of)))
        passing = limit_w < limits.AT_LIMIT * highest_w[cells.day_of]
        near |= passing & (self.output_w > _MAY_REACH * limit_w)
        return near & limits.is_lowered(laid.plant, limit_w, cells)
