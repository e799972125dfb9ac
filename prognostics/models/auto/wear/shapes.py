"""What a wear curve may look like before any reading: a library of shapes, and wiggles about them.

Shapes are drawn evenly from the families that wear is known to follow, so the start that a fleet
shows selects the ends that are plausible. Each is scaled to a life of 1.
"""

import numpy as np

from ....types import Floats
from .grid import HATS, KNOTS, MIDDLES, WIDTHS

_AGES = np.linspace(0, 1.3, 400) ** 2


def library() -> tuple[Floats, Floats]:
    """Each shape's prior weight, and its slowness at the knots."""
    slowing, running_in = _even(160, 5), _even(256, 6)
    run_in = _running_in(*running_in[4:])
    share, span = _even(96, 2)
    families = [
        (0.13, np.zeros((1, len(MIDDLES)))),
        (0.25, _speeding(*_even(128, 2))),
        (0.05, _slowness(_slowing(*_even(24, 1)))),
        (0.05, _slowness(_running_in(*_even(64, 2)))),
        (0.03, _slowness(_running_in(share, span, (0.001, 0.015)))),
        (0.10, _slowness(_easing(*_even(48, 2)))),
        (0.12, _slowness(_with_knee(_AGES, *_even(96, 4)))),
        (0.14, _slowness(_with_knee(_slowing(slowing[4]), *slowing[:4]))),
        (0.16, _slowness(_with_knee(run_in, *running_in[:4]))),
    ]
    weights = np.concatenate([np.full(len(rows), share / len(rows)) for share, rows in families])
    emphasis = WIDTHS**0.25
    knots = np.vstack([rows for _, rows in families]) * emphasis @ np.linalg.pinv(HATS * emphasis)
    lives = np.exp(knots @ HATS) @ (WIDTHS * (MIDDLES < 1))
    return weights / weights.sum(), knots - np.log(lives)[:, None]


def wiggles() -> tuple[Floats, Floats]:
    """How far a real curve strays from its shape: prior weights, and covariances at the knots.

    It strays smoothly (Matérn 3/2), a little at each knot alone, and most at the very start.
    """
    along = np.sqrt(KNOTS + 0.05)
    gap = 3**0.5 * np.abs(along[:, None] - along) / 0.6
    covariance = (1 + gap) * np.exp(-gap) + np.diag(0.3**2 + np.exp(-KNOTS / 0.02))
    return np.array([0.4, 0.4, 0.2]), np.array([0.05, 0.15, 0.45])[:, None, None] ** 2 * covariance


def _speeding(seed: Floats, power: Floats) -> Floats:
    """The rate is a power of the damage, as in Paris's law, exponential growth and clogging."""
    slowness: Floats = -_between(0.4, 1.8, power) * np.log(MIDDLES + _between(0.003, 2, seed))
    return slowness


def _slowing(power: Floats) -> Floats:
    """Wear is a root of the age, as where a growing film protects what lies under it."""
    wear: Floats = _AGES ** (0.45 + 0.45 * power)
    return wear


def _easing(span: Floats, power: Floats) -> Floats:
    """The rate falls off as a power of the age, as where a reactant is used up."""
    span, power = _between(0.1, 2, span), 0.6 + 1.3 * power  # Never exactly 1 on this grid.
    wear: Floats = np.expm1((1 - power) * np.log1p(_AGES / span))
    return wear / np.expm1((1 - power) * np.log1p(1 / span))


def _running_in(share: Floats, span: Floats, spans: tuple[float, float] = (0.015, 0.2)) -> Floats:
    """A fast start dies out, and steady wear remains."""
    share, span = 0.04 + 0.62 * share, _between(*spans, span)
    return share * np.expm1(-_AGES / span) / np.expm1(-1 / span) + (1 - share) * _AGES


def _with_knee(
    wear: Floats, size: Floats, onset: Floats, softness: Floats, power: Floats
) -> Floats:
    """A second cause of wear sets in, between 30% and 90% of the life."""
    onset, softness = 0.3 + 0.6 * onset, _between(0.03, 0.15, softness)
    ramp = np.logaddexp(0, (_AGES - onset) / softness) / np.logaddexp(0, (1 - onset) / softness)
    late = ramp ** (1 + 1.5 * power)
    odds = _between(0.3, 20, size**1.5)
    total: Floats = (wear + odds * (late - late[:, :1])) / (1 + odds)
    return total


def _slowness(wear: Floats) -> Floats:
    """From wear at `_AGES` to slowness in the curve's cells."""
    slowness = np.log(np.diff(_AGES) / np.diff(wear))
    middles = (wear[:, 1:] + wear[:, :-1]) / 2
    return np.array([np.interp(MIDDLES, *path) for path in zip(middles, slowness, strict=True)])


def _even(count: int, dimensions: int) -> Floats:
    """Evenly spread points of the unit cube, of shape (dimensions, count, 1)."""
    steps = np.sqrt([2, 3, 7, 11, 19])[: dimensions - 1, None] * np.arange(1, count + 1) % 1
    return np.vstack([(np.arange(count) + 0.5) / count, steps])[:, :, None]


def _between(low: float, high: float, share: Floats) -> Floats:
    result: Floats = low * (high / low) ** share
    return result
