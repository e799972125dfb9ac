"""What whole lives add, where they agree better than their steps suggest.

Steps are compared at equal levels of wear. Parts that stall at different levels, and then all give
out at about one age, look wildly unlike in that light. So the model's law of ln(life) for a new
part is weighed against the lives seen, and each forecast is reweighted by the ratio of the two.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...types import Floats
from ._mixture import Mixture

# The share of the model's variance in which lives really differ. The rest is common to them all.
_SHARES = 0.5 ** np.arange(9)
_PRIOR = np.array([0.7, *[0.3 / 8] * 8])
# A factor with less than this share of the model's own precision is not worth applying.
_NEGLIGIBLE = 0.1
# The factor has Student's tails for a unit that is failing early, or that has outlived the others.
# A mere forecast that it will outlive them gets no such credit.
_DEGREES = 4
_TURNS = 6


@dataclass(frozen=True)
class Lifespans:
    """A Gaussian factor on ln(life)."""

    centre: float
    precision: float

    @classmethod
    def of(cls, new: tuple[float, float], means: Floats, variances: Floats) -> "Lifespans | None":
        """From the mean and variance of ln(life): of a new part, and of each life as it stands."""
        centre, variance = new
        told = variances < variance / 2
        # What each life's own readings say, with the law of a new part divided out.
        errors = 1 / (1 / variances[told] - 1 / variance)
        seen = (means[told] - centre) / variances[told] * errors
        within, common = _SHARES * variance, (1 - _SHARES + 1e-9) * variance
        weights = 1 / (within[:, None] + errors)
        doubt = 1 / (1 / common + weights.sum(axis=1))
        shifts = doubt * (weights @ seen)
        fits = np.log(weights).sum(axis=1) - weights @ seen**2
        fits += shifts**2 / doubt + np.log(doubt / common)
        chances = special.softmax(fits / 2 + np.log(_PRIOR))
        shift = chances @ shifts
        spread = np.exp(chances @ np.log(within + doubt + (shifts - shift) ** 2))
        precision = 1 / spread - 1 / variance
        if precision * variance < _NEGLIGIBLE:
            return None
        return cls(float(centre + shift / spread / precision), float(precision))

    def pull(self, law: Mixture, ages: Floats, longer: Floats) -> tuple[Floats, Floats]:
        """How far each centre of the law of remaining life moves, and the share of variance left.

        `longer` is what each life's way adds to ln(life), and NaN where its start was not seen.
        """
        variance, move = law.spread**2, np.zeros_like(law.centre)
        centre = self.centre + np.nan_to_num(longer)
        outlived = np.maximum(np.log(ages + 1e-9) - centre, 0) ** 2 * self.precision
        for _ in range(_TURNS):
            left = np.exp(np.clip(law.centre + move, -60, 60))
            slope = left / (ages + left)
            miss = centre - np.log(ages + left) + slope * move
            own = slope**2 * variance
            sooner = np.maximum(miss, 0) ** 2 / (1 / self.precision + own)
            conflict = (_DEGREES + np.maximum(sooner, outlived)) / (_DEGREES + 1)
            gain = slope * variance / (np.maximum(conflict, 1) / self.precision + own)
            gain[1] = gain[..., np.isnan(longer)] = 0  # A restless unit goes its own way.
            move = gain * miss
        return move, 1 - gain * slope


def pulled(law: Mixture, move: Floats, kept: Floats) -> Mixture:
    return replace(law, centre=law.centre + move, own=law.own * kept, shared=law.shared * kept)


def log_life(law: Mixture, ages: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of ln(life) for usual units, from the law of remaining life."""
    weights = law.weights[0] + 1e-300
    weights /= weights.sum(axis=0)
    ends = law.centre[0] + np.multiply.outer([-1, 1], law.spread[0])
    logs = np.log(ages + np.exp(np.clip(ends, -60, 60)))
    mean = (weights * logs.mean(axis=0)).sum(axis=0)
    return mean, (weights * ((logs - mean) ** 2).mean(axis=0)).sum(axis=0)
