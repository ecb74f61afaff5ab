"""Time in which the plant delivered more than the sensors' light can explain."""

import numpy as np

from pvassay_energy_integration.cells import Cells
from pvassay_energy_integration.flows import Flows
from pvassay_shared.arrays import HOUR_MS, MINUTE_MS, FloatArray
from pvassay_shared.curves import Curve, reduce_ranges
from pvassay_shared.schemas.channel import Flow
from pvassay_shared.schemas.plant import Plant
from pvassay_shared.spans import NEVER, Spans


def blind_spans(
    plant: Plant,
    cells: Cells,
    flows: Flows,
    resource: Curve,
    resource_w_m2: FloatArray,
    ramp_ms: int,
) -> Spans:
    """Find when every sensor was off the sun, with a margin on each side.

    Output is compared with the highest resource nearby, because under broken cloud real power and
    irradiance run minutes out of step. `ramp_ms` is the step in which instant readings fall to
    the blind value: it is half blind, and goes too.
    """
    limits, rating = plant.screening, plant.rated_power_w or 0

    def explained_w(irradiance_w_m2: FloatArray) -> FloatArray:
        return rating * (limits.blind_margin + limits.blind_slope / 1000 * irradiance_w_m2)

    suspects = np.flatnonzero(flows.output > explained_w(resource_w_m2))
    if not (len(suspects) and resource):
        return NEVER

    # Output is known only as finely as its channel logs it, in time and in its last digit.
    start, end = cells.start_ms[suspects], cells.end_ms[suspects]
    earliest, latest, output_w = start, end, flows.output[suspects]
    for power in flows.powers:
        if power.curve and power.channel.quantity.flow is not Flow.PARASITIC:
            piece = cells.pieces(power.curve)[suspects]
            logged = ~np.isnan(power.curve.opening[piece] + power.curve.closing[piece])
            opens, closes = power.curve.edges_ms[piece], power.curve.edges_ms[piece + 1]
            logged &= (opens <= start) & (closes >= end)
            earliest = np.where(logged, np.minimum(earliest, opens), earliest)
            latest = np.where(logged, np.maximum(latest, closes), latest)
            if power.steps is not None:
                output_w -= logged * power.steps.resolution_wh[piece] * HOUR_MS / (closes - opens)

    reach = round(limits.blind_min * MINUTE_MS)
    first, stop = resource.piece_at(earliest - reach), resource.piece_at(latest + reach - 1) + 1
    highest = reduce_ranges(np.fmax, np.fmax(resource.opening, resource.closing), first, stop)
    blind = output_w > explained_w(highest)
    return Spans.where(blind, start, end).widened(reach + ramp_ms)
