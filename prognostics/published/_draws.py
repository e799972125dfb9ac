"""Estimates from posterior draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..gamma.numerics import tails
from ..types import Floats, Forecast
from ._process import GammaProcess, floats


class Estimate(NamedTuple):
    """A posterior mean and central credible interval: numbers, or arrays with an entry a unit."""

    mean: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Draws:
    """Draws of α, of shape (size,), and of β, of shape (size,) or for AGMG (size, units)."""

    alpha: Floats
    beta: Floats
    effective_size: float
    """How many independent draws would give a mean as precise."""

    def __repr__(self) -> str:
        return f"Draws(size={len(self.alpha)}, effective_size={self.effective_size:.0f})"

    def estimate(
        self, function: Callable[[GammaProcess], ArrayLike], level: float = 0.95
    ) -> Estimate:
        """Estimate any function of the parameters, such as `lambda p: p.mttf(10)`.

        It is called once, with a process whose `alpha` and `beta` hold all the draws.
        """
        alpha = self.alpha if self.beta.ndim == 1 else self.alpha[:, None]
        values = floats(function(GammaProcess(alpha, self.beta)))
        if values.shape[1:] == (1,) and self.beta.shape[1:] != (1,):
            values = values[:, 0]  # a function of α alone
        lower, upper = np.quantile(values, tails(level), axis=0)
        return Estimate(values.mean(axis=0), lower, upper)

    def predict_rul(
        self, distance: ArrayLike, level: float = 0.95, horizons: Sequence[float] = ()
    ) -> Forecast:
        """Algorithm 4's forecast for units with `distance` left to the threshold.

        Each figure is the average, over the draws, of that figure under the Birnbaum-Saunders
        law. An average of quantiles leaves out how uncertain the parameters are, so the interval
        is too narrow while a unit has few readings.
        """
        left = np.atleast_1d(floats(distance))
        failed = left <= 0
        process = GammaProcess(self.alpha[:, None], self.beta.reshape(len(self.alpha), -1))
        law = process.birnbaum_saunders(np.where(failed, 1.0, left))
        low, high = tails(level)
        times = [law.quantile(0.5), law.mean(), law.quantile(low), law.quantile(high)]
        median, mean, lower, upper = (np.where(failed, 0.0, t.mean(axis=0)) for t in times)
        p_fail = np.empty((len(mean), len(horizons)))
        for column, horizon in enumerate(horizons):
            p_fail[:, column] = np.where(failed, 1.0, law.cdf(horizon).mean(axis=0))
        return Forecast(median, mean, lower, upper, p_fail)
