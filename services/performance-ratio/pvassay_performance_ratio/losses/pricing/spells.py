"""When each inverter was down or unheard, as runs of bins joined across nights."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pvassay_performance_ratio.losses.history import History
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray, sums_by, sums_within
from pvassay_shared.schemas.energy.inverter_rows import Verdict
from pvassay_shared.schemas.energy.long_view import Calibration
from pvassay_shared.schemas.energy.loss_sums import Stop

_UNSEEN_KWH_M2 = 0.02  # with less telling light between them, two spells are one
_ALL = 0.999  # of the rating
# Standard deviations: of what a silent inverter could have made, and of the meter's reading.
_BY_PEERS, _BY_LIGHT = 0.04, 0.1
_METER_BIAS, _METER_NOISE = 0.003, 0.01
_EVIDENT_SDS = 3

Could = Callable[[IntArray, IntArray], FloatArray]
"""Gives what each of some inverters would have made in each one's bin."""


@dataclass(frozen=True)
class Runs:
    """Each is an inverter's, from a first bin up to another."""

    inverter: IntArray
    first: IntArray
    stop: IntArray

    def __getitem__(self, chosen: BoolArray | IntArray) -> "Runs":
        return Runs(self.inverter[chosen], self.first[chosen], self.stop[chosen])

    def within(self, bins: slice) -> "Runs":
        """Cut them to some bins, and count from the first of those. Some are left empty."""
        first, stop = (np.clip(own, bins.start, bins.stop) for own in (self.first, self.stop))
        return Runs(self.inverter, first - bins.start, stop - bins.start)

    def places(self) -> tuple[IntArray, IntArray]:
        """List every bin of every run: which run it is in, and which bin."""
        counts = self.stop - self.first
        run = np.arange(len(counts)).repeat(counts)
        return run, np.arange(len(run)) + (self.stop - counts.cumsum())[run]

    def painted(self, shape: tuple[int, ...], values: FloatArray | float = 1) -> FloatArray:
        """Give bins × inverters, with each run's value in its place and 0 elsewhere."""
        (run, place), whole = self.places(), np.zeros(shape)
        whole[place, self.inverter[run]] = np.broadcast_to(values, self.first.shape)[run]
        return whole

    def sums(self, amounts: FloatArray | BoolArray) -> FloatArray:
        """Sum bins × inverters over each run."""
        run, place = self.places()
        return sums_by(run, amounts[place, self.inverter[run]], len(self.first))

    def joined(self, telling_kwh_m2: FloatArray | BoolArray) -> "Runs":
        """Join an inverter's runs that no telling light lies between."""
        if not len(self.first):
            return self
        own, seen = self[np.lexsort((self.first, self.inverter))], np.append(0, telling_kwh_m2)
        seen = seen.cumsum()
        apart = seen[own.first[1:]] - seen[own.stop[:-1]] > _UNSEEN_KWH_M2
        apart |= np.diff(own.inverter) != 0
        opens, closes = np.append(True, apart), np.append(apart, True)
        return Runs(own.inverter[opens], own.first[opens], own.stop[closes])

    def taking_in(self, dead: BoolArray, telling_kwh_m2: FloatArray) -> "Runs":
        """Lengthen each run over the marked bins that no telling light parts it from."""
        seen, places = np.append(0, telling_kwh_m2).cumsum(), np.flatnonzero(dead)
        earliest = seen[places].searchsorted(seen[self.first] - _UNSEEN_KWH_M2)
        latest = seen[places].searchsorted(seen[self.stop] + _UNSEEN_KWH_M2)
        first = np.minimum(self.first, np.append(places, len(dead))[earliest])
        return Runs(self.inverter, first, np.maximum(self.stop, np.append(0, places + 1)[latest]))

    @classmethod
    def where(cls, chosen: BoolArray) -> "Runs":
        """Find the runs of some bins of the whole plant."""
        first, stop = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).T
        return cls(np.zeros(len(first), dtype=np.int64), first, stop)


@dataclass(frozen=True)
class Spells:
    down: Runs
    outages: Runs
    """The same, with their edges."""
    edges: Runs
    """Next to an outage: the inverter may have been down for a part of the time."""
    edges_kwh: FloatArray
    silent_edges: Runs
    """Within an outage: it may have run for a part of the time."""
    unheard: Runs
    """Silent, and not known to be down."""
    unknown: Runs
    """Those of them that are not known to have run either."""
    stopped: Runs
    """All the time that is not in an inverter's `free_kwh`."""


def find_spells(
    history: History,
    in_view: BoolArray,
    telling_kwh_m2: FloatArray,
    could_kwh: Could,
    calibration: Calibration,
) -> Spells:
    """A stop counts if it was ever `in_view`. Two are one, unless telling light lay between."""
    stops = history.stops
    runs = Runs(stops.inverter, *history.bins_between(stops.start_ms, stops.end_ms))
    silent = np.isin(stops.kind, (Stop.SILENT, Stop.SILENT_EDGE))
    (spell, verdict), partly = _verdicts(history), np.zeros(len(silent), dtype=bool)
    if silent.any() and not history.plant.sums_inverters and history.units.listed > _ALL:
        judged = runs[silent], spell[silent], verdict[silent] == Verdict.DOWN
        partly[silent] = _down_in_part(history, *judged, could_kwh, calibration)
    verdict[partly] = Verdict.DOWN
    seen = sums_within(in_view, runs.first, runs.stop) > 0
    down = seen & ((stops.kind == Stop.DOWN) | (silent & (verdict == Verdict.DOWN)))
    size = len(telling_kwh_m2) + 1
    first, stop = (runs.inverter * size + own for own in (runs.first, runs.stop))
    edges = (stops.kind == Stop.EDGE) & (np.isin(first, stop[down]) | np.isin(stop, first[down]))
    # A day too dark to tell, on which the plant gave nothing, belongs to an outage beside it.
    dead = in_view & (history.by_day(history.bins.output_kwh + telling_kwh_m2) <= 0)[history.day]
    return Spells(
        down=runs[down].taking_in(dead, telling_kwh_m2).joined(telling_kwh_m2),
        outages=runs[down | edges].taking_in(dead, telling_kwh_m2).joined(telling_kwh_m2),
        edges=runs[edges],
        edges_kwh=stops.delivered_kwh[edges],
        silent_edges=runs[down & (partly | (stops.kind == Stop.SILENT_EDGE))],
        unheard=runs[silent & (verdict != Verdict.DOWN)],
        unknown=runs[silent & (verdict == Verdict.UNKNOWN)],
        stopped=runs,
    )


def _down_in_part(
    history: History,
    runs: Runs,
    spell: IntArray,
    down: BoolArray,
    could_kwh: Could,
    calibration: Calibration,
) -> BoolArray:
    """Mark the silences whose verdict the meter belies, as when an inverter returns unheard."""
    bins, (run, place) = history.bins, runs.places()
    could, size = could_kwh(runs.inverter[run], place), len(bins.hours)
    silent, ran = (sums_by(place, own, size)[place] for own in (could, could * ~down[run]))
    metered = bins.output_kwh[place] / calibration.transfer[history.plant_band[place]]
    heard = bins.inverters_kwh[place]

    def total(amounts: FloatArray) -> FloatArray:
        return sums_by(spell[run], amounts * (could > 0), spell.max() + 1)[spell]

    error = total(silent * np.where(heard > 0, _BY_PEERS, _BY_LIGHT) + _METER_BIAS * metered)
    error = _EVIDENT_SDS * np.sqrt(error**2 + total((_METER_NOISE * metered) ** 2))
    against = total(metered - heard - ran) * np.where(down, 1, -1)
    return (against > error) & (against < total(could) + error) & (total(could) > error)


def _verdicts(history: History) -> tuple[IntArray, IntArray]:
    """Give each stop its inverter's nearest spell, which it lies in, and the verdict on that."""
    rows = [row.inverters.spells for row in history.rows if row.inverters]
    stops = history.stops
    if not sum(len(own.verdict) for own in rows):
        return np.arange(len(stops)), np.full(len(stops), Verdict.UNKNOWN)
    inverter, start_ms, end_ms, verdict = (
        np.concatenate([getattr(own, name) for own in rows])
        for name in ("inverter", "start_ms", "end_ms", "verdict")
    )
    # One line of time for all, on which the inverters follow each other.
    length_ms = 2 * (history.days.end_ms - history.days.start_ms)
    order = np.argsort(inverter * length_ms + start_ms)
    starts, ends = ((inverter * length_ms + own)[order] for own in (start_ms, end_ms))
    middle = stops.inverter * length_ms + (stops.start_ms + stops.end_ms) / 2
    spell = order[np.searchsorted((ends[:-1] + starts[1:]) / 2, middle)]
    return spell, verdict[spell]
