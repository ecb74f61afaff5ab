"""Each cause's cost in each bin: what adding it takes from what the ones above it left."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from pvassay_performance_ratio.losses.calibration.level import FIRST_BAND
from pvassay_performance_ratio.losses.pricing.evidence import Evidence
from pvassay_performance_ratio.losses.pricing.spells import Runs
from pvassay_shared.arrays import FloatArray, IntArray, ratio
from pvassay_shared.schemas.energy.loss_sums import SUNNY_W_M2, Restraint
from pvassay_shared.schemas.energy.losses import Cause

_BLOCK_VALUES = 150_000  # bins × inverters, worked at once
_ROUNDS = 6
_BIN_SCATTER = 0.01  # of the output about its estimate, in even light
_OVER_A_LIMIT = 1.015  # as much as an instrument's noise may seem to pass it by
_FEW_WEAK = 0.1  # of the rating
_KEPT_RANGE = (0.9, 1.1)  # a larger shortfall has another cause
CAUSE_OF = {
    Restraint.FAILURE: Cause.DOWNTIME,
    Restraint.SNOW: Cause.SOILING,
    Restraint.CURTAILMENT: Cause.CURTAILMENT,
    Restraint.GRID_OUTAGE: Cause.GRID_OUTAGE,
}


def blocks(evidence: Evidence, first_day: int) -> Iterator["Block"]:
    """Work whole days at a time, in bounded memory, from a place in the calendar on."""
    day, step = evidence.history.day, max(_BLOCK_VALUES // len(evidence.history.units), 1)
    firsts = np.unique(day.searchsorted(day[day.searchsorted(first_day) :: step])).tolist()
    for first, stop in pairwise([*firsts, len(day)]):
        yield Block(evidence, slice(first, stop))


class Block:
    """Some days' losses. A matrix is bins × inverters, in kWh as the meter would have seen it."""

    def __init__(self, evidence: Evidence, bins: slice) -> None:
        self.evidence, self.bins = evidence, bins
        history, spells = evidence.history, evidence.spells
        self._units, self.day = history.units, history.day[bins]
        self._cuts = np.flatnonzero(np.diff(self.day, prepend=-1))
        self.days: IntArray = self.day[self._cuts]
        self._hours, self._restraint = history.bins.hours[bins], evidence.restraint[bins]
        self._transfer = evidence.calibration.transfer[history.plant_band[bins]]
        self._output_kwh = history.bins.output_kwh[bins]
        self._exporting = self._restraint == Restraint.EXPORT_LIMIT
        self._snowed = evidence.under[Restraint.SNOW][bins]
        self._metered = not history.plant.sums_inverters
        self._unheard = self._painted(spells.unheard)
        # With no meter, an inverter that nobody heard leaves with its share of the rating.
        self._rating_kw = self._units.rating_kw * (1 - self._unheard * (not self._metered))
        self._healthy_export_kwh = self._export_limit_kwh(running=1)
        limit_kw = evidence.limit_kw[self.day]
        self._limit_kwh = np.where(limit_kw > 0, limit_kw, np.inf) * self._hours[:, None]

        self._has_peers = evidence.has_peers[:, bins].all(axis=0)
        self._times, self._calm_times, self._yields = (own[..., bins] for own in evidence.moments)

        self.lost: dict[Cause, FloatArray] = {}
        """In each bin."""
        self.by_inverter: dict[Cause, FloatArray] = {}
        """Days × inverters."""
        self.shortfalls: dict[Restraint, FloatArray] = {}
        """The part of those that each restraint of the whole plant cost."""
        self.reference_kwh = self._whole(history.bins.light_kwh_m2)
        self._price_the_healthy_plant()
        self._price_the_restraints(*self._price_the_faults())
        self.unknown = self._painted(spells.unknown) * (1 - self.down)
        could_h = self._of_each(evidence.likely_yield_h)
        self.unknown_kwh = (self.unknown * could_h) @ self._units.rating_kw

    def by_day(self, amounts: FloatArray) -> FloatArray:
        return np.add.reduceat(amounts, self._cuts, axis=0)

    @cached_property
    def ran_h(self) -> FloatArray:
        """The time at an outage's edges for which the inverter was up."""
        spells = self.evidence.spells
        edges = self._painted(spells.edges) + self._painted(spells.silent_edges)
        return edges * (1 - np.maximum(self.down, 0)) * self._hours[:, None]

    def _price_the_healthy_plant(self) -> None:
        evidence, lost, course = self.evidence, self.lost, self.evidence.course
        corrected = self._whole(evidence.history.bins.corrected_kwh_m2)
        new = self._potential(evidence.new_yield_h)
        whole = self._sent(new)
        aged, soiled = course.aged[self.day], course.left[self.day]
        lost[Cause.TEMPERATURE] = self.reference_kwh - corrected
        lost[Cause.CONVERSION] = corrected - whole
        lost[Cause.DEGRADATION] = whole * (1 - aged)
        lost[Cause.SOILING] = whole * (aged - soiled)

        new *= soiled[:, None]
        export_kwh = self._healthy_export_kwh
        free = self._sent(new * (new <= self._limit_kwh))
        free *= self._sent(np.minimum(new, self._limit_kwh)) <= export_kwh
        self.unclipped_kwh = free * aged / soiled
        # A good day clips more than a poor one saves, so the trend's level would not do.
        new *= evidence.off_trend[self.day, None] / evidence.calibration.off_trend
        cut = self._cut_off(new)
        # Where the plant stood at its export limit, no limit cut off what it delivered.
        most = np.maximum(self._sent(new) - np.minimum(self._output_kwh, export_kwh), 0)
        cut *= np.minimum(ratio(most, self._sent(cut) * self._exporting, 1), 1)[:, None]
        # What lay under snow was never there to clip.
        cut[self._snowed] = 0
        self._unsnowed_kwh = whole * soiled
        lost[Cause.CLIPPING] = self._sent(cut)
        self.by_inverter[Cause.CLIPPING] = self.by_day(cut * self._transfer[:, None])

    def _price_the_faults(self) -> tuple[FloatArray, FloatArray]:
        """Give what a healthy plant would have sent at the day's level, and what faults left."""
        likely = self._potential(self.evidence.likely_yield_h)
        weak = likely * self.evidence.standings.left[self.day]
        whole, faulty = (
            np.minimum(self._in_moments(own), self._limit_kwh) for own in (likely, weak)
        )
        capped, weakened = (np.einsum("mb,mbi->bi", self._times, own) for own in (whole, faulty))
        self.down = self._down(weakened)
        running = 1 - self.down
        self._export_kwh = self._export_limit_kwh(running)
        stages = [capped, capped * running, weakened * running]
        could = np.array([self._stages(*own, running) for own in zip(whole, faulty, strict=True)])
        steady = self._stages(likely, weak, running)[2]
        self._times = self._as_it_swung(could[:, 2])
        kept = self._as_it_was(could[:, 2], steady)
        found = could * kept
        # A stalled tracker passes its day's share at noon, which lifts no other inverter's limit.
        if (limited := np.isfinite(self._limit_kwh.max(axis=1))).any():
            limits = np.where(limited[:, None], _OVER_A_LIMIT * self._limit_kwh, 0)
            most = self._stages(limits, limits, running)[:2]
            np.minimum(found[:, :2], most, out=found[:, :2], where=limited)
        healthy = _sent_under(self._healthy_export_kwh, self._times, found[:, 0])
        up, left = self._exported(found[:, 1]), self._exported(found[:, 2])
        # At the export limit, the others made up for any fault.
        least = np.minimum(self._output_kwh, healthy) * self._exporting
        up, left = np.maximum(up, least), np.maximum(left, least)

        self.downtime = _shared_out(healthy - up, stages[0] - stages[1])
        self.lost[Cause.DOWNTIME] = self.downtime.sum(axis=1)
        self.by_inverter[Cause.DOWNTIME] = self.by_day(self.downtime)
        # The plant's output shows what was due only where weak inverters are a small part of it.
        weak_kw = self.evidence.standings.weak[self.day] @ self._units.rating_kw
        shown = self._has_peers | (weak_kw < _FEW_WEAK * self._units.rating_kw.sum())
        fair = np.where(shown, left, self._exported(could[:, 2]))
        due = capped * ratio(fair, self._stages(capped, weakened, running)[2], 1)[:, None]
        self._price_weakness(due, _shared_out(up - left, stages[1] - stages[2]))
        self.by_inverter[Cause.DOWNTIME] *= self.by_day(self.lost[Cause.DOWNTIME])[:, None] > 0
        self.lost[Cause.DOWNTIME] = self._never_a_gain(self.lost[Cause.DOWNTIME])
        return healthy, left

    def _price_the_restraints(self, healthy_kwh: FloatArray, left_kwh: FloatArray) -> None:
        held_kwh = np.minimum(left_kwh, self.evidence.history.allowed_kwh[self.bins])
        for restraint, cause in CAUSE_OF.items():
            short = (held_kwh - self._output_kwh) * (self._restraint == restraint)
            if restraint is Restraint.SNOW:
                short += (self._unsnowed_kwh - healthy_kwh) * self._snowed
            elif restraint is Restraint.CURTAILMENT:
                short += left_kwh - held_kwh
            own = self._never_a_gain(short)
            self.lost[cause] = self.lost.get(cause, 0) + own
            self.shortfalls[restraint] = own

    def _never_a_gain(self, lost_kwh: FloatArray) -> FloatArray:
        """A day that comes out under 0 shows only the estimate's scatter, which is unexplained."""
        return lost_kwh * (self.by_day(lost_kwh) > 0)[self.days.searchsorted(self.day)]

    def _export_limit_kwh(self, running: FloatArray | float) -> FloatArray:
        """Inverters that have left the account take a share of it, which grows as others fail."""
        if not (limit_w := self.evidence.history.plant.export_limit_w):
            return np.full(len(self._hours), np.inf)
        every_kw = self._units.rating_kw * running
        heard = ratio(np.sum(self._rating_kw * running, axis=1), every_kw.sum(axis=-1), 1)
        return self._hours * limit_w / 1000 * np.maximum(heard, 1e-9)

    def _in_moments(self, mean_kwh: FloatArray) -> FloatArray:
        """Give each inverter's rate in each kind of moment, as if that filled the bin."""
        return mean_kwh * np.array([*map(self._by_inverter, self._yields)])

    def _cut_off(self, mean_kwh: FloatArray) -> FloatArray:
        """Give what each inverter's own limit, and then the export limit, take from it."""
        cut = np.zeros(mean_kwh.shape)
        for time, free in zip(self._times, self._in_moments(mean_kwh), strict=True):
            capped = np.minimum(free, self._limit_kwh)
            sent = self._sent(capped)
            capped *= ratio(np.minimum(sent, self._healthy_export_kwh), sent, 1)[:, None]
            cut += time[:, None] * (free - capped)
        return np.maximum(cut, 0)

    def _stages(self, whole: FloatArray, weak: FloatArray, up: FloatArray) -> list[FloatArray]:
        """Give what reaches the export limit: of all, of those that were up, and as they were."""
        sent = self._sent(whole)
        every = whole.sum(axis=1)
        lacking = (every - np.einsum("bi,bi->b", own, up) for own in (whole, weak))
        return [sent, *(sent - own * self._transfer for own in lacking)]

    def _exported(self, by_moment: FloatArray) -> FloatArray:
        return _sent_under(self._export_kwh, self._times, by_moment)

    def _as_it_swung(self, by_moment: FloatArray) -> FloatArray:
        """Give the moments' times. Near a limit, the output shows how even a bin's light was."""
        calmer = self._calm_times - self._times
        change = _sent_under(self._export_kwh, calmer, by_moment)
        beyond = self._output_kwh - self._exported(by_moment)
        evener = ratio(change * beyond, change**2 + (_BIN_SCATTER * self._output_kwh) ** 2, 0)
        evener *= ~self._has_peers & (self._restraint <= Restraint.EXPORT_LIMIT)
        times = np.maximum(self._times + evener.clip(-1, 1) * calmer, 0)
        return np.asarray(times / times.sum(axis=0))

    def _as_it_was(self, by_moment: FloatArray, steady_kwh: FloatArray) -> FloatArray:
        """Find what brings the estimate to what the running peers showed, or else to the output.

        The peers' yield is already short of its hidden peaks, so it is taken as steady.
        """
        seen = self._restraint == Restraint.NONE
        seen &= self.evidence.history.plant_band[self.bins] >= FIRST_BAND
        aim, kept = np.where(self._has_peers, steady_kwh, self._output_kwh), np.ones(len(seen))
        for _ in range(_ROUNDS):
            kept *= ratio(aim, self._exported(by_moment * kept) * seen, 1)
        return kept.clip(*_KEPT_RANGE)

    def _price_weakness(self, capped: FloatArray, modelled: FloatArray) -> None:
        """Where nothing held it back, a weak inverter lost just what it gave under its due."""
        history, standings = self.evidence.history, self.evidence.standings
        free = (1 - self._painted(self.evidence.spells.stopped)) * (1 - self.down)
        free *= (self._restraint == Restraint.NONE)[:, None]
        due = self.by_day(capped * free)
        transfer = ratio(self.by_day(capped * free * self._transfer[:, None]), due, 0)
        seen = (due - history.inverters.free_kwh[self.days]) * transfer
        lost = (seen + self.by_day(modelled * (1 - free))) * standings.weak[self.days]
        self.by_inverter[Cause.UNDERPERFORMANCE] = np.maximum(lost, 0)

    def _down(self, could: FloatArray) -> FloatArray:
        """Give the share of each bin for which each inverter was down."""
        spells, bins = self.evidence.spells, self.evidence.history.bins
        down, free = self._painted(spells.down), (self._restraint == Restraint.NONE)[:, None]
        edges = spells.edges.within(self.bins)
        missed = 1 - ratio(spells.edges_kwh, edges.sums(could), 1)
        down += (1 - down) * free * edges.painted(down.shape, missed.clip(-0.1, 1))
        if self._metered and (silent := self._painted(spells.silent_edges) * free).any():
            # What the meter saw beyond the heard inverters, and those that ran unheard or unlisted.
            unseen = (self._output_kwh - self._sent(could)) / self._transfer
            unseen += np.sum(could * (1 - self._unheard), axis=1) - bins.inverters_kwh[self.bins]
            down -= silent * ratio(unseen, np.sum(could * silent, axis=1), 0).clip(0, 1)[:, None]
        return down

    def availability_h(self) -> tuple[FloatArray, FloatArray]:
        """Give each day's sunny hours, and those of them in which the inverters were up."""
        light = self.evidence.history.light_kwh_m2[self.bins]
        sunny = 1000 * light > SUNNY_W_M2 * self._hours
        sunny &= self._restraint < Restraint.GRID_OUTAGE
        shares = self._units.rating_kw / self._units.rating_kw.sum()
        known, down = 1 - self.unknown @ shares, np.maximum(self.down @ shares, 0)
        hours = self._hours * sunny
        return self.by_day(hours * known), self.by_day(hours * np.maximum(known - down, 0))

    def _painted(self, runs: Runs) -> FloatArray:
        return runs.within(self.bins).painted((len(self.day), len(self._units)))

    def _of_each(self, by_plane: FloatArray) -> FloatArray:
        return self._by_inverter(by_plane[:, self.bins])

    def _by_inverter(self, by_plane: FloatArray) -> FloatArray:
        """Give bins × inverters, or one column that stands for them all."""
        return by_plane.T if len(by_plane) == 1 else by_plane.T[:, self._units.plane]

    def _whole(self, by_plane: FloatArray) -> FloatArray:
        unlisted = self._units.unlisted_kw @ by_plane[:, self.bins]
        return np.sum(self._of_each(by_plane) * self._rating_kw, axis=1) + unlisted

    def _potential(self, yield_h: FloatArray) -> FloatArray:
        return self._of_each(yield_h) * self._rating_kw * self.evidence.calibration.usual

    def _sent(self, inverters_kwh: FloatArray) -> FloatArray:
        """Give what would reach the meter. Inverters that are not logged fare as the others do."""
        return inverters_kwh.sum(axis=1) * self._transfer / self._units.listed


def _sent_under(limit_kwh: FloatArray, times: FloatArray, by_moment: FloatArray) -> FloatArray:
    return np.sum(times * np.minimum(by_moment, limit_kwh), axis=0)


def _shared_out(lost_kwh: FloatArray, parts: FloatArray) -> FloatArray:
    """Share what each bin lost at the meter among the inverters that lost it."""
    whole = parts.sum(axis=1)
    return parts * ratio(lost_kwh * np.sign(whole), np.abs(whole), 0)[:, None]
