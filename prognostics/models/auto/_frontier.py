"""Caution about the part of the way where no unit has been.

No real curve is exactly one of the library's, so a close fit up to the frontier proves less about
the rest than the likelihood claims.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...types import Floats, Rows
from ._curve import EDGES, HATS, KNOTS, MIDDLES, WIDTHS
from ._evidence import Curves
from ._scales import Scales

# The likelihood of each shape counts at this power.
_TRUST = 0.5
# Real curves stray from a fit further than its variance allows, so that grows by this share. In
# full once the second figure is known of the way: until then the curve is mostly its prior.
_LOOSENING, _FITTED = 1.0, 0.4
# Over a whole way unseen, slowness wanders with this variance, and falls by this much: far more
# causes speed wear up than slow it down.
_WANDERING, _QUICKENING = 0.3, 0.2
# Wear that has slowed may level off or meet a knee, so it wanders further. In full, once its
# slowness has risen by several times the second figure.
_WANDERING_IF_SLOWED, _SLOWED = 1.0, 0.2
# The share of any slowing so far that is expected to be undone, give or take as much again.
_UNDONE = 0.5
# The most that a shorter life is favoured: as a rule, and where no wear has shown yet.
_MOST_FAVOUR, _MOST_WHEN_FLAT = 3.0, 100.0
# Wear has half shown when it is this many times a reading's roughness.
_SHOWN = 4.0
# Shapes are pooled between these quantiles of the life that they imply.
_CUTS = (0.04, 0.2, 0.5, 0.8, 0.96)
_COARSE = 8


@dataclass(frozen=True)
class Groups:
    """A few weighted Gaussian laws of the coefficients."""

    weights: Floats
    means: Floats
    covariances: Floats


@dataclass(frozen=True)
class Frontier:
    known: float
    """How far the fleet's leading lives have come. One runaway does not settle it."""
    flatness: float
    """From 1 where all wear so far is lost in the noise, to 0 where it stands clear."""
    age: float
    """Of the oldest life."""

    @classmethod
    def of(cls, reached: Floats, ages: Floats, scales: Scales) -> "Frontier":
        age = float(ages.max())
        leaders = np.sort(reached[(ages >= age / 2) | (reached > 0.95)].clip(2e-3, 1))
        known = float(leaders[-min((len(leaders) + 1) // 2, 12) :].mean())
        hidden = _SHOWN**2 * scales.roughness
        return cls(known, hidden / (hidden + (scales.rate * age) ** 2), age)


def straight_on(curves: Curves, frontier: Frontier) -> Groups:
    """The straight account's curve. Where no wear has shown, neither has a straight line."""
    return Groups(np.array([0.1**frontier.flatness]), curves.means[0], curves.covariances)


def cautious(curves: Curves, prior_weights: Floats, frontier: Frontier) -> Groups:
    """The bent account's curves. Their weights sum to the factor by which caution favours it."""
    known = frontier.known
    weights = curves.weights**_TRUST * prior_weights ** (1 - _TRUST)
    sizes, shapes = np.nonzero(weights > 1e-4 * weights.max())
    weights, means = weights[sizes, shapes] / weights.sum(), curves.means[sizes, shapes]
    times = np.exp(means[:, :-1] @ HATS[:, _COARSE // 2 :: _COARSE])
    life, seen = (times @ np.diff(np.minimum(EDGES[::_COARSE], end)) for end in (1.0, known))
    # An error counts in proportion to the life, which favours the shorter ones. And a promise of
    # more life than the average pace so far gives is the costly kind of error.
    favour = seen / known / life
    usual = np.minimum(favour, _MOST_FAVOUR) * np.minimum(favour, 1) ** 1.5
    # A flat signal may be incubating a fault, but is no sign that the end is near.
    incubating = seen / known / np.maximum(life, 2 * frontier.age + 20)
    incubating = np.minimum(incubating * (incubating > 1), _MOST_WHEN_FLAT * frontier.flatness**2)
    weights *= np.maximum(usual / max(np.average(usual, weights=weights), 1), incubating)

    groups = np.zeros(len(weights), np.intp)
    if np.cov(np.log(life), aweights=weights, ddof=0) > 0.02**2:
        order = np.argsort(life)
        ranks = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        groups[order] = np.searchsorted(_CUTS, ranks)
    parts = [
        _pooled(weights[mine], means[mine], sizes[mine], curves.covariances)
        for mine in groups == np.unique(groups)[:, None]
    ]
    return _beyond(Groups(*map(np.array, zip(*parts, strict=True))), known)


def _pooled(
    weights: Floats, means: Floats, sizes: Rows, covariances: Floats
) -> tuple[float, Floats, Floats]:
    shares = weights / weights.sum()
    mean = shares @ means
    within = np.tensordot(np.bincount(sizes, shares, len(covariances)), covariances, 1)
    return weights.sum(), mean, within + (means - mean).T * shares @ (means - mean)


def _beyond(groups: Groups, known: float) -> Groups:
    unseen = np.append(np.maximum(KNOTS - known, 0), 0)
    times = np.exp(groups.means[:, :-1] @ HATS)[:, known >= MIDDLES]
    average = np.average(times, axis=1, weights=WIDTHS[known >= MIDDLES])
    slowed = np.maximum(np.log(times[:, -1] / average), 0)
    undone = _UNDONE * slowed[:, None] * -np.expm1(-unseen / 0.1)
    wandering = _WANDERING - _WANDERING_IF_SLOWED * np.expm1(-slowed / _SLOWED)
    doubt = wandering[:, None, None] * np.minimum.outer(unseen, unseen)
    doubt += undone[:, :, None] * undone[:, None]
    means = groups.means - _QUICKENING * unseen - undone
    looser = 1 + _LOOSENING * min(known / _FITTED, 1) ** 2
    return replace(groups, means=means, covariances=looser * (groups.covariances + doubt))
