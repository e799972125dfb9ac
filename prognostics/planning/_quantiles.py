"""The whole law of each remaining life, at little more than the price of its usual forecast."""

from dataclasses import dataclass

import numpy as np

from ..models.interface import Posterior
from ..types import Floats, Forecast, Lives, Rows

# Evenly spaced on the axis of a Weibull plot, ln(−ln(1 − F)).
_GRID = np.arange(-12.0, 2.6, 0.25)
RISKS = -np.expm1(-np.exp(_GRID))
# Decisions lie in the lower tail, so a forecast at one of these levels is added to the usual.
_WIDE, _NARROW = 0.998, 0.8
# Only this many lives get that forecast. Any other takes the tails of the one most like it.
_EXEMPLARS = 32


@dataclass(frozen=True)
class Quantiles:
    """Five quantiles of each life, joined by straight lines on a Weibull plot."""

    scale: Floats
    logs: Floats
    """In units of `scale`, of shape (lives, 5)."""
    weights: Floats

    @classmethod
    def of(
        cls, posterior: Posterior, lives: Lives, rows: Rows, level: float, usual: Forecast
    ) -> "Quantiles":
        """For those `rows` of the lives, which must have some time left."""
        other_level = _NARROW if level > 0.99 else _WIDE
        scale = usual.upper[rows]
        median = _logs(usual.median[rows], scale)
        reach = _logs(np.array([usual.lower[rows], scale]), scale) - median
        exemplars, nearest = _exemplars(np.log(np.abs(reach) + 1e-9))
        other = posterior.forecast(lives[rows[exemplars]], other_level)
        further = _logs(np.array([other.lower, other.upper]), scale[exemplars]) - median[exemplars]
        own = reach[:, exemplars]
        stretch = np.divide(further, own, out=np.ones_like(own), where=own != 0)
        logs = np.vstack([median, median + reach, median + reach * stretch[:, nearest]])
        knots = np.sort(0.5 + np.array([-other_level, -level, 0, level, other_level]) / 2)
        return cls(scale, np.sort(logs.T), _interpolation(np.log(-np.log1p(-knots))))

    def at_risks(self, block: slice) -> Floats:
        """The quantiles at `RISKS`, in units of `scale`."""
        return np.asarray(np.exp(np.clip(self.logs[block] @ self.weights, -60, 60)))


def _logs(times: Floats, scale: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(times / scale, 1e-9)))


def _exemplars(shapes: Floats) -> tuple[Rows, Rows]:
    """Points of a plane, each as far as can be from those before, and every point's nearest."""
    across, up = shapes
    if len(across) <= _EXEMPLARS:
        return np.arange(len(across)), np.arange(len(across))
    picks, nearest = np.zeros(_EXEMPLARS, np.intp), np.zeros(len(across), np.intp)
    gaps = np.full(len(across), np.inf)
    for place in range(_EXEMPLARS):
        picks[place] = pick = gaps.argmax()
        distances = (across - across[pick]) ** 2 + (up - up[pick]) ** 2
        nearest[distances < gaps] = place
        np.minimum(gaps, distances, out=gaps)
    return picks, nearest


def _interpolation(knots: Floats) -> Floats:
    """The weights that join the knots by straight lines, and carry the outer two lines on."""
    left = np.clip(np.searchsorted(knots, _GRID) - 1, 0, len(knots) - 2)
    share = (_GRID - knots[left]) / (knots[left + 1] - knots[left])
    weights, columns = np.zeros((len(knots), len(_GRID))), np.arange(len(_GRID))
    weights[left, columns], weights[left + 1, columns] = 1 - share, share
    return weights
