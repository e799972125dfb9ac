"""The curve over the part of the way where no unit has been.

The start that a fleet shows selects the shapes whose ends are plausible. No real curve is one of
the library's, so beyond the leading lives the curve also wanders, as a Brownian motion.
"""

from dataclasses import dataclass

import numpy as np

from ....types import Floats
from .grid import EDGES, HATS, KNOTS
from .likelihood import Curves

# The likelihood of each shape counts at this power.
_TRUST = 0.5
# Over a whole way unseen, slowness wanders with this variance, and falls by this much: far more
# causes speed wear up than slow it down.
_WANDERING, _QUICKENING = 0.3, 0.35
# A shape counts in inverse proportion to the life that it implies, up to this factor.
_MOST_FAVOUR = 3.0
_AGAINST_LONGER = 1.0
_COARSE = 8


@dataclass(frozen=True)
class Curve:
    """A Gaussian law of the coefficients."""

    mean: Floats
    covariance: Floats


def way_seen(reached: Floats, ages: Floats) -> float:
    """How far the fleet's leading lives have come. One runaway does not settle it."""
    leads = np.maximum(np.clip(4 * ages / ages.max() - 1.5, 0, 1), np.clip(10 * reached - 9, 0, 1))
    order = np.argsort(-reached)
    counted = np.minimum(np.cumsum(leads[order]), min((leads.sum() + 1) / 2, 12))
    return float(np.average(reached[order].clip(2e-3, 1), weights=np.diff(counted, prepend=0)))


def extended(curves: Curves, prior_weights: Floats, seen: float) -> tuple[Curve, float]:
    """The bent model's curve over the whole way, and the factor by which caution favours it."""
    weights = curves.weights**_TRUST * prior_weights ** (1 - _TRUST)
    sizes, shapes = np.nonzero(weights > 1e-5 * weights.max())
    weights, means = weights[sizes, shapes] / weights.sum(), curves.means[sizes, shapes]
    times = np.exp(means @ HATS[:, _COARSE // 2 :: _COARSE])
    life, so_far = (times @ np.diff(np.minimum(EDGES[::_COARSE], end)) for end in (1.0, seen))
    # A promise of more life than the average pace so far gives is the costly kind of error.
    shorter = so_far / seen / life
    weights *= np.minimum(shorter, _MOST_FAVOUR) * np.minimum(shorter, 1) ** _AGAINST_LONGER
    shares = weights / weights.sum()
    mean = shares @ means
    covariance = np.tensordot(np.bincount(sizes, shares, 3), curves.covariances, 1)
    covariance += (means - mean).T * shares @ (means - mean)

    unseen = np.maximum(KNOTS - seen, 0)
    covariance += _WANDERING * np.minimum.outer(unseen, unseen)
    return Curve(mean - _QUICKENING * unseen, covariance), min(float(weights.sum()), 1.0)
