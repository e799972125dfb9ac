"""Remaining life as a log-normal law with one deviation below its median and another above."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...gamma.numerics import tails
from ...types import Flags, Floats, Forecast

# Two forecasts from the same readings err much alike.
_CORRELATION = 0.7
_SIDES = np.array([[-1.0], [1.0]])


class Law(NamedTuple):
    centre: Floats
    deviations: Floats
    """Below and above, of shape (2, lives)."""
    over: Flags
    """Nothing is left."""

    @classmethod
    def through(cls, forecast: Forecast, level: float) -> "Law":
        """The law with this median and this interval."""
        over = forecast.median <= 0
        median = np.where(over, 1.0, forecast.median)
        ends = np.clip(np.array([forecast.lower, forecast.upper]) / median, 1e-6, 1e6)
        deviations = np.abs(np.log(ends)) / special.ndtri(tails(level)[1])
        return cls(np.log(median), np.maximum(deviations, 1e-6), over)

    def moved(self, shift: Floats, variance: Floats) -> "Law":
        return Law(self.centre + shift, np.sqrt(self.deviations**2 + variance), self.over)

    def weight_of(self, variance: Floats) -> Floats:
        """The share of a second forecast that gives the blend the least variance."""
        own = self.deviations.mean(axis=0) ** 2
        common = _CORRELATION * np.sqrt(own * variance)
        return np.asarray(np.clip((own - common) / (own + variance - 2 * common), 0, 1))

    def blended(self, weight: Floats, mean: Floats, variance: Floats) -> "Law":
        """Where the two disagree, the blend widens as a mixture of them would."""
        own, other, gap = (1 - weight) * self.deviations, weight * variance**0.5, mean - self.centre
        joint = own**2 + other**2 + 2 * _CORRELATION * own * other + weight * (1 - weight) * gap**2
        return Law(self.centre + weight * gap, np.sqrt(joint), self.over)

    def scores(self, horizons: Sequence[float]) -> Floats:
        """The normal score of a failure within each horizon: (lives, horizons)."""
        gaps = np.log(np.maximum(np.asarray(horizons, float), 1e-300)) - self.centre[:, None]
        below, above = self.deviations[..., None]
        return np.where(self.over[:, None], np.inf, gaps / np.where(gaps < 0, below, above))

    def forecast(self, level: float, p_fail: Floats) -> Forecast:
        median = np.exp(self.centre) * ~self.over
        lower, upper = median * np.exp(_SIDES * special.ndtri(tails(level)[1]) * self.deviations)
        capped = np.minimum(self.deviations, 3)
        mean = median * (np.exp(capped**2 / 2) * special.ndtr(_SIDES * capped)).sum(axis=0)
        return Forecast(median, mean, lower, upper, p_fail)
