"""A linear Gaussian model of the daily level, solved as one banded system.

    log level = regressors · coefficients − dirt + weather + wander + noise
    dirt[d] = kept[d] · (dirt[d − 1] + mean rate + rate's departure[d]) + shock[d]

The rate's departure, the weather and the wander each forget their past at their own pace. So days
are not taken as independent, and the coefficients' covariance says how little a few years can show.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg import cholesky_banded, lapack, solve_banded

from pvassay_shared.arrays import FloatArray, IntArray
from pvassay_shared.schemas.energy.long_view import Habits

_RATE, _DIRT, _WEATHER, _WANDER = range(4)
_STATES = 4
_SEEN = np.array([0, -1, 1, 1])  # each state's part in the level
_RATE_DAYS = 40
_WANDER_DAYS = 150


@dataclass(frozen=True)
class Problem:
    """Its arrays have a value for each day of the calendar."""

    level: FloatArray
    """The logarithm, and anything where `variance` is infinite."""
    variance: FloatArray
    regressors: FloatArray
    """Days × coefficients. The dirt's mean rate is one more coefficient, the last."""
    prior_mean: FloatArray
    prior_sd: FloatArray
    kept: FloatArray
    """The share of the day before's dirt that stays."""
    shock_variance: FloatArray
    scatter: Habits


class Solution:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._weight = weight = 1 / problem.variance
        self._age = _gathered(problem.kept)
        self._columns = np.column_stack([problem.regressors, -self._age])
        bands, prior_log_det = _precision(problem, weight)
        self._factor = cholesky_banded(bands, lower=True, overwrite_ab=True, check_finite=False)

        departure = np.where(weight > 0, problem.level - self._columns @ problem.prior_mean, 0)
        given = np.column_stack([self._columns, departure])
        weighted = weight[:, None] * given
        self._halfway = self._substituted(_observed(weighted), "N")
        products = given.T @ weighted - self._halfway.T @ self._halfway
        precision = products[:-1, :-1] + np.diag(problem.prior_sd**-2.0)
        self.covariance = np.linalg.inv(precision)
        self._shift = self.covariance @ products[:-1, -1]
        self.coefficients = problem.prior_mean + self._shift
        self.deviance = float(
            products[-1, -1]
            - products[:-1, -1] @ self._shift
            + 2 * np.log(self._factor[0]).sum()
            - prior_log_det
            - np.log(weight[weight > 0]).sum()
            + np.linalg.slogdet(precision)[1]
        )
        """Minus twice the logarithm of the likelihood, but for a constant."""

    @property
    def dirt(self) -> FloatArray:
        return self._fitted[:, _DIRT] + self._age * self.coefficients[-1]

    @property
    def residuals(self) -> FloatArray:
        """What is left to the noise."""
        seen = self._fitted @ _SEEN
        left = self._problem.level - self._columns @ self.coefficients - seen
        return np.where(self._weight > 0, left, 0)

    @property
    def rises(self) -> FloatArray:
        """How strongly the data ask for dirt to go on each day, beyond what the model lets go."""
        own, problem = self._fitted, self._problem
        before = np.append(0, own[:-1, _DIRT])
        return (problem.kept * (before + own[:, _RATE]) - own[:, _DIRT]) / problem.shock_variance

    def rises_sd(self, days: IntArray) -> FloatArray:
        """Give the scatter that chance alone would give `rises` on these days, the first aside."""
        kept, shock = self._problem.kept[days], self._problem.shock_variance[days]
        picked, each = np.zeros((len(self._age), _STATES, len(days))), np.arange(len(days))
        picked[days, _DIRT, each] = 1
        picked[days, _RATE, each] = picked[days - 1, _DIRT, each] = -kept
        unsure = np.sum(self._substituted(picked, "N") ** 2, axis=0)
        return np.sqrt(np.maximum(shock - unsure, 0)) / shock

    def mean_dirt_sd(self, weights: FloatArray) -> float:
        """Give the standard deviation of the dirt's mean, with weights that add up to 1."""
        picked = np.zeros((len(weights), _STATES, 1))
        picked[:, _DIRT, 0] = weights
        halfway = self._substituted(picked, "N")[:, 0]
        gradient = -halfway @ self._halfway[:, :-1]
        gradient[-1] += weights @ self._age
        variance = halfway @ halfway + gradient @ self.covariance @ gradient
        return float(np.sqrt(variance))

    @cached_property
    def _fitted(self) -> FloatArray:
        """Days × states."""
        halfway = self._halfway @ np.append(-self._shift, 1)
        return self._substituted(halfway[:, None], "T").reshape(-1, _STATES)

    def _substituted(self, right: FloatArray, way: Literal["N", "T"]) -> FloatArray:
        """Solve with the Cholesky factor, or with its transpose. A likelihood needs only one."""
        flat = right.reshape(-1, right.shape[-1])
        return np.asarray(lapack.dtbtrs(self._factor, flat, uplo="L", trans=way)[0])


def _gathered(kept: FloatArray) -> FloatArray:
    """Give the dirt that a rate of 1 a day would have left."""
    bands = np.array([np.ones(len(kept)), np.append(-kept[1:], 0)])
    return solve_banded((1, 0), bands, kept, check_finite=False)


def _observed(values: FloatArray) -> FloatArray:
    """Give days × states × columns: what each day's values say of its states."""
    return values[:, None, :] * _SEEN[:, None]


def _precision(problem: Problem, weight: FloatArray) -> tuple[FloatArray, float]:
    """Give the lower bands of the states' precision, and the log determinant of their prior's."""
    scatter, kept, days = problem.scatter, problem.kept, len(weight)
    bands = np.zeros((_STATES + 1, days, _STATES))
    log_det = 0.0
    for state, sd, memory_days in (
        (_RATE, scatter.rate, _RATE_DAYS),
        (_WEATHER, scatter.weather, scatter.weather_days),
        (_WANDER, scatter.wander, _WANDER_DAYS),
    ):
        memory = np.exp(-1 / memory_days)
        own = 1 / (sd**2 * (1 - memory**2))
        bands[0, 0, state] += sd**-2
        bands[0, 1:, state] += own
        bands[0, :-1, state] += own * memory**2
        bands[_STATES, :-1, state] -= own * memory
        log_det += (days - 1) * np.log(own) - 2 * np.log(sd)

    shock = 1 / problem.shock_variance
    bands[0, :, _DIRT] += shock
    bands[0, :, _RATE] += shock * kept**2
    bands[0, :-1, _DIRT] += (shock * kept**2)[1:]
    bands[1, :, _RATE] -= shock * kept
    bands[_STATES - 1, :-1, _DIRT] += (shock * kept**2)[1:]  # with the next day's rate
    bands[_STATES, :-1, _DIRT] -= (shock * kept)[1:]

    bands[0, :, _DIRT:] += weight[:, None]
    bands[1:3, :, _DIRT] -= weight
    bands[1, :, _WEATHER] += weight
    return bands.reshape(_STATES + 1, -1), log_det + float(np.log(shock).sum())
