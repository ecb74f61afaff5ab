"""The plant's output where no meter gives it: the sum of the inverters that are counted."""

from dataclasses import replace

import numpy as np

from pvassay_energy_integration.accounting.accounts import Conditions
from pvassay_energy_integration.channels.power import Power
from pvassay_energy_integration.inverters.entries import Entries
from pvassay_energy_integration.inverters.operation import Operation
from pvassay_shared.arrays import HOUR_MS, BoolArray, FloatArray, IntArray, marked_places
from pvassay_shared.schemas.energy.inverter_rows import State
from pvassay_shared.schemas.energy.ledger import Account, Excluded, Reason
from pvassay_shared.schemas.plant.channel import Labelling
from pvassay_shared.schemas.plant.layout import SUM_OF_INVERTERS
from pvassay_shared.schemas.plant.logbook import EXCUSED_KINDS
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.threads import cached_property
from pvassay_shared.timeline.curves import Curve
from pvassay_shared.timeline.gap_rule import Sampled, Timing
from pvassay_shared.timeline.spans import NEVER


class Sum:
    """An inverter that is silent, unlit or excused leaves with its own share of the rating."""

    def __init__(
        self, plant: Plant, operation: Operation, conditions: Conditions, entries: Entries
    ) -> None:
        self.operation, self.cells, self.conditions = operation, operation.cells, conditions
        self._weight = operation.rating_w / operation.rating_w.sum()
        why = np.zeros(operation.state.shape, dtype=np.int8)
        self._reasons = [Reason.POWER_GAP, Reason.IRRADIANCE_GAP, *map(Reason, EXCUSED_KINDS)]
        if plant.resource_quantities and len(operation.resource) > 1:
            unlit = np.isnan(operation.resource) & conditions.daylight
            why[(unlit & ~unlit.all(axis=0))[operation.plane]] = 2
        why[operation.state == State.SILENT.value] = 1
        for code, kind in reversed([*enumerate(EXCUSED_KINDS, start=3)]):
            for row, when in entries.of_inverters(kind):
                why[row, when] = code
        self._out = why != 0
        self._row, self._cell = marked_places(self._out)
        self._why = why[self._row, self._cell]
        self._nobody = np.bincount(self._cell, minlength=len(self.cells)) == len(why)

        whole = np.bincount(operation.plane, self._weight, len(operation.resource))
        shares = np.repeat(whole[:, None], len(self.cells), axis=1)
        np.subtract.at(shares, (operation.plane[self._row], self._cell), self._weight[self._row])
        self._plane_shares = np.where(shares > 1e-9, shares, 0)
        # Where nobody is counted the whole cell is excluded, and keeps all that was measured.
        self.share: FloatArray = np.where(self._nobody, 1, self._plane_shares.sum(axis=0))
        self._channel = plant.layout.summed

    def power(self, grid_ms: IntArray, unlogged: BoolArray) -> Power:
        """Give the sum as a channel. It is missing where no inverter is counted."""
        assert self._channel
        watts = np.sum(self.operation.power_w, axis=0, where=~self._out)
        watts[self._nobody | unlogged] = np.nan
        steps = self.cells.integral(watts, grid_ms[:-1], grid_ms[1:]) * HOUR_MS / np.diff(grid_ms)
        steps[np.isnan(watts[self.cells.start_ms.searchsorted(grid_ms[:-1])])] = np.nan
        timing = Timing(grid_ms[1:], Labelling.MEAN_ENDING, int(np.median(np.diff(grid_ms))))
        curve = Curve(grid_ms, steps, steps)
        return Power(self._channel, curve, Sampled(timing, steps), NEVER, in_cells=watts)

    @cached_property
    def as_counted(self) -> Conditions:
        """The conditions as the counted inverters saw them."""
        conditions = replace(self.conditions, share=self.share)
        if len(conditions.planes) == 1:
            return conditions
        return replace(
            conditions,
            resource=self._mean(conditions.planes, conditions.resource),
            front=self._mean(conditions.fronts, conditions.front),
        )

    def _mean(self, planes: FloatArray, whole: FloatArray) -> FloatArray:
        total = np.sum(planes * self._plane_shares, axis=0, where=self._plane_shares > 0)
        return np.where(self._nobody, whole, total / self.share)

    def with_those_left_out(self, accounts: list[Account], counted: BoolArray) -> list[Account]:
        """Enter, under its reason, the share of the counted cells that left with some inverters."""
        operation, cells, conditions = self.operation, self.cells, self.conditions
        clear_sky = conditions.sky.clear_sky_kwh_m2(cells.start_ms, cells.end_ms)
        omitted = cells.by_day(clear_sky * (1 - self.share) * counted).tolist()
        more: list[dict[Reason, Excluded]] = [dict(account.excluded) for account in accounts]
        for code in np.unique(self._why):
            chosen = (self._why == code) & counted[self._cell]
            row, cell = self._row[chosen], self._cell[chosen]
            hours = self._weight[row] * cells.hours[cell]
            sums = (
                hours,
                hours * conditions.daylight[cell],
                hours * operation.resource[operation.plane[row], cell] / 1000,
                cells.hours[cell] * operation.power_w[row, cell] / 1000,
            )
            reason = self._reasons[code - 1]
            for own, day in zip(
                more, zip(*(self._by_day(cell, s) for s in sums), strict=True), strict=True
            ):
                if day[0]:
                    part = Excluded(
                        hours=day[0],
                        daylight_hours=day[1],
                        irradiation_kwh_m2=day[2] or None,
                        energy_kwh=day[3] or None,
                    )
                    own[reason] = part.plus(own[reason]) if reason in own else part
        return [
            account.model_copy(
                update={
                    "excluded": excluded,
                    "omitted_clear_sky_kwh_m2": account.omitted_clear_sky_kwh_m2 + clear,
                    "gaps_kwh_m2": {
                        k: v for k, v in account.gaps_kwh_m2.items() if k != SUM_OF_INVERTERS
                    },
                }
            )
            for account, excluded, clear in zip(accounts, more, omitted, strict=True)
        ]

    def _by_day(self, cell: IntArray, amounts: FloatArray) -> list[float]:
        in_cells = np.bincount(cell, np.nan_to_num(amounts), len(self.cells))
        return self.cells.by_day(in_cells.astype(float)).tolist()
