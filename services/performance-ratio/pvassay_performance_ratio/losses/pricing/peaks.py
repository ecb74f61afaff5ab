"""What the plant makes of light near its limits, learnt from how its output bends towards them.

Clipping is a small difference of large amounts, so the curve's upper part must be right where the
limits begin. It is fitted again there, together with the peaks that a logger's means hide.
"""

import numpy as np

from pvassay_performance_ratio.losses.calibration.level import DIMNESS, FIRST_BAND, upper_curve
from pvassay_performance_ratio.losses.calibration.standing import FEW
from pvassay_performance_ratio.losses.pricing.evidence import Evidence
from pvassay_performance_ratio.losses.pricing.moments import moments_of, spread_terms
from pvassay_performance_ratio.losses.pricing.spells import Runs
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray, ratio, sums_by
from pvassay_shared.schemas.energy.long_view import Calibration
from pvassay_shared.schemas.energy.loss_sums import BANDS, Restraint, Stop

_MOST_BINS, _MOST_VALUES = 8_000, 400_000  # the latter of bins × inverters: such a sample is plenty
_LEAST_BINS = 20
_LEAST_LOAD = 0.45  # of a limit
_LOAD_WIDTH = 0.25  # a bin that lies this far under a limit counts for 1 / e
_ASTRAY = 0.3  # a bin that is off by more than this has some other cause
_SCATTER = 0.02  # of the yield over an hour
_ROUNDS = 4
_PIVOT = 1.25  # the dimness about which the curve tilts: that of 800 W/m²
# What is fitted: the curve's height and tilt, `swung`, and then `broken`.
_PRIOR_SD = np.array([0.03, 0.05, 0.1, 0.7, 0.2, 0.7, 0.2, 0.03])
_STEP = 0.005
_WIDER, _BRIGHTER = _STEP * np.array([[1, 0, 1, 0, 0], [0, 0, 0, 0, 1]])
_TILT = 1 - DIMNESS / _PIVOT


def near_the_limits(evidence: Evidence) -> Calibration:
    """Fit by Gauss and Newton's steps. With too little light near a limit, the curve stands."""
    history, calibration = evidence.history, evidence.calibration
    if len((bins := _telling_bins(evidence))[0]) < _LEAST_BINS:
        return calibration
    curve, upper = calibration.curve.copy(), np.zeros(calibration.curve.shape, dtype=bool)
    for plane, band in enumerate(history.bins.band):
        if (due := sums_by(band, history.bins.running_due_kwh[plane], BANDS)).any():
            bands, smooth = upper_curve(curve[plane], due)
            upper[plane, max(bands[0], FIRST_BAND) :] = True
            curve[plane] = np.where(upper[plane], smooth, curve[plane])
    usual = float(np.average(evidence.off_trend[history.day[bins[0]]], weights=bins[1]))
    sample, found = _Sample(evidence, *bins, curve / usual, upper), np.zeros(len(_PRIOR_SD))
    for _ in range(_ROUNDS):
        found = sample.bettered(found)
    curve *= np.exp(upper * (found[0] + found[1] * _TILT))
    learnt = {"unclipped_curve": curve, "swung": float(found[2]), "broken": found[3:]}
    return calibration.model_copy(update=learnt | {"off_trend": usual})


def _telling_bins(evidence: Evidence) -> tuple[IntArray, FloatArray]:
    """Sample the bins in which the plant ran near a limit, and give their weights."""
    history, units = evidence.history, evidence.history.units
    bins, limit_kw = history.bins, evidence.limit_kw
    worth_kw = units.rating_kw * evidence.calibration.usual
    headroom = ratio(np.broadcast_to(worth_kw, limit_kw.shape), limit_kw, 0)
    by_plane = np.array([headroom[:, own].mean(axis=1) for own in units.members if len(own)])
    yields = evidence.new_yield_h * evidence.course.left[history.day] / bins.hours
    load = np.max(yields[np.unique(units.plane)] * by_plane[:, history.day], axis=0)
    load = np.maximum(
        load, 1000 * units.plane_kw @ yields / (history.plant.export_limit_w or np.inf)
    )
    # A large plant always has an inverter down, and its other bins would be too few.
    unsure = Stop.EDGE, Stop.SILENT_EDGE, Stop.SILENT, *[Stop.DOWN] * (len(units) <= FEW)
    ran = history.without(*unsure) & (evidence.restraint <= Restraint.EXPORT_LIMIT)
    chosen = np.flatnonzero(ran & ~evidence.course.dips.days[history.day] & (load > _LEAST_LOAD))
    step = len(chosen) // min(_MOST_BINS, _MOST_VALUES // len(units)) + 1
    chosen = chosen[::step]
    nearness = np.exp(-((np.maximum(1 - load[chosen], 0) / _LOAD_WIDTH) ** 2))
    return chosen, nearness * bins.hours[chosen] * step / _SCATTER**2


class _Sample:
    """Its matrices are inverters × bins, in kWh at the inverters."""

    def __init__(
        self,
        evidence: Evidence,
        chosen: IntArray,
        weights: FloatArray,
        curve: FloatArray,
        upper: BoolArray,
    ) -> None:
        history, calibration, course = evidence.history, evidence.calibration, evidence.course
        bins, units = history.bins, history.units
        day, hours, band = history.day[chosen], bins.hours[chosen], bins.band[:, chosen]
        self._units, self._weights, self._swings = units, weights, evidence.swings[chosen]
        self._yield_h = np.take_along_axis(curve, band, axis=1) * bins.corrected_kwh_m2[:, chosen]
        self._yield_h *= (course.new * course.left * evidence.off_trend)[day]
        terms = np.broadcast_arrays(1, _TILT[band], self._swings.unsteady)
        self._terms = np.array(terms) * np.take_along_axis(upper, band, axis=1)
        self._worth_kw = (units.rating_kw * calibration.usual * evidence.standings.left[day]).T
        down = history.stops[history.stops.kind == Stop.DOWN]
        spans = chosen.searchsorted(history.bins_between(down.start_ms, down.end_ms))
        self._worth_kw *= 1 - Runs(down.inverter, *spans).painted((len(chosen), len(units))).T
        limit_kw = evidence.limit_kw[day].T
        self._limit_kwh = np.where(limit_kw > 0, limit_kw, np.inf) * hours
        transfer = calibration.transfer[history.plant_band[chosen]] / units.listed
        self._export_kwh = (history.plant.export_limit_w or np.inf) / 1000 * hours / transfer
        self._output_kwh = bins.output_kwh[chosen] / transfer

    def bettered(self, found: FloatArray) -> FloatArray:
        yield_h = self._yield_h * np.exp(np.tensordot(found[:3], self._terms, 1))
        times, _, yields = moments_of(self._swings, found[3:])
        sent, rising = map(np.array, zip(*map(self._limited, yield_h * yields), strict=True))
        expected = np.sum(times * sent, axis=0)

        def slope(step: FloatArray) -> FloatArray:
            moved = moments_of(self._swings, found[3:] + step)
            gained = np.sum(rising * ratio(moved.yields - yields, yields, 0), axis=1)
            return (np.sum(moved.times * (sent + gained), axis=0) - expected) / _STEP

        of_the_curve = np.einsum("kb,kab,tab->tb", times, rising, self._terms)
        of_the_spread = slope(_WIDER) * spread_terms(self._swings)
        slopes = np.vstack([of_the_curve, of_the_spread, slope(_BRIGHTER)])
        slopes, beyond = (ratio(own, expected, 0) for own in (slopes, self._output_kwh - expected))
        scale = np.sqrt(self._weights * (np.abs(beyond) < _ASTRAY))
        terms = np.vstack([(slopes * scale).T, np.diag(1 / _PRIOR_SD)])
        aims = np.append((beyond + found @ slopes) * scale, np.zeros(len(found)))
        return np.linalg.lstsq(terms, aims, rcond=None)[0]

    def _limited(self, yield_h: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give what the limits let through, and each array's part of it that is under them."""
        free = yield_h[self._units.plane] * self._worth_kw
        sent = np.minimum(free, self._limit_kwh).sum(axis=0)
        free *= free < self._limit_kwh
        rising = np.array([free[own].sum(axis=0) for own in self._units.members])
        return np.minimum(sent, self._export_kwh), rising * (sent < self._export_kwh)
