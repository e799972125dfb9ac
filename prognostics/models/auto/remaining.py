"""Remaining life: the sooner of wearing out and breaking, as independent competing risks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...gamma.numerics import invert, tails
from ...types import Flags, Floats, Forecast, Rows
from .age import AgeLaw
from .law import Law

# The model's own approximations err alike for every life, so some doubt is always common.
_LEAST_SHARED, _MOST_SHARED = 0.01, 0.95
_MEAN_POINTS = 24


@dataclass(frozen=True)
class Remaining:
    """For some lives. `step` is the fleet's unit of time, in which `law` and `ages` count."""

    law: Law
    running: Flags
    step: float
    ages: Floats
    breaking: AgeLaw | None = None

    def forecast(self, level: float, horizons: Sequence[float]) -> Forecast:
        low, high = tails(level)
        lower, median, upper = np.sort([self._quantile(p) for p in (low, 0.5, high)], axis=0)
        scale = self.step * self.running
        median, mean, lower, upper = scale * np.array([median, self._mean(), lower, upper])
        return Forecast(median, mean, lower, upper, self._chances(horizons))

    def scenarios(self, horizons: Sequence[float], count: int) -> Floats:
        """P(failure within each horizon) at even steps of the doubt that lives have in common.

        This is Vasicek's (2002) one-factor model. The shape is (count, lives, horizons).
        """
        shared = self.law.shared.clip(_LEAST_SHARED, _MOST_SHARED)[:, None]
        common = special.ndtri((np.arange(count) + 0.5) / count)[:, None, None]
        scores = special.ndtri(self._chances(horizons)) - np.sqrt(shared) * common
        chances: Floats = special.ndtr(scores / np.sqrt(1 - shared))
        return chances

    def _chances(self, horizons: Sequence[float]) -> Floats:
        if not self.breaking:
            worn = self.law.cdf(np.array(horizons, float)[:, None] / self.step)
            return np.where(self.running[:, None], worn.T, 1.0)
        chances = np.ones((len(self.ages), len(horizons)))
        rows = np.flatnonzero(self.running)
        for column, horizon in enumerate(horizons):
            chances[rows, column] = self._cdf(rows, np.full(len(rows), horizon / self.step))
        return chances

    def _cdf(self, rows: Rows, time: Floats) -> Floats:
        worn = Law(*(part[rows] for part in self.law)).cdf(time)
        if not self.breaking:
            return worn
        ages = self.ages[rows]
        hazard = self.breaking.hazard(ages + np.maximum(time, 0)) - self.breaking.hazard(ages)
        return worn - (1 - worn) * np.expm1(-hazard)

    def _quantile(self, probability: float) -> Floats:
        worn = self.law.quantile(probability)
        if not self.breaking:
            return worn
        sooner = np.minimum(worn, self.breaking.quantile(self.ages, probability))
        spread = (self.law.below + self.law.above).clip(0.1, 1) / 2
        guess = sooner * np.exp(-special.ndtri(probability) * spread)
        return invert(self._cdf, probability, guess, spread)

    def _mean(self) -> Floats:
        if not self.breaking:
            return self.law.mean()
        # The area under the survival curve, up to where next to nothing is left of it.
        times = np.linspace(0, 1, _MEAN_POINTS)[:, None] ** 2 * self._quantile(0.998)
        rows = np.arange(len(self.ages))
        return np.asarray(np.trapezoid([1 - self._cdf(rows, t) for t in times], times, axis=0))
