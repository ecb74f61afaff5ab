"""Time in which the plant delivered more than the sensors' light can explain."""

from collections.abc import Sequence

import numpy as np

from pvassay_energy_integration.cells import Cells
from pvassay_energy_integration.flows import Flows
from pvassay_energy_integration.power import Power
from pvassay_shared.arrays import HOUR_MS, MINUTE_MS, FloatArray, IntArray
from pvassay_shared.curves import Curve, reduce_ranges
from pvassay_shared.schemas.channel import Flow, Labelling
from pvassay_shared.schemas.plant import Plant
from pvassay_shared.spans import NEVER, Spans


def blind_spans(
    plant: Plant, cells: Cells, flows: Flows, resource: Curve, in_cells: FloatArray, ramp_ms: int
) -> Spans:
    """Find when every sensor was off the sun, with a margin on each side.

    Output is compared with the highest resource nearby, because under broken cloud real power and
    irradiance run minutes out of step. `ramp_ms` is the step in which instant readings fall to
    the blind value: it is half blind, and goes too.
    """
    suspects = np.flatnonzero(flows.output > _explained_w(plant, in_cells))
    if not (len(suspects) and resource):
        return NEVER
    reach = round(plant.screening.blind_min * MINUTE_MS)
    brightest = np.fmax(resource.opening, resource.closing)
    found = []
    # Net output is never above gross, so it adds only the time in which gross is missing.
    for flow in (Flow.GROSS, Flow.NET):
        if powers := [p for p in flows.powers if p.channel.quantity.flow is flow and p.curve]:
            start, end, output_w = _readings_in(cells, suspects, powers)
            first, last = resource.piece_at(start - reach), resource.piece_at(end + reach - 1)
            highest = reduce_ranges(np.fmax, brightest, first, last + 1)
            blind = output_w > _explained_w(plant, highest)
            margin = reach + ramp_ms
            found.append(Spans.merged(start[blind] - margin, end[blind] + margin))
    return Spans.union(found)


def _explained_w(plant: Plant, irradiance_w_m2: FloatArray) -> FloatArray:
    limits, rating = plant.screening, plant.rated_power_w or 0
    explained = rating * limits.blind_slope / 1000 * irradiance_w_m2
    explained += rating * limits.blind_margin
    return explained


def _readings_in(
    cells: Cells, rows: IntArray, powers: Sequence[Power]
) -> tuple[IntArray, IntArray, FloatArray]:
    """Give the start, end and least output of the readings around some cells.

    Output is known only as finely as its slowest channel logs it, and to a meter's last digit.
    """
    slowest = max(powers, key=lambda power: power.raw.timing.regular_ms)
    pieces = np.unique(cells.pieces(slowest.curve)[rows])
    start, end = slowest.curve.edges_ms[pieces], slowest.curve.edges_ms[pieces + 1]
    if slowest.raw.timing.labelling is Labelling.INSTANT:
        start = end = np.union1d(start, end)
    middle, output_w = (start + end) // 2, np.zeros(len(start))
    for power in powers:
        output_w += power.curve.at(middle)
        if power.steps:
            step = power.curve.piece_at(middle).clip(0, len(power.curve) - 1)
            hours = np.diff(power.curve.edges_ms)[step] / HOUR_MS
            output_w -= power.steps.resolution_wh[step] / hours
    return start, end, output_w
