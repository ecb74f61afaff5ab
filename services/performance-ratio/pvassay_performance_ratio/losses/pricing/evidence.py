"""What the plant could have made in each bin, and what kept it from that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pvassay_performance_ratio.losses.calibration.level import healthy_kwh, on_curve
from pvassay_performance_ratio.losses.calibration.standing import Standings
from pvassay_performance_ratio.losses.history import History
from pvassay_performance_ratio.losses.pricing.moments import Moments, moments_of
from pvassay_performance_ratio.losses.pricing.spells import Runs, Spells, find_spells
from pvassay_performance_ratio.losses.pricing.swings import Swings
from pvassay_performance_ratio.losses.trends.separation import Course
from pvassay_performance_ratio.losses.trends.series import DailySeries
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray, ratio
from pvassay_shared.schemas.energy.long_view import Calibration
from pvassay_shared.schemas.energy.loss_sums import BAND_W_M2, Restraint

_TRUSTED_LIGHT_H = 0.3  # a day's level with this much light counts as much as the trend's
_ENOUGH_PEERS = 0.2  # the share of an array that must run for it to speak for the rest
_BY_THE_WEATHER = (0.97, 1.03)
_FREEZING_C = 0
# Up to these bands an inverter may only be asleep: beside others that deliver, and with none.
_ASLEEP_BESIDE, _ASLEEP_ALONE = 50 // BAND_W_M2, 100 // BAND_W_M2


@dataclass(frozen=True)
class Evidence:
    """All that is known of a run of days, before any cause is priced."""

    history: History
    calibration: Calibration
    standings: Standings
    series: DailySeries
    course: Course

    @cached_property
    def restraint(self) -> FloatArray:
        """Each bin's, with the snow that the level shows."""
        own = self.history.bins.restraint
        return np.maximum(own, Restraint.SNOW * self._snowed[self.history.day])

    @cached_property
    def under(self) -> dict[Restraint, BoolArray]:
        """Mark each restraint's bins. Snow lies through a set-point, and both through an outage."""
        marks = {own: self.restraint == own for own in Restraint}
        marks[Restraint.SNOW] |= self._snowed[self.history.day]
        marks[Restraint.CURTAILMENT] |= np.isfinite(self.history.allowed_kwh)
        return marks

    @cached_property
    def telling_kwh_m2(self) -> FloatArray:
        """The light in which a stopped inverter could be told from a running one."""
        history = self.history
        asleep = np.where(history.bins.output_kwh > 0, _ASLEEP_BESIDE, _ASLEEP_ALONE)
        return history.light_kwh_m2 * (self._in_view & (history.plant_band > asleep))

    @cached_property
    def spells(self) -> Spells:
        seen = self._in_view, self.telling_kwh_m2
        return find_spells(self.history, *seen, self._could_kwh, self.calibration)

    @cached_property
    def limit_kw(self) -> FloatArray:
        """Days × inverters, and 0 for none. With a part of the plant down, a plateau is none."""
        history, plant = self.history, self.history.plant
        found, usual = history.inverters.limit_kw, self.calibration.limit_kw
        failed = history.by_day(self.restraint == Restraint.FAILURE) > 0
        doubtful = (failed | self.course.dips.unexplained)[:, None] & (found < usual)
        limit_kw = np.where((found > 0) & ~doubtful, found, usual)
        # Under an export limit, what passed for an inverter's own may be only its share of that.
        shared = (history.by_day(self.restraint == Restraint.EXPORT_LIMIT) > 0)[:, None]
        undeclared = [not own.ac_limit_w for own in plant.layout.inverters]
        if plant.layout.logs_inverters and shared.any():
            passed = shared & undeclared & (limit_kw > 0)
            limit_kw = np.maximum(limit_kw, history.inverters.peak_kw * passed)
        return limit_kw

    @cached_property
    def new_yield_h(self) -> FloatArray:
        """Arrays × bins: that of a usual inverter, new, clean and with no limit."""
        return self._on_curve_h * self.course.new[self.history.day]

    @cached_property
    def swings(self) -> Swings:
        return Swings.of(self.history)

    @cached_property
    def level(self) -> FloatArray:
        """Each day's own, leaning on the trend's where it rests on little light."""
        course, series = self.course, self.series
        fitted = course.new * course.left
        trust = np.where(series.known, series.light, 0)
        trust = np.where(course.dips.days, 1, trust / (trust + _TRUSTED_LIGHT_H))
        return fitted + trust * np.nan_to_num(np.exp(series.level) - fitted)

    @cached_property
    def off_trend(self) -> FloatArray:
        """What each day's weather made of the trend's level. A larger step has another cause."""
        return (self.level / (self.course.new * self.course.left)).clip(*_BY_THE_WEATHER)

    @cached_property
    def has_peers(self) -> BoolArray:
        """Arrays × bins: whether enough inverters ran freely to speak for the rest."""
        bins, rating_kw = self.history.bins, self.history.units.plane_kw[:, None]
        enough = bins.running_due_kwh > _ENOUGH_PEERS * rating_kw * bins.corrected_kwh_m2
        return enough & (bins.running_kwh > 0)

    @cached_property
    def likely_yield_h(self) -> FloatArray:
        """The yield as it was: from the running inverters, or else from the day's level."""
        history = self.history
        corrected, due = history.bins.corrected_kwh_m2, history.bins.running_due_kwh
        by_peers = healthy_kwh(history, self.standings) * corrected
        return ratio(by_peers, due * self.has_peers, self._on_curve_h * self.level[history.day])

    @cached_property
    def moments(self) -> Moments:
        """Their yields are multiples of the bin's mean."""
        return self._swinging._replace(yields=self._swinging.yields / self._swinging.mean)

    @cached_property
    def _in_view(self) -> BoolArray:
        """Mark the lit bins in which no stop of the whole plant hides an inverter's own."""
        bins, restraint = self.history.bins, self.restraint
        others_ran = (bins.output_kwh > 0) & (restraint < Restraint.GRID_OUTAGE)
        others_ran &= bins.restraint != Restraint.SNOW
        return (self.history.light_kwh_m2 > 0) & ((restraint < Restraint.SNOW) | others_ran)

    def _could_kwh(self, inverters: IntArray, bins: IntArray) -> FloatArray:
        """Give what some inverters would have made in some bins, or 0 under a restraint."""
        history, units, day = self.history, self.history.units, self.history.day[bins]
        worth_kw = (units.rating_kw * self.calibration.usual)[inverters]
        free = self.likely_yield_h[units.plane[inverters], bins] * worth_kw
        free *= self.standings.left[day, inverters] * (self.restraint[bins] == Restraint.NONE)
        most = self.limit_kw[day, inverters] * history.bins.hours[bins]
        return np.where(most > 0, np.minimum(free, most), free)

    @cached_property
    def _swinging(self) -> Moments:
        return moments_of(self.swings, self.calibration.broken)

    @cached_property
    def _on_curve_h(self) -> FloatArray:
        """The curve's lower bands hold what swings cost on average. The upper ones do not."""
        own = self.calibration
        usual, steady = (on_curve(self.history, each) for each in (own.curve, own.unclipped_curve))
        swung = steady * self._swinging.mean * np.exp(own.swung * self.swings.unsteady)
        return np.where(steady == usual, usual, swung) * self.history.bins.corrected_kwh_m2

    @cached_property
    def _snowed(self) -> BoolArray:
        """Deep snow stops every inverter, so a frozen day with no level joins a dip beside it."""
        snow = self.course.dips.snow
        buried = Runs.where(snow | (~self.series.known & (self.series.coldest_c < _FREEZING_C)))
        return buried.painted((len(snow), 1), buried.sums(snow[:, None]))[:, 0] > 0
