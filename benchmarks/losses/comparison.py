"""Each plant through pvassay and rdtools, and their errors against the truth."""

import gc
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from time import process_time

import numpy as np

import pvassay
from benchmarks.losses import peer, plants
from pvassay.simulator.utility.simulation import UtilityTruth
from pvassay_shared.schemas.energy.losses import Cause, Losses

_HEADINGS = ("Losses", "pvassay", "rdtools", "rdtools, given the rain", "Target", "Met")

# The method was developed on the seeds under 6000.
_WITH_GAUGE = range(6000, 6020)
_WITHOUT_GAUGE = range(6020, 6028)
_DRIFTING = range(6028, 6031)
_MANY = range(7000, 7200)
_WORST_PCT = {
    Cause.DOWNTIME: 1,
    Cause.CURTAILMENT: 3,
    Cause.UNDERPERFORMANCE: 15,
    Cause.CLIPPING: 20,
}
_TRIFLING = 0.0005  # of the reference energy: a smaller loss's error is given against this


@dataclass(frozen=True)
class Trial:
    truth: UtilityTruth
    ageing_pct_year: float
    ours: Losses
    seconds: float
    """From the table of readings in memory to the whole account."""
    theirs: peer.Found | None

    def error_pct(self, cause: Cause, found_kwh: float | None) -> float:
        true_kwh = self.truth.lost_kwh[cause]
        whole = max(true_kwh, _TRIFLING * self.truth.reference_kwh)
        return 100 * ((found_kwh or 0) - true_kwh) / whole

    def degradation(self) -> np.ndarray:
        """Give each tool's estimate and interval, less the truth."""
        own, theirs = self.ours.degradation, self.theirs.degradation if self.theirs else {}
        found = [(own.rate_pct_year, own.low, own.high), *theirs.values()]
        return np.array(found) - self.ageing_pct_year

    def soiling(self) -> np.ndarray:
        own, theirs = self.ours.soiling, self.theirs.soiling if self.theirs else {}
        found = [(own.loss_pct, own.low, own.high), *theirs.values()]
        return np.array(found) - self.truth.soiling_pct


def table(quick: bool) -> tuple[Sequence[str], list[list[str]]]:
    days, most = (800, 1) if quick else (plants.FIVE_YEARS, None)
    timed = [] if quick else _spanning_the_sizes(_WITH_GAUGE)
    warm_up = plants.simulated(0, days=3)
    pvassay.losses(warm_up.plant, warm_up.log)  # so that no import is timed
    by_seed = {
        seed: _trial(seed, peer.USUAL_DRAWS if seed in timed else peer.FEWER_DRAWS, days)
        for seed in _WITH_GAUGE[:most]
    }
    gauged, as_it_comes = list(by_seed.values()), [by_seed[seed] for seed in timed or by_seed]
    dry = [_trial(seed, peer.FEWER_DRAWS, days, rain_gauge=False) for seed in _WITHOUT_GAUGE[:most]]
    drifting = [_trial(seed, 0, days, sensors=2, drift_pct_year=-0.5) for seed in _DRIFTING[:most]]
    cut = [own for seed, own in by_seed.items() if seed not in timed] + dry
    return _HEADINGS, [
        *_waterfall(gauged + dry + drifting),
        *_trends(gauged, f"{len(gauged)} plants with a rain gauge", judged=True),
        *_trends(dry, f"{len(dry)} with none", judged=False),
        _row(
            f"Intervals that miss, of {2 * len(drifting)} with a drifting sensor",
            [_misses(drifting)[0]],
            "{:.0f}",
            0.2 * len(drifting),
        ),
        _time(f"Mean CPU time of {len(as_it_comes)} plants, rdtools as it comes", as_it_comes, 0.1),
        *(
            _time(f"… on the plant of {plants.inverters(seed)} inverters", [by_seed[seed]], None)
            for seed in timed
        ),
        _time(f"Of {len(cut)} others, with its draws cut to {peer.FEWER_DRAWS}", cut, None),
    ]


def misses(quick: bool) -> tuple[Sequence[str], list[list[str]]]:
    """Count how often each cause misses its target, on more plants than rdtools has time for."""
    days, seeds = (800, _MANY[:1]) if quick else (plants.FIVE_YEARS, _MANY)
    trials = (_trial(seed, 0, days) for seed in seeds)
    errors = [[own.error_pct(c, own.ours.period.lost_kwh[c]) for c in _WORST_PCT] for own in trials]
    return (f"Of {len(seeds)} plants", "Miss the target", "Worst error in %"), [
        [cause.label, str(np.sum(own > target)), f"{own.max():.1f}"]
        for (cause, target), own in zip(_WORST_PCT.items(), np.abs(errors).T, strict=True)
    ]


def _spanning_the_sizes(seeds: Sequence[int]) -> list[int]:
    """Choose the plants with the fewest, the median and the most inverters."""
    rising = sorted(seeds, key=plants.inverters)
    return [rising[0], rising[len(rising) // 2], rising[-1]]


def _trial(seed: int, draws: int, days: int, **instruments) -> Trial:
    sim = plants.simulated(seed, days, **instruments)
    gc.collect()
    gc.freeze()  # so that neither tool pays for the earlier plants' results
    started = process_time()
    ours = pvassay.losses(sim.plant, sim.log, sim.logbook)
    seconds = process_time() - started
    theirs = peer.analyse(sim, draws) if draws else None
    trial = Trial(sim.truth, sim.design.modules.ageing_pct_year, ours, seconds, theirs)
    errors = [f"{c} {trial.error_pct(c, ours.period.lost_kwh[c]):+.1f} %" for c in _WORST_PCT]
    errors += (
        f"{own.__name__} {own()[:, 0].round(2)}" for own in (trial.degradation, trial.soiling)
    )
    print(f"Plant {seed}, in {seconds:.1f} s: {', '.join(errors)}", file=sys.stderr)
    return trial


def _waterfall(trials: Sequence[Trial]) -> Iterator[list[str]]:
    left = max(
        abs(day.reference_kwh - sum(filter(None, day.lost_kwh.values())) - day.delivered_kwh)
        / own.ours.period.reference_kwh
        * len(own.ours.days)
        for own in trials
        for day in own.ours.days
    )
    yield _row(f"{len(trials)} plants: what a day fails to add up by", [left], "{:.0e}", 1e-12)
    for cause, target in _WORST_PCT.items():
        errors = [[own.error_pct(cause, own.ours.period.lost_kwh[cause]) for own in trials]]
        if cause is Cause.DOWNTIME:
            metered = (own for own in trials if own.theirs and own.theirs.downtime_kwh is not None)
            errors.append([own.error_pct(cause, own.theirs.downtime_kwh) for own in metered])
        sizes = [np.abs(own) for own in errors if own]
        yield _row(f"{cause.label}, worst error in %", map(max, sizes), "{:.1f}", target)
        yield _row(f"{cause.label}, median error in %", map(np.median, sizes), "{:.1f}", None)
    shares = (
        own.ours.period.share_pct(own.ours.period.lost_kwh[Cause.UNEXPLAINED]) for own in trials
    )
    yield _row("Unexplained, worst, in % of the reference", [max(map(abs, shares))], "{:.2f}", 0.5)


def _trends(trials: Sequence[Trial], which: str, judged: bool) -> Iterator[list[str]]:
    figures: list[tuple[str, Callable[[Trial], np.ndarray], float]] = [
        ("degradation, RMS in % a year", Trial.degradation, 0.1),
        ("soiling, RMS in points", Trial.soiling, 0.4),
    ]
    for name, errors_of, target in figures:
        errors = np.array([errors_of(own)[:, 0] for own in trials])
        rms = np.sqrt(np.mean(errors**2, axis=0))
        yield _row(
            f"{which}: {name}", rms, "{:.2f}", min(target, min(rms[1:]) / 2) if judged else None
        )
        wins = np.sum(np.abs(errors[:, 1:]) < np.abs(errors[:, :1]), axis=0)
        yield ["… plants on which rdtools is nearer", "", *map(str, wins), "", ""]
    yield _row(
        f"… intervals that miss, of {2 * len(trials)}", _misses(trials), "{:.0f}", 0.2 * len(trials)
    )


def _misses(trials: Sequence[Trial]) -> np.ndarray:
    found = np.array([each for own in trials for each in (own.degradation(), own.soiling())])
    return np.sum((found[..., 1] > 1e-9) | (found[..., 2] < -1e-9), axis=0)


def _time(measure: str, trials: Sequence[Trial], share: float | None) -> list[str]:
    ours, theirs = np.mean([(own.seconds, own.theirs.trends_s) for own in trials], axis=0)
    return _row(f"{measure}, in s", [ours, theirs], "{:.1f}", share and share * theirs)


def _row(measure: str, values: Iterable[float], form: str, target: float | None) -> list[str]:
    values = list(values)
    cells = [measure, *map(form.format, values), *[""] * (3 - len(values))]
    if target is None:
        return [*cells, "", ""]
    return [*cells, f"≤ {target:.2g}", "yes" if values[0] <= target else "NO"]
