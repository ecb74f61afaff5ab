"""The moments that make up a logger's interval, whose mean hides them from a limit.

The light is spread normally within an interval, and cut off at shade and at the clear sky. So it
is a mix of sun, haze and shade, whose spread grows with how much the interval differs from its
neighbours. The logs cannot say which of two such intervals was the calm one, so each is taken as
half calm and half wild. All the figures are ours.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pvassay_performance_ratio.losses.pricing.swings import Swings
from pvassay_shared.arrays import FloatArray

_SHADE = 0.25  # the share of a clear sky's light that is left when a cloud hides the sun
_HEAT_LOSS = 0.08  # for each kW/m² more: modules warm by about 23 K, and lose 0.35 % for each
# A spread is a share of the way from shade to sun. Before the plant has shown its own, it is 0.1
# in short intervals and 0.5 in long ones at the usual jump, and grows in step with the jump.
_USUAL = np.array([np.log(0.1), 1, np.log(0.5), 1])
_USUAL_JUMP, _LEAST_JUMP = 0.1, 0.002
_WIDEST = 2
_TEMPERS = np.array([[1 / 3], [3]])  # a calm interval's spread and a wild one's
_SUN_SD = 0.02  # of the sun between clouds. With no cloud, the mean shows its height.
_OFF_NOON = 0.95  # merged intervals have no time of day, so their clear sky is the day's peak
_TINY = 1e-4
_ROUNDS = 5


class Moments(NamedTuple):
    """The kinds of moment in each bin: two of sun, one of shade, and two of each temper's haze."""

    times: FloatArray
    """Kinds × bins: their shares of its time."""
    calm_times: FloatArray
    """The same, had it been wholly calm."""
    yields: FloatArray
    """Kinds × arrays × bins: multiples of the yield in steady light."""

    @property
    def mean(self) -> FloatArray:
        return np.asarray(np.einsum("kb,kab->ab", self.times, self.yields))


def spread_terms(swings: Swings) -> FloatArray:
    """Give what each of the first four numbers of `broken` adds to the logarithm of the spread."""
    jump = np.log(np.maximum(swings.jump, _LEAST_JUMP) / _USUAL_JUMP)
    return np.array([own * term for own in (~swings.timed, swings.timed) for term in (1, jump)])


def moments_of(swings: Swings, broken: FloatArray) -> Moments:
    """`broken` is the plant's own departure from the usual, as `Calibration` holds it."""
    spread = np.exp((_USUAL + broken[:-1]) @ spread_terms(swings))
    spread /= 1 + spread / _WIDEST
    glare = np.exp(broken[-1]) * np.where(swings.timed, 1, _OFF_NOON)
    sunny = ((swings.clearness / glare - _SHADE) / (1 - _SHADE)).clip(_TINY, 1 - _TINY)
    in_sun, in_haze, haze_variance = _cut_off(sunny, spread * _TEMPERS + _TINY)

    # From the share of the way to the sun, to multiples of each array's mean light.
    reach = np.minimum(np.maximum(swings.clear * glare - 1, 0) / (1 - sunny), 1 / sunny)
    sun, shade = 1 + reach * (1 - sunny), 1 - reach * sunny
    haze = shade + reach * ((sunny - in_sun) / in_haze)[:, None]
    sun_sd = sun * np.hypot(swings.slope, np.minimum(_SUN_SD, sun - 1))
    haze_sd = np.sqrt(reach**2 * haze_variance[:, None] + (haze * swings.slope) ** 2)
    lights = np.array([sun - sun_sd, sun + sun_sd, shade, *(haze - haze_sd), *(haze + haze_sd)])

    hazes = in_haze / 2 * np.eye(2)[..., None]
    calm, wild = np.stack([in_sun / 2, in_sun / 2, 1 - in_sun - in_haze, *hazes, *hazes], axis=1)
    return Moments((calm + wild) / 2, calm, lights * (1 - _HEAT_LOSS * swings.light * (lights - 1)))


def _cut_off(mean: FloatArray, sd: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Centre a normal distribution, by Newton's steps, so that it has a mean when held to 0 and 1.

    Give its share at 1, its share between the two, and the variance of that part.
    """
    centre = np.broadcast_to(mean, sd.shape)
    for _ in range(_ROUNDS):
        ends = np.array([-centre, 1 - centre]) / sd
        under, dense = ndtr(ends), np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
        between = np.maximum(under[1] - under[0], _TINY**2)
        shift = (dense[0] - dense[1]) / between
        centre = (mean - 1 + under[1]) / between - sd * shift
    variance = 1 + (ends[0] * dense[0] - ends[1] * dense[1]) / between - shift**2
    return 1 - under[1], between, sd**2 * np.maximum(variance, 0)
