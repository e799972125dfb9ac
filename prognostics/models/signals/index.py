"""The health index: the mix of the signals that best follows exp(−time left / τ) in failed lives.

It is a ridge regression. τ, and whether each life's own start is subtracted first, are those that
do best on each life when it is left out. The index is then scaled to read 0 at a typical start and
1 at a typical failure.
"""

from dataclasses import dataclass

import numpy as np

from ...types import Floats
from ..auto.law import Law
from .levels import Paths
from .trends import LEVELS, NOW, START, Cuts, filters

# Shares of a typical life.
_SCALES = np.array([0.02, 0.06, 0.15, 0.4])
# Lives' worth of evidence that each signal says nothing, of its noise and of its whole variance.
_RIDGE, _RIDGE_OF_VARIANCE = 0.5, 0.1
# The start is subtracted only if that leaves less than this share of the error.
_WORTH_SUBTRACTING = 0.95
# An index foresees in full if it explains this much, over this share of a life.
_ENOUGH, _EARLY = 0.8, 0.15


@dataclass(frozen=True)
class Index:
    weights: Floats
    offset: float
    relative: bool
    """It counts from each life's own start."""
    scale: float
    """τ, in the readings' time."""
    typical: float
    explained: float
    """The share of the target's variance that it explains in lives that were left out."""

    @classmethod
    def learn(cls, failed: Paths, ends: Floats, typical: float) -> tuple["Index", Floats]:
        """Also each life's weights as learned from the others. `ends` are the ages at failure."""
        trends = filters(failed, Cuts.now(len(ends)), typical) @ failed.levels
        left = np.maximum(ends[:, None] - failed.ages, 0)
        targets = np.exp(-left[..., None] / (_SCALES * typical))
        shares = failed.counts / failed.counts.sum(axis=1, keepdims=True)
        fits = [
            _ridge(failed.levels - relative * trends[:, START, None], targets, shares)
            for relative in (False, True)
        ]
        errors = np.array([fit[0] for fit in fits]) / [[1], [_WORTH_SUBTRACTING]]
        relative, column = divmod(int(errors.argmin()), len(_SCALES))
        weights, apart = fits[relative][1][:, column], fits[relative][2][..., column]

        start, end = trends[:, START] @ weights, trends[:, NOW] @ weights
        rise = max(np.median(end - start) if relative else np.median(end) - np.median(start), 0.02)
        offset = 0.0 if relative else float(np.median(start) / rise)
        explained = max(1 - float(fits[relative][0][column]), 0.0)
        scale = float(_SCALES[column] * typical)
        return cls(weights / rise, offset, bool(relative), scale, typical, explained), apart / rise

    @property
    def foresight(self) -> float:
        """What it explains, counted less where it rises only in a life's last moments."""
        return min(self.explained / _ENOUGH, 0.95) * min(self.scale / (_EARLY * self.typical), 1.0)

    def law(self, values: Floats) -> Law:
        """The time left by its own definition, in typical lives. It holds only near a failure."""
        left = self.scale / self.typical * np.maximum(-np.log(np.maximum(values, 0.05)), 0.2)
        ones = np.ones(len(values))
        return Law(np.log(left), ones, ones, ones / 2)

    def along(self, paths: Paths) -> Floats:
        """Its value over each spell."""
        values = paths.levels @ self.weights
        if not self.relative:
            return values - self.offset
        start = filters(paths, Cuts.now(len(values)), self.typical)[:, START]
        return np.asarray(values - (start * values).sum(axis=1, keepdims=True))

    def zeroed(self, trends: Floats) -> Floats:
        """The trends of the weighted levels, turned into those of the index."""
        zero = trends[:, START, None] if self.relative else self.offset
        trends = trends.copy()
        trends[:, LEVELS] -= zero
        trends[:, START, None] -= zero
        return trends


def _ridge(levels: Floats, targets: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """For each target: the left-out error, the weights, and the weights without each life."""
    terms = np.concatenate([levels, np.ones((*levels.shape[:2], 1))], axis=2)
    weighted = (terms * shares[..., None]).transpose(0, 2, 1)
    squares, products = weighted @ terms, weighted @ targets
    variance = np.diagonal(squares.mean(axis=0)) - squares.mean(axis=0)[-1] ** 2
    penalty = np.append(_RIDGE + _RIDGE_OF_VARIANCE * variance[:-1], 0.0)
    normal, total = squares.sum(axis=0) + np.diag(penalty), products.sum(axis=0)
    apart = np.linalg.solve(normal - squares, total - products)
    mean = total[-1] / len(levels)
    missed, varied = (
        (shares[..., None] * (targets - guess) ** 2).sum(axis=(0, 1))
        for guess in (terms @ apart, mean)
    )
    return missed / (varied + 1e-12), np.linalg.solve(normal, total)[:-1], apart[:, :-1]
