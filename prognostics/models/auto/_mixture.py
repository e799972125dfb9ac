"""Remaining life as a mixture of log-normal laws, one mixture for each life."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...types import Floats

# The model's own approximations err alike for every life, by about this share of it.
_COMMON = 0.01
_MOST_TURNS = 30
# Of the last step. The error that it leaves is far smaller.
_TOLERANCE = 0.01


@dataclass(frozen=True)
class Mixture:
    """All are of shape (kinds of unit, curves, lives), and speak of the logarithm of the time."""

    weights: Floats
    centre: Floats
    own: Floats
    """The variance that is the life's own."""
    shared: Floats
    """The variance that comes from doubt about the fleet."""

    @classmethod
    def joined(cls, parts: Sequence["Mixture"]) -> "Mixture":
        names = ("weights", "centre", "own", "shared")
        return cls(*(np.concatenate([getattr(p, name) for p in parts], axis=1) for name in names))

    @cached_property
    def spread(self) -> Floats:
        return np.sqrt(self.own + self.shared)

    def average(self, values: Floats) -> Floats:
        mean: Floats = (values * self.weights).sum(axis=(0, 1))
        return mean

    def mean(self) -> Floats:
        return self.average(np.exp(self.centre + np.minimum(self.spread, 3) ** 2 / 2))

    def cdf(self, time: float | Floats) -> Floats:
        scores = (np.log(np.maximum(time, 1e-300)) - self.centre) / self.spread
        return np.minimum(self.average(special.ndtr(scores)), 1)

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Of shape (probabilities, lives), by Newton's method on log-probit axes."""
        kinds, curves, lives = self.centre.shape
        weights, centre, spread = (
            np.tile(each.reshape(kinds * curves, lives), len(probabilities))
            for each in (self.weights, self.centre, self.spread)
        )
        target = np.repeat(special.ndtri(np.asarray(probabilities)), lives)
        each = centre + target * spread
        low, high, at = each.min(axis=0), each.max(axis=0), (weights * each).sum(axis=0)
        roots, rows = at.copy(), np.arange(len(at))
        for turn in range(_MOST_TURNS):
            scores = (at - centre) / spread
            score = special.ndtri(
                (weights * special.ndtr(scores)).sum(axis=0).clip(1e-15, 1 - 1e-15)
            )
            slope = (weights / spread * np.exp(-(scores**2) / 2)).sum(axis=0) * np.exp(score**2 / 2)
            low, high = np.where(score < target, at, low), np.where(score < target, high, at)
            step = (target - score) / np.maximum(slope, 1e-9)
            # Between two humps, Newton's steps may leap to and fro for ever.
            sound = (low <= at + step) & (at + step <= high) & (turn < 5 or turn % 2 == 0)
            step = np.where(sound, step, (low + high) / 2 - at)
            at = roots[rows] = at + step
            going = np.flatnonzero(
                (np.abs(score - target) > _TOLERANCE) | (np.abs(step) > _TOLERANCE / 2)
            )
            if not len(going):
                break
            rows, at, low, high, target = (x[going] for x in (rows, at, low, high, target))
            weights, centre, spread = (x.take(going, axis=1) for x in (weights, centre, spread))
        times: Floats = np.exp(np.minimum(roots, 200))
        return times.reshape(len(probabilities), lives)

    def scenarios(self, times: Floats, count: int) -> Floats:
        """P(failure within each time), of shape (count, lives, times), at even steps of doubt."""
        shares = self.weights[:, :, 0].sum(axis=0)
        ranks = (np.arange(count) + 0.5) / count
        curves = np.searchsorted(np.cumsum(shares)[:-1], ranks)
        within = np.arange(count) - np.searchsorted(curves, curves) + 0.5
        scores = special.ndtri(within / np.bincount(curves)[curves])[:, None]
        common = np.minimum(_COMMON**2, self.own / 2)
        centre = self.centre[:, curves] + scores * np.sqrt((self.shared + common)[:, curves])
        logs = np.log(np.maximum(times, 1e-300))
        chances = special.ndtr(
            (logs - centre[..., None]) / np.sqrt((self.own - common)[:, curves, :, None])
        )
        kinds = self.weights[:, curves] / shares[curves, None]
        result: Floats = np.minimum((kinds[..., None] * chances).sum(axis=0), 1.0)
        return result
