"""Each day's part of every incident. Days are stored apart, so `incidents` joins them again."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pvassay_performance_ratio.losses.pricing.evidence import Evidence
from pvassay_performance_ratio.losses.pricing.spells import Runs
from pvassay_performance_ratio.losses.pricing.waterfall import CAUSE_OF, Block
from pvassay_shared.arrays import MINUTE_MS, BoolArray, FloatArray, IntArray
from pvassay_shared.schemas.energy.long_view import Episode
from pvassay_shared.schemas.energy.losses import Cause


class _Pieces(NamedTuple):
    """Runs, cut at midnight and to their lit bins."""

    runs: Runs
    start_ms: IntArray
    end_ms: IntArray
    since_ms: IntArray
    goes_on: BoolArray
    """Whether the run has a later piece."""


class Episodes:
    def __init__(self, evidence: Evidence) -> None:
        history, standings = evidence.history, evidence.standings
        self._history, self._named = history, history.plant.layout.logs_inverters
        self._lit = np.flatnonzero(history.light_kwh_m2 > 0)
        telling = evidence.telling_kwh_m2
        self._outages = self._cut(evidence.spells.outages)
        self._restraints = {
            restraint: self._cut(Runs.where(under).joined(telling * ~under))
            for restraint, under in evidence.under.items()
            if restraint in CAUSE_OF
        }
        self._weak = self._cut(self._whole_days(standings.weak, standings.seen))
        dips = evidence.course.dips.unexplained
        self._dips = self._cut(self._whole_days(dips[:, None], evidence.series.known[:, None]))

    def of(self, block: Block, unexplained_kwh: FloatArray) -> dict[int, list[Episode]]:
        """Give the episodes on each of a block's days."""
        found: dict[int, list[Episode]] = defaultdict(list)
        outages = self._timed(block, self._in(block, self._outages))
        by_bin = [(Cause.DOWNTIME, outages, block.downtime, self._named)]
        for restraint, pieces in self._restraints.items():
            amounts = block.shortfalls[restraint][:, None]
            by_bin += [(CAUSE_OF[restraint], self._in(block, pieces), amounts, False)]
        for cause, own, amounts, named in by_bin:
            self._note(found, cause, own, own.runs.within(block.bins).sums(amounts), named)
        for cause, pieces, amounts, named in (
            (Cause.UNDERPERFORMANCE, self._weak, block.by_inverter[Cause.UNDERPERFORMANCE], True),
            (Cause.UNEXPLAINED, self._dips, unexplained_kwh[:, None], False),
        ):
            own = self._in(block, pieces)
            rows = block.days.searchsorted(self._history.day[own.runs.first])
            self._note(found, cause, own, amounts[rows, own.runs.inverter], named)
        return found

    def _note(
        self,
        found: dict[int, list[Episode]],
        cause: Cause,
        pieces: _Pieces,
        lost_kwh: FloatArray,
        named: bool,
    ) -> None:
        """Inverters whose pieces have the same times share one episode."""
        runs = pieces.runs
        day = self._history.day[runs.first]
        times = np.array([day, pieces.start_ms, pieces.end_ms, pieces.since_ms])
        alike = defaultdict(list)
        for place, key in enumerate(zip(*times.tolist(), strict=True)):
            alike[key].append(place)
        for (day, start_ms, end_ms, since_ms), places in alike.items():
            episode = Episode(
                cause=cause,
                inverters=runs.inverter[places].tolist() if named else [],
                lost_kwh=lost_kwh[places].tolist(),
                start_ms=start_ms,
                end_ms=end_ms,
                since_ms=since_ms,
            )
            found[day].append(episode)

    @staticmethod
    def _in(block: Block, pieces: _Pieces) -> _Pieces:
        own = (pieces.runs.first >= block.bins.start) & (pieces.runs.first < block.bins.stop)
        return _Pieces._make(column[own] for column in pieces)

    def _timed(self, block: Block, pieces: _Pieces) -> _Pieces:
        """Take from each end of an outage the time for which the inverter still ran."""
        runs, bins, (_, start_ms, end_ms, since_ms, goes_on) = (
            pieces.runs,
            self._history.bins,
            pieces,
        )
        begins = since_ms == start_ms
        middle_ms = np.select([~begins, goes_on], [start_ms, end_ms], (start_ms + end_ms) // 2)
        before = bins.end_ms.searchsorted(middle_ms, "right").clip(runs.first, runs.stop)
        after = bins.start_ms.searchsorted(middle_ms).clip(runs.first, runs.stop)
        late_ms, early_ms = (
            MINUTE_MS * np.rint(60 * own.within(block.bins).sums(block.ran_h)).astype(np.int64)
            for own in (replace(runs, stop=before), replace(runs, first=after))
        )
        start_ms = np.minimum(start_ms + late_ms, end_ms)
        end_ms = np.maximum(end_ms - early_ms * ~goes_on, start_ms)
        return _Pieces(runs, start_ms, end_ms, np.where(begins, start_ms, since_ms), goes_on)

    def _whole_days(self, marked: BoolArray, seen: BoolArray) -> Runs:
        """Take days × inverters. Only a day that showed an inverter to be well ends its run."""
        found = [
            own
            for inverter in np.flatnonzero(marked.any(axis=0)).tolist()
            for own in _day_runs(inverter, marked[:, inverter], seen[:, inverter])
        ]
        inverter, first, stop = np.array(found, dtype=np.int64).reshape(-1, 3).T
        return Runs(inverter, *self._history.day.searchsorted([first, stop]))

    def _cut(self, runs: Runs) -> _Pieces:
        lit, history = self._lit, self._history
        first, stop = lit.searchsorted([runs.first, runs.stop])
        runs, first, stop = runs[stop > first], first[stop > first], stop[stop > first]
        dawns = np.append(np.flatnonzero(np.diff(history.day[lit], prepend=-1)), len(lit))
        first_day = dawns.searchsorted(first, side="right") - 1
        counts = dawns.searchsorted(stop) - first_day
        run = np.repeat(np.arange(len(counts)), counts)
        later = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
        day = first_day[run] + later
        opens = lit[np.maximum(first[run], dawns[day])]
        closes: IntArray = lit[np.minimum(stop[run], dawns[day + 1]) - 1]
        start_ms, end_ms = history.bins.start_ms[opens], history.bins.end_ms[closes]
        since_ms = np.where(later > 0, np.roll(end_ms, 1), start_ms)
        pieces = Runs(runs.inverter[run], opens, closes + 1)
        return _Pieces(pieces, start_ms, end_ms, since_ms, later < counts[run] - 1)


def _day_runs(inverter: int, marked: BoolArray, seen: BoolArray) -> Iterator[tuple[int, int, int]]:
    runs = Runs.where(marked).joined(seen & ~marked)
    for first, stop in zip(runs.first.tolist(), runs.stop.tolist(), strict=True):
        yield inverter, first, stop
