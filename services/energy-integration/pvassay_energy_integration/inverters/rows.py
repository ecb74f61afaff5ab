"""Each inverter's sums for each day, and the spells in which it was down or silent."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pvassay_energy_integration.accounting.accounts import Conditions, derating
from pvassay_energy_integration.accounting.availability import SUNNY_W_M2
from pvassay_energy_integration.inverters.entries import Entries
from pvassay_energy_integration.inverters.heard import Heard
from pvassay_energy_integration.inverters.operation import USUAL_RATIO, Operation, runs
from pvassay_shared.arrays import HOUR_MS, BoolArray, FloatArray, IntArray, marked_places, sums_by
from pvassay_shared.schemas.energy.inverter_rows import (
    Balance,
    InverterDay,
    Spells,
    State,
    Verdict,
    Witness,
)
from pvassay_shared.schemas.plant.logbook import EXCUSED_KINDS, EventKind
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.threads import cached_property
from pvassay_shared.timeline.spans import Spans

_FREE_SHARE = 0.75  # ours: of an array's delivering inverters, or its median is held down too
_DARK_MS = 2 * HOUR_MS  # from daylight, so that no mean holds a dawn
_BALANCE_YIELD = 0.02  # ours: in less light, the plant's own consumption swamps the comparison


@dataclass(frozen=True)
class Rows:
    plant: Plant
    operation: Operation
    conditions: Conditions
    entries: Entries
    excused: BoolArray
    """By cells, as are the next three."""
    blind: BoolArray
    logged: BoolArray
    """Whether anything at all was."""
    meter_w: FloatArray | None

    def days(self, ac: Heard, dc: Heard | None, midnights_ms: IntArray) -> Iterator[InverterDay]:
        operation, cells = self.operation, self.operation.cells
        sums = self._sums() | {"limit_w": operation.limit_w, "out_of_range_h": ac.out_of_range_h}
        if dc:
            both = (operation.power_w > 0) & (dc.power_w > 0)
            sums["dc_kwh"] = self._by_day(dc.power_w, both) / 1000
            sums["ac_with_dc_kwh"] = self._by_day(operation.power_w, both) / 1000
            sums["dc_out_of_range_h"] = dc.out_of_range_h
        spells, balance = self._spells(), self._balance()
        counters = ac.registers and ac.registers.days(operation.power_w, cells, midnights_ms)
        for day, (start_ms, end_ms) in enumerate(pairwise(midnights_ms[1:-1])):
            yield InverterDay(
                roster=self.plant.layout.roster,
                **{name: column[:, day].copy() for name, column in sums.items()},
                spells=spells[slice(*spells.start_ms.searchsorted([start_ms, end_ms]))],
                balance=None
                if balance is None
                else balance[slice(*balance.start_ms.searchsorted([start_ms, end_ms]))],
                counters=next(counters) if counters else None,
            )

    def _by_day(self, rate: FloatArray, chosen: BoolArray | None = None) -> FloatArray:
        """Integrate over each day's chosen cells."""
        cells = self.operation.cells
        sums = np.empty((len(rate), len(cells.day_cuts) - 1))
        if chosen is not None:
            rate = np.where(chosen, rate, 0)
        for day, (first, stop) in enumerate(pairwise(cells.day_cuts.tolist())):
            sums[:, day] = rate[:, first:stop] @ cells.hours[first:stop]
        return sums

    def _sums(self) -> dict[str, FloatArray]:
        operation, daylight = self.operation, self.conditions.daylight
        state, power_w, countable = operation.state, operation.power_w, self._countable
        heard = state != State.SILENT.value
        known, compared = heard & ~self._named_excuses, self._compared()
        light, peers = np.nan_to_num(operation.resource), np.nan_to_num(operation.peer_yield)
        dark = ~operation.cells.within(self._near_daylight)
        heard_w = power_w.copy()
        heard_w[~heard] = 0
        known_w = heard_w * known if self._named_excuses.any() else heard_w
        weights = countable * light, countable & daylight, self._sunny & ~self.excused
        lit, daylight_h, sunny_h = self._weighed(known, *weights)
        return {
            "energy_kwh": self._by_day(heard_w) / 1000,
            "counted_kwh": self._weighed(known_w, countable)[0] / 1000,
            "irradiation_kwh_m2": lit / 1000,
            "counted_daylight_h": daylight_h,
            "sunny_h": sunny_h,
            "clipped_h": self._where(state == State.CLIPPED.value),
            "curtailed_h": self._where(state == State.CURTAILED.value),
            "compared_kwh": self._by_day(heard_w * compared) / 1000,
            "peers_kwh": self._weighed(compared, peers)[0] * (operation.rating_w[:, None] / 1000),
            "night_kwh": self._where((state == State.RUNNING.value) & dark, power_w) / 1000,
        }

    def _weighed(
        self, rate: FloatArray | BoolArray, *weights: FloatArray | BoolArray
    ) -> FloatArray:
        """Integrate by day with each of some weights, which are planes by cells, in one pass."""
        cells, plane = self.operation.cells, self.operation.plane
        sums = np.empty((len(weights), len(rate), len(cells.day_cuts) - 1))
        for place, hours in enumerate(np.stack(weights, axis=-1) * cells.hours[:, None]):
            rows = slice(None) if len(weights[0]) == 1 else plane == place
            for day, (first, stop) in enumerate(pairwise(cells.day_cuts)):
                own = rate[rows, first:stop].astype(float, copy=False)
                sums[:, rows, day] = (own @ hours[first:stop]).T
        return sums

    def _where(self, chosen: BoolArray, rate: FloatArray | None = None) -> FloatArray:
        """Integrate over few places, or give their hours."""
        cells, days = self.operation.cells, len(self.operation.cells.day_cuts) + 1
        row, cell = marked_places(chosen)
        amounts = cells.hours[cell] * (1 if rate is None else rate[row, cell])
        places = row * days + cells.day_cuts.searchsorted(cell, side="right")
        return sums_by(places, amounts, len(chosen) * days).reshape(-1, days)[:, 1:-1]

    @property
    def _near_daylight(self) -> Spans:
        daylight = self.conditions.sky.daylight
        return Spans.merged(daylight.start_ms - _DARK_MS, daylight.end_ms + _DARK_MS)

    @cached_property
    def _named_excuses(self) -> BoolArray:
        marks = np.zeros(self.operation.state.shape, dtype=bool)
        for row, when in self.entries.of_inverters(*EXCUSED_KINDS):
            marks[row, when] = True
        return marks

    @cached_property
    def _countable(self) -> BoolArray:
        """Planes by cells: whether an inverter that is heard is counted."""
        lit = ~np.isnan(self.operation.resource) | ~self.conditions.daylight
        return (
            (lit | (not self.plant.resource_quantities)) & self.logged & ~self.excused & ~self.blind
        )

    @cached_property
    def _sunny(self) -> BoolArray:
        """Planes by cells. With no sensor, the inverters' own yield shows the sunshine."""
        resource = self.operation.resource
        by_yield = 1000 / USUAL_RATIO * self.operation.peer_yield
        return np.where(np.isnan(resource), by_yield, resource) > SUNNY_W_M2

    def _compared(self) -> BoolArray:
        """Mark where an inverter and most of its array were running freely."""
        state, plane = self.operation.state, self.operation.plane
        compared = state == State.RUNNING.value
        for own in (planes := np.unique(plane)):
            rows = slice(None) if len(planes) == 1 else plane == own
            running = np.count_nonzero(compared[rows], axis=0)
            clipped = np.count_nonzero(state[rows] == State.CLIPPED.value, axis=0)
            compared[rows] &= (running > 1) & (running >= _FREE_SHARE * (running + clipped))
        # The step in which an inverter trips or starts is partly down, and would look weak.
        stopped = state >= State.DOWN.value
        compared[:, 1:] &= ~stopped[:, :-1]
        compared[:, :-1] &= ~stopped[:, 1:]
        return compared

    @cached_property
    def _likely_yield(self) -> FloatArray:
        """Planes by cells: by the peers, or by the light and what they made of it that day."""
        operation, cells = self.operation, self.operation.cells
        peers, light = operation.peer_yield, operation.resource
        both = ~np.isnan(peers + light) & ~operation.curtailed
        made, lit = self._by_day(peers, both), self._by_day(light, both)
        ratio = np.where(lit > 500, made / np.maximum(lit, 1), USUAL_RATIO / 1000)
        by_light = light * np.pad(ratio, ((0, 0), (1, 1)))[:, cells.day_of]
        return np.nan_to_num(np.where(np.isnan(peers), by_light, peers))

    @cached_property
    def _quiet(self) -> tuple[IntArray, IntArray, FloatArray]:
        """Give the places that are down or silent, and the power that each could have had."""
        operation, cells = self.operation, self.operation.cells
        row, cell = marked_places(operation.state >= State.DOWN.value)
        inside = (cell >= cells.day_cuts[0]) & (cell < cells.day_cuts[-1])
        row, cell = row[inside], cell[inside]
        likely_w = self._likely_yield[operation.plane[row], cell] * operation.rating_w[row]
        return row, cell, np.minimum(likely_w, operation.limit_w[row, cells.day_of[cell] - 1])

    def _spells(self) -> Spells:
        operation, cells, conditions = self.operation, self.operation.cells, self.conditions
        row, cell, likely_w = self._quiet
        lost, logged_down = np.zeros((2, *operation.state.shape), dtype=bool)
        for rows, when in self.entries.down():
            logged_down[rows, when] = True
        lost[:, self.entries.of_plant(EventKind.MONITORING_OUTAGE)] = True
        for named, when in self.entries.of_inverters(EventKind.MONITORING_OUTAGE):
            lost[named, when] = True
        silent = operation.state[row, cell] == State.SILENT.value
        unheard = silent & lost[row, cell]
        excused = self.excused[cell] | self._named_excuses[row, cell]
        kept = unheard | ~excused
        row, cell, likely_w, silent, unheard, excused = (
            column[kept] for column in (row, cell, likely_w, silent, unheard, excused)
        )
        verdict = np.select([unheard, silent], [Verdict.UNHEARD, Verdict.UNKNOWN], Verdict.DOWN)
        first, run = runs(cells, row, cell, verdict)
        place, hours = (operation.plane[row], cell), cells.hours[cell]
        countable = self._countable[place] & ~excused
        light = countable * operation.resource[place] / 1000
        factor = derating(self.plant, conditions)

        def total(rate: FloatArray | BoolArray) -> FloatArray:
            return np.bincount(run, np.nan_to_num(rate * hours)).astype(float)

        spells = Spells(
            inverter=row[first],
            start_ms=cells.start_ms[cell[first]],
            end_ms=cells.end_ms[cell[np.append(first, len(cell))[1:] - 1]],
            silent=silent[first],
            verdict=verdict[first],
            witness=np.select(
                [unheard[first] | logged_down[row[first], cell[first]], silent[first]],
                [Witness.LOGBOOK, Witness.NONE],
                Witness.READINGS,
            ),
            daylight_h=total(self.logged[cell]),
            sunny_h=total(self._sunny[place] & ~excused),
            expected_kwh=total(likely_w) / 1000,
            countable_h=total(countable),
            irradiation_kwh_m2=total(light),
            front_kwh_m2=total(countable * conditions.fronts[place] / 1000),
            irradiation_at_25c_kwh_m2=total(light * (0 if factor is None else factor[cell])),
        )
        return spells[np.argsort(spells.start_ms, kind="stable")]

    def _balance(self) -> Balance | None:
        if self.meter_w is None or not self.plant.layout.lists_every_inverter:
            return None
        operation, cells = self.operation, self.operation.cells
        row, cell, likely_w = self._quiet
        silent = operation.state == State.SILENT.value
        own = silent[row, cell]
        unpeered = np.isnan(operation.peer_yield[operation.plane[row], cell]) & own
        usable = ~np.isnan(self.meter_w) & (self._likely_yield.max(axis=0) > _BALANCE_YIELD)
        chosen = np.flatnonzero(usable & ~self.excused)
        chosen = chosen[slice(*chosen.searchsorted(cells.day_cuts[[0, -1]]))]
        changes = np.append(0, (silent[:, 1:] != silent[:, :-1]).any(axis=0).cumsum())
        hour = changes + cells.start_ms // HOUR_MS
        first, run = runs(cells, 0 * chosen, chosen, hour[chosen])

        def kwh(watts: FloatArray) -> FloatArray:
            return np.bincount(run, (watts * cells.hours)[chosen]) / 1000

        return Balance(
            start_ms=cells.start_ms[chosen[first]],
            end_ms=cells.end_ms[chosen[np.append(first, len(chosen))[1:] - 1]],
            meter_kwh=kwh(self.meter_w),
            heard_kwh=kwh(np.sum(operation.power_w, axis=0, where=~silent)),
            silent_kwh=kwh(np.bincount(cell, likely_w * own, len(cells)).astype(float)),
            by_peers=kwh(np.bincount(cell, unpeered, len(cells)).astype(float)) == 0,
        )
