"""A model of wear, weighed against a fleet's readings.

Given the spreads and a shape, everything is Gaussian, so the curve is integrated out exactly. The
spreads are found by Fisher scoring, and integrated out by Laplace's method. A *point* is the
logarithm of each field of `Spreads`.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....types import Floats
from . import kalman
from .priors import Prior

_NUDGE = 1e-3
# A spread whose prior is narrower than this is not searched.
_PINNED = 0.05
# The search ends when it expects to gain less than this in log density.
_SETTLED = 0.3
# The Jacobian is first-order, and too much of it would promise long lives.
_JACOBIAN_SHARE = 0.85


@dataclass(frozen=True)
class Curves:
    """The posterior of the coefficients: a Gaussian for each size of wiggle and each shape."""

    weights: Floats
    means: Floats
    covariances: Floats
    """One for each size."""

    def mean(self) -> Floats:
        mean: Floats = np.tensordot(self.weights, self.means, 2)
        return mean

    def moments(self) -> Floats:
        """E[vvᵀ] for v = (1, −coefficients), which turns the filter's columns into residuals."""
        kept = self.weights > 1e-9
        signed = np.ones((np.count_nonzero(kept), 1 + self.means.shape[-1]))
        signed[:, 1:] = -self.means[kept]
        moments: Floats = signed.T * self.weights[kept] @ signed
        moments[1:, 1:] += self.covariances.T @ self.weights.sum(axis=1)
        return moments


@dataclass(frozen=True)
class Peak:
    point: Floats
    covariance: Floats
    height: float
    """The log density there."""


class Likelihood:
    """`weights` say how much each life counts, and `log_life` centres the prior's level."""

    def __init__(
        self, prior: Prior, along: kalman.Filter, weights: Floats, log_life: float
    ) -> None:
        steps = along.steps
        shift = np.maximum(steps.smoothed.shift, 0) * weights
        if steps.used.sum(axis=0).max() <= 1:
            # With one step a life, where it ends is its pace over again, and shows no curve.
            expected = np.cumsum(steps.used * steps.time, axis=0) * steps.scales.rate
            positions = steps.positions[0] + np.pad(expected, [(1, 0), (0, 0)])
            steps, shift = replace(steps, positions=positions), 0 * shift
            along = kalman.Filter(steps)
        self._prior, self._weights = prior, weights
        self._filter, places = along, along.places
        basis = prior.basis.averages(places)
        self._columns = np.concatenate([[steps.slowness - log_life], basis])
        # A step that wore more also lies further on, which would pass for speeding up. The
        # Jacobian from a step's slowness to its end mends that: it rewards a rise of the curve
        # within the step, here only while the rise is small.
        rises = prior.basis.levels[:, places.cells[1:][steps.used]] - basis[:, steps.used]
        follows = 2 * shift[steps.used]
        self._jacobian = np.zeros((len(self._columns),) * 2)
        self._jacobian[0, 1:] = _JACOBIAN_SHARE * rises @ follows
        self._jacobian[1:, 1:] = rises * follows @ rises.T

    def at(self, point: Floats) -> tuple[float, Curves]:
        """The log density of a point, and the curves given it."""
        grams, scales = self._summed(self._filtered(point[None]))
        return self._weighed(point, grams[0], scales[0])

    def peak(self, start: Floats, rounds: int, rival: float = -np.inf) -> Peak:
        """Climb towards the likeliest point, unless it is sure to stay far below `rival`."""
        prior = self._prior
        free = np.eye(len(start))[prior.spread > _PINNED]
        nudges = np.vstack([np.zeros(len(start)), _NUDGE * free])
        vague = np.diag(prior.spread**-2.0)
        best, step = Peak(start, np.diag(prior.spread**2), -np.inf), np.zeros(len(start))
        for _ in range(rounds):
            point = prior.bounded(best.point + step)
            filtered = self._filtered(point + nudges)
            grams, scales = self._summed(filtered)
            height, curves = self._weighed(point, grams[0], scales[0])
            if height < best.height:
                step /= 3
                continue
            # Fisher's identity: the slope is that of the expected log likelihood.
            moments = curves.moments()
            expected = scales - (grams * moments).sum(axis=(1, 2)) / 2
            slope = (expected[1:] - expected[0]) / _NUDGE @ free - (
                point - prior.centre
            ) / prior.spread**2
            information = free.T @ self._information(filtered, moments[0]) @ free + vague
            best = Peak(point, np.linalg.inv(information).astype(float), height)
            step = best.covariance @ slope
            gain = step @ slope / 2
            # Scoring steps in the variances themselves, and not in their logarithms.
            step = np.where(step > 0, np.log1p(np.abs(step)), step * (1 - step / 2)).clip(-2.5)
            if gain < _SETTLED or height + 5 * gain + 20 < rival:
                break
        return replace(best, point=prior.bounded(best.point + step / 2))

    def _filtered(self, points: Floats) -> kalman.Filtered:
        return self._filter.run(self._columns, kalman.Spreads(*np.exp(points).T))

    def _summed(self, filtered: kalman.Filtered) -> tuple[Floats, Floats]:
        """Each setting's Gram matrix of the whitened columns, and its log normalising constant."""
        roots = np.sqrt(filtered.precisions * self._weights).swapaxes(0, 1)[:, None]
        whitened = np.multiply(filtered.surprises.transpose(2, 1, 0, 3), roots, order="C")
        whitened = whitened.reshape(*whitened.shape[:2], -1)
        return whitened @ whitened.swapaxes(1, 2), filtered.logs.sum(axis=0) @ self._weights / 2

    def _weighed(self, point: Floats, gram: Floats, scale: float) -> tuple[float, Curves]:
        prior, gram = self._prior, gram + self._jacobian
        pulls = gram[0, 1:] - prior.shapes @ gram[1:, 1:]
        misfits = gram[0, 0] - np.einsum("pk,pk->p", pulls + gram[0, 1:], prior.shapes)
        precisions = gram[1:, 1:] + prior.precisions
        covariances = np.linalg.inv(precisions).astype(float)
        moves = pulls @ covariances
        logs = (np.einsum("wpk,pk->wp", moves, pulls) - misfits) / 2
        logs -= (np.linalg.slogdet(precisions)[1] / 2 + prior.log_volumes)[:, None]
        weights = prior.weights * np.exp(np.maximum(logs - logs.max(), -100))
        odd = (((point - prior.centre) / prior.spread) ** 2).sum() / 2
        density = logs.max() + np.log(weights.sum()) + scale - odd
        return float(density), Curves(weights / weights.sum(), prior.shapes + moves, covariances)

    def _information(self, filtered: kalman.Filtered, signed: Floats) -> Floats:
        """Fisher's, from how the innovations and their variances move with each nudge."""
        steps, columns, settings, lives = filtered.surprises.shape
        residuals = signed @ filtered.surprises.reshape(steps, columns, -1)
        residuals = residuals.reshape(steps, settings, lives)
        moves = np.empty((settings - 1, 2, steps, lives))
        moves[:, 0] = (filtered.logs[:, 1:] - filtered.logs[:, :1]).swapaxes(0, 1) * 0.5**0.5
        moves[:, 1] = (residuals[:, 1:] - residuals[:, :1]).swapaxes(0, 1)
        moves[:, 1] *= np.sqrt(filtered.precisions[:, 0])
        moves = (moves * (np.sqrt(self._weights) / _NUDGE)).reshape(settings - 1, -1)
        information: Floats = moves @ moves.T
        return information
