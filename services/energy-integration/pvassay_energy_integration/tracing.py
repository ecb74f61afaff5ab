"""The series behind the ledger, for a person who asks why a day looks as it does."""

import numpy as np

from pvassay_energy_integration.laid_out import LaidOut
from pvassay_shared.arrays import HOUR_MS, sums_between
from pvassay_shared.handover.traces import Trace, Traces
from pvassay_shared.schemas.plant.layout import SUM_OF_INVERTERS
from pvassay_shared.timeline.curves import Curve


def trace(laid: LaidOut) -> Traces:
    lines = {power.channel.id: _line(power.curve) for power in laid.powers}
    whole = Traces(_line(laid.screened.resource), laid.screened.sensors, lines)
    own = whole.between(laid.days.start_ms, laid.days.end_ms)
    inverters = _inverters(laid) if laid.plant.layout.logs_inverters else {}
    return Traces(own.resource, own.sensors, own.power | _sum_of(inverters), inverters)


def _sum_of(inverters: dict[str, Trace]) -> dict[str, Trace]:
    """Add up those that were heard, to stand beside the meter or in its place."""
    if not inverters:
        return {}
    watts = np.array([own.values for own in inverters.values()])
    total = np.where(np.isnan(watts).all(axis=0), np.nan, np.nansum(watts, axis=0))
    return {SUM_OF_INVERTERS: Trace.unflagged(next(iter(inverters.values())).time_ms, total)}


def _inverters(laid: LaidOut) -> dict[str, Trace]:
    """Give each inverter's mean power and its state in each step of daylight."""
    grid, cells, operation = laid.grid_ms, laid.cells, laid.operation
    assert grid is not None and operation
    middle = (grid[:-1] + grid[1:]) // 2
    lit = laid.sky.daylight.overlap(grid[:-1], grid[1:])
    lit &= (middle >= laid.days.start_ms) & (middle < laid.days.end_ms)
    watt_hours = sums_between(operation.power_w * cells.hours, cells.edges_ms.searchsorted(grid))
    watts = (watt_hours[:, lit] * HOUR_MS / np.diff(grid)[lit]).round(1)
    states = operation.state[:, cells.edges_ms.searchsorted(middle[lit], side="right") - 1]
    time_ms = middle[lit]
    return {
        name: Trace(time_ms, watts[row], states[row])
        for name, row in laid.plant.layout.rows.items()
    }


def _line(curve: Curve) -> Trace:
    """Draw sloping pieces through their ends, and level ones through their middles."""
    edges = curve.edges_ms
    if np.array_equal(curve.opening, curve.closing, equal_nan=True):
        return Trace.unflagged((edges[:-1] + edges[1:]) // 2, curve.opening)
    values = np.fmax(np.append(curve.opening, np.nan), np.append(np.nan, curve.closing))
    gaps = np.flatnonzero(np.isnan(curve.opening) & np.isnan(curve.closing))
    gaps = gaps[~np.isnan(values[gaps])]
    return Trace.unflagged(
        np.insert(edges, gaps + 1, edges[gaps] + 1), np.insert(values, gaps + 1, np.nan)
    )
