"""What the two models of wear assume of a fleet, before its readings are seen.

In the *straight* one, wear is a gamma process, much as in `pooled`. In the *bent* one it follows a
curve, and each unit's pace drifts.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ....types import Floats
from . import shapes as curve_shapes
from .grid import HATS, KNOTS, MIDDLES, Table
from .kalman import Spreads

# Each spread's median and the deviation of its logarithm: if straight, and if bent. A straight path
# owes its variety to random steps, so it is expected to be rough; a smooth one hints at a curve.
_SPREADS = {
    "offset": [(0.2**2, 1.1), (0.22**2, 1.1)],
    "drift": [(0.02**2, 1.0), (0.12**2, 1.8)],
    "scatter": [(0.01, 1.3), (0.002, 2.2)],
    "noise": [(0.04, 2.0), (0.3, 1.5)],
    "wobble": [(0.01, 2.5), (0.05, 2.5)],
    "by_wear": [(0.01, 0.01), (0.7, 0.6)],
    "settling": [(0.2, 1.5), (0.7, 2.0)],
}
_MOST_DEVIATIONS = 6.0
_LIMITS = {"drift": 4.0, "by_wear": 1.5}
_LOG_LIMITS = np.log([_LIMITS.get(name, np.inf) for name in Spreads._fields])
# Not the share of real fleets that are straight: a bend shows within a few readings, while the
# lack of one never does, so the straight model needs a head start to be of any use.
_STRAIGHT_WEIGHT = 0.83
# The deviation of ln(life).
_LIFE_SPREAD = 3.0
# Even a straight path may settle a little in its first tenth.
_SETTLING = 0.1


@dataclass(frozen=True)
class Prior:
    """The *coefficients* are a curve's values in `basis`."""

    straight: bool
    basis: Table
    centre: Floats
    """This and `spread` are of the logarithms of `Spreads`."""
    spread: Floats
    shapes: Floats
    level: Floats
    """The coefficients that lengthen a life by a factor of e."""
    weights: Floats
    """Of each size of wiggle with each shape. They sum to the model's own weight."""
    precisions: Floats
    """About a shape, for each size of wiggle."""
    log_volumes: Floats

    def bounded(self, point: Floats) -> Floats:
        """Readings that fit neither model must not drive the spreads to overflow."""
        reach = _MOST_DEVIATIONS * self.spread
        return np.clip(point, self.centre - reach, np.minimum(self.centre + reach, _LOG_LIMITS))

    def about(self, coefficients: Floats) -> "Prior":
        """With the curve held at these coefficients, but for its level and its slope."""
        hats = np.array([coefficients @ self.basis.levels, np.ones(len(MIDDLES)), MIDDLES])
        return replace(
            self,
            basis=Table.of(hats),
            shapes=np.array([[1.0, 0, 0]]),
            level=np.array([0.0, 1, 0]),
            weights=np.ones((1, 1)),
            precisions=np.diag(np.array([1e-3, _LIFE_SPREAD, 0.3]) ** -2)[None],
            log_volumes=np.zeros(1),
        )


@cache
def priors() -> tuple[Prior, Prior]:
    return _prior(straight=True), _prior(straight=False)


def _prior(*, straight: bool) -> Prior:
    if straight:
        hats, level = np.array([HATS.sum(axis=0), HATS[:4].sum(axis=0)]), np.array([1.0, 0])
        weights, shapes = np.full((1, 1), _STRAIGHT_WEIGHT), np.zeros((1, 2))
        wiggles = np.diag([0, _SETTLING**2])[None]
    else:
        hats, level = HATS, np.ones(len(KNOTS))
        (of_shapes, shapes), (of_sizes, wiggles) = curve_shapes.library(), curve_shapes.wiggles()
        weights = (1 - _STRAIGHT_WEIGHT) * np.outer(of_sizes, of_shapes)
    covariances = wiggles + _LIFE_SPREAD**2 * np.outer(level, level)
    median, spread = np.array([_SPREADS[name][not straight] for name in Spreads._fields]).T
    return Prior(
        straight=straight,
        basis=Table.of(hats),
        centre=np.log(median),
        spread=spread,
        shapes=shapes,
        level=level,
        weights=weights,
        precisions=np.linalg.inv(covariances).astype(float),
        log_volumes=np.linalg.slogdet(covariances)[1] / 2,
    )
