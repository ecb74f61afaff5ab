"""The time in which an inverter was down or silent, to its very edges."""

from itertools import pairwise

import numpy as np

from pvassay_energy_integration.inverters.operation import NOTHING, runs
from pvassay_energy_integration.loss_sums.scene import Scene
from pvassay_shared.arrays import BoolArray, CodeArray, IntArray, marked_places
from pvassay_shared.schemas.energy.inverter_rows import State
from pvassay_shared.schemas.energy.loss_sums import SUNNY_W_M2, Restraint, Stop, Stops
from pvassay_shared.schemas.plant.plant_file import Technology


def stop_kinds(scene: Scene) -> CodeArray:
    """Give inverters × cells. What stops the whole plant hides an inverter's own stop."""
    operation, cells = scene.operation, scene.cells
    seen = scene.lit & ~np.isin(scene.restraint, (Restraint.SNOW, Restraint.GRID_OUTAGE))
    kinds = np.zeros(operation.state.shape, dtype=np.int8)
    # A stop takes in the dim light before and after it, in which the inverter only seems asleep.
    quiet = ~(operation.power_w > NOTHING * operation.rating_w[:, None])
    row, cell = marked_places(quiet & seen & (operation.state != State.CURTAILED.value))
    if not len(row):
        return kinds
    state = operation.state[row, cell]
    own = np.select([state == State.DOWN, state == State.SILENT], [Stop.DOWN, Stop.SILENT])
    first, run = runs(cells, row, cell, 0 * row)
    if scene.laid.plant.technology is Technology.CPV:
        own[(own == Stop.DOWN) & _out_of_reach(scene, row, cell, first)[run]] = Stop.NONE
    kinds[row, cell] = np.where(own > 0, own, np.maximum.reduceat(own, first)[run])
    _mark_edges(scene, kinds)
    kinds *= seen
    return kinds


def _out_of_reach(scene: Scene, row: IntArray, cell: IntArray, first: IntArray) -> BoolArray:
    """Mark the runs in which a concentrator's light was dim, and none of its peers delivered.

    Its optics lose a low or oblique sun, which is no fault.
    """
    place = scene.operation.plane[row], cell
    could = (scene.light_w_m2[place] > SUNNY_W_M2) | ~np.isnan(scene.operation.peer_yield[place])
    return ~np.logical_or.reduceat(could, first)


def _mark_edges(scene: Scene, kinds: CodeArray) -> None:
    """A stop seldom starts or ends just as an interval does, and a trapezoid slopes into it."""
    row, first, last, kind = _stops(scene, kinds)
    steps_ms, start_ms = scene.steps_ms, scene.cells.start_ms
    opening, closing = (steps_ms.searchsorted(start_ms[own], "right") for own in (first, last))

    def mark(rows: IntArray, first_step: IntArray, steps: int, over: Stop, kind: Stop) -> None:
        bounds = start_ms.searchsorted(steps_ms.take([first_step, first_step + steps], mode="clip"))
        counts = bounds[1] - bounds[0]
        cells = np.arange(counts.sum()) + np.repeat(bounds[1] - counts.cumsum(), counts)
        places = rows.repeat(counts), cells
        kinds[places] = np.where(kinds[places] == over, kind, kinds[places])

    silent = kind == Stop.SILENT
    mark(row, opening - 2, 2, Stop.NONE, Stop.EDGE)
    mark(row, closing - 1, 2, Stop.NONE, Stop.EDGE)
    for step in (opening, closing):
        mark(row[silent], step[silent] - 1, 1, Stop.SILENT, Stop.SILENT_EDGE)


def daily_stops(scene: Scene, kinds: CodeArray) -> list[Stops]:
    cells, (row, first, last, kind) = scene.cells, _stops(scene, kinds)
    stopped = marked_places(kinds > 0)
    kwh = np.nan_to_num(scene.operation.power_w[stopped]) * cells.hours[stopped[1]] / 1000
    every = Stops(
        inverter=row,
        kind=kind,
        start_ms=cells.start_ms[first],
        end_ms=cells.end_ms[last],
        delivered_kwh=np.bincount(np.arange(len(row)).repeat(last - first + 1), kwh),
    )[np.argsort(first, kind="stable")]
    cuts = np.sort(first).searchsorted(cells.day_cuts).tolist()
    none = every[:0]
    return [every[a:b] if b > a else none for a, b in pairwise(cuts)]


def _stops(scene: Scene, kinds: CodeArray) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """Give each run of one kind as its inverter, its first and last cell, and that kind."""
    row, cell = marked_places(kinds > 0)
    kind = kinds[row, cell].astype(np.int64)
    first, _ = runs(scene.cells, row, cell, kind)
    last = np.append(first[1:], len(row))[: len(first)] - 1
    return row[first], cell[first], cell[last], kind[first]
