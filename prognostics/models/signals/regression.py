"""A member that regresses ln(time left + c) on what was known of rewound lives.

It is kernel ridge regression with a Matérn 3/2 kernel, on a few hundred of the rows (Nyström's
method; Williams and Seeger, 2001). Each life's rows are also predicted without that life, in closed
form. Those misses choose the ridge and set the width of the law.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ...life.signals import SPELLS
from ...types import Floats
from ..auto.law import Law
from .trends import Cuts

# c, as a share of a typical life. Below it, misses count in time and not in its logarithm.
_FLOOR = 0.03
# The kernel's squared length, in mean squared distances from the middle of the rows.
_LENGTH = 4.0
_LINEAR, _CONSTANT = 0.15, 10.0
_RIDGES = (0.01, 0.05, 0.4, 4.0)
# The width is a smooth function of the prediction. It starts from this, with one life's weight.
_PRIOR_DEVIATION, _PRIOR_LIVES = 0.35, 0.15
_GRID = np.log(_FLOOR) + np.linspace(0, 9, 37)
_SMOOTHING = 0.3
_ENDS = np.array([[0.025], [0.5], [0.975]])


class Lessons(NamedTuple):
    """What became of rewound lives. Times are shares of a typical life."""

    cuts: Cuts
    left: Floats
    doubt: Floats
    """The standard deviation of `left`, where the life's end is only forecast."""
    weights: Floats

    def per(self, unit: Floats) -> "Lessons":
        return self._replace(left=self.left / unit, doubt=self.doubt / unit)


@dataclass(frozen=True)
class Kernel:
    bounds: Floats
    middle: Floats
    length: float
    centres: Floats
    whitening: Floats

    @classmethod
    def of(cls, features: Floats, most: int) -> "Kernel":
        bounds, middle = np.array([features.min(axis=0), features.max(axis=0)]), features.mean(0)
        length = float(np.sqrt(_LENGTH * features.var(axis=0).sum())) + 1e-12
        # The golden ratio spreads the centres over lives and over ages alike.
        rows = np.unique((np.arange(most) * 0.6180339887 % 1 * len(features)).astype(np.intp))
        centres = (features[rows] - middle) / length
        root = np.linalg.cholesky(_matern(centres, centres) + 1e-6 * np.eye(len(rows)))
        whitening = linalg.solve_triangular(root, np.eye(len(rows)), lower=True).T
        return cls(bounds, middle, length, centres, whitening)

    def terms(self, features: Floats) -> Floats:
        """A life beyond all that were seen is taken for the furthest of them."""
        points = (np.clip(features, *self.bounds) - self.middle) / self.length
        smooth = _matern(points, self.centres) @ self.whitening
        return np.column_stack(
            [smooth, _LINEAR * self.length * points, np.full(len(points), _CONSTANT)]
        )

    def strangeness(self, terms: Floats) -> Floats:
        """The share of the kernel's variance at each point that the centres do not account for."""
        smooth = terms[:, : len(self.centres)]
        return np.asarray(np.maximum(1 - np.einsum("ij,ij->i", smooth, smooth), 0))


@dataclass(frozen=True)
class Regression:
    kernel: Kernel
    coefficients: Floats
    variances: Floats
    """Below and above each prediction in `_GRID`."""
    novelty: float
    """The variance that a wholly strange life adds."""
    usual_strangeness: float
    """The left-out misses already allow for this much."""
    lives: float

    @classmethod
    def fit(cls, kernel: Kernel, terms: Floats, lessons: Lessons) -> tuple["Regression", Law]:
        """Also the law for each row, as the other lives would have given it."""
        cuts, weights = lessons.cuts, lessons.weights
        targets = np.log(lessons.left + _FLOOR)
        coefficients, apart = _ridge(terms, targets, weights, cuts)

        misses = targets - apart
        near = weights * np.exp(
            -(((_GRID[:, None] - apart.clip(*_GRID[[0, -1]])) / _SMOOTHING) ** 2)
        )
        doubt = (lessons.doubt / (lessons.left + _FLOOR)) ** 2
        # Each side keeps a share of the other's, for a few lives may all have missed one way.
        squares = misses**2 * np.where([misses < 0, misses > 0], 1.6, 0.4) + doubt
        prior = _PRIOR_LIVES * SPELLS / 4
        variances = (squares @ near.T + prior * _PRIOR_DEVIATION**2) / (near.sum(axis=1) + prior)
        lives = float(weights.sum() / SPELLS)
        variances *= 1 + 3 / max(lives, 1)
        usual = float(np.quantile(kernel.strangeness(terms), 0.9))
        fitted = cls(kernel, coefficients, variances, float(targets.var()), usual, lives)
        return fitted, fitted._law(apart, 0.0)

    def law(self, features: Floats) -> Law:
        terms = self.kernel.terms(features)
        strangeness = np.maximum(self.kernel.strangeness(terms) - self.usual_strangeness, 0)
        return self._law(terms @ self.coefficients, self.novelty * strangeness)

    def _law(self, centre: Floats, added: Floats | float) -> Law:
        """A life that still runs has some time left, which cuts the lower tail off."""
        below, above = (np.sqrt(np.interp(centre, _GRID, side) + added) for side in self.variances)
        centre = np.maximum(centre, np.log(_FLOOR) - above)
        gap = np.log(_FLOOR) - centre
        past = special.ndtr(gap / np.where(gap < 0, below, above))
        scores = special.ndtri(past + (1 - past) * _ENDS)
        logs = centre + scores * np.where(scores < 0, below, above)
        times = np.exp(np.minimum(logs, 200)) - _FLOOR
        lower, median, upper = np.maximum(times, 1e-9)
        return Law.through(lower, median, upper, np.full(len(centre), 1 / (1 + self.lives)))


def _matern(points: Floats, centres: Floats) -> Floats:
    squares = points @ (-6 * centres.T)
    squares += 3 * (points**2).sum(axis=1)[:, None]
    squares += 3 * (centres**2).sum(axis=1)
    distances = np.sqrt(np.abs(squares, out=squares), out=squares)
    fading = np.exp(np.negative(distances))
    distances += 1
    return np.asarray(np.multiply(distances, fading, out=fading))


def _ridge(terms: Floats, targets: Floats, weights: Floats, cuts: Cuts) -> tuple[Floats, Floats]:
    """The coefficients with the best ridge, and each row's prediction without its life.

    Leaving a life out turns its misses e into (I − H)⁻¹ e, where H is its block of the hat matrix.
    """
    scaled = terms[weights > 0] * np.sqrt(weights[weights > 0, None])
    values, vectors = np.linalg.eigh(scaled.T @ scaled)
    # The hat matrix is most of the work, and single precision serves it.
    blocks = np.zeros((cuts.life.max() + 1, SPELLS, len(values)), np.float32)
    blocks[cuts] = terms.astype(np.float32) @ vectors.astype(np.float32)
    weight, miss = np.zeros((2, *blocks.shape[:2]))
    weight[cuts], projected = weights, (weights * targets) @ terms @ vectors
    best = np.inf, values, targets
    for ridge in _RIDGES:
        inverse = 1 / (np.maximum(values, 0) + ridge)
        coefficients = vectors @ (inverse * projected)
        hat = (blocks * inverse.astype(np.float32)) @ blocks.transpose(0, 2, 1) * weight[:, None]
        miss[cuts] = targets - terms @ coefficients
        apart = np.linalg.solve(np.eye(SPELLS) - hat, miss[..., None])[..., 0][cuts]
        if (loss := float(weights @ apart**2)) > best[0]:
            break
        best = loss, coefficients, targets - apart
    return best[1:]
