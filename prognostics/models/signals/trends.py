"""Where a path began, where it stands and how fast it moves, as known at the end of a spell."""

from typing import NamedTuple

import numpy as np

from ...life.signals import SPELLS
from ...types import Floats, Rows
from .levels import Paths

# All are shares of a life.
_START = 0.15
_MEMORIES = (0.05, 0.15, 0.4)
# A slope counts by half once its ages vary by this share of the memory's square.
_SLOPE_DOUBT = 0.05

START, NOW = 0, 1
LEVELS = slice(1, None, 2)


class Cuts(NamedTuple):
    """Lives, each cut short after one of its spells."""

    life: Rows
    spell: Rows

    @classmethod
    def now(cls, count: int) -> "Cuts":
        return cls(np.arange(count), np.full(count, SPELLS - 1))


def filters(paths: Paths, cuts: Cuts, life: float | Floats) -> Floats:
    """Weights on the spells, of shape (cuts, trends, spells).

    The first trend is the start. Each memory then gives the level and the slope of a line that is
    fitted with fading weights. `life` sets their time scale.
    """
    counts = paths.counts[cuts.life] * (np.arange(SPELLS) <= cuts.spell[:, None])
    scale = np.reshape(life, (-1, 1))
    ages = paths.ages[cuts.life] / scale
    ago = np.minimum(ages - paths.ends[cuts][:, None] / scale, 0)
    trends = [_fading(counts, -ages / _START)]
    for memory in _MEMORIES:
        weights = _fading(counts, ago / memory)
        mean = (weights * ago).sum(axis=1, keepdims=True)
        variance = (weights * (ago - mean) ** 2).sum(axis=1, keepdims=True)
        slope = weights * (ago - mean) / (variance + _SLOPE_DOUBT * memory**2)
        trends += [weights - np.maximum(mean, -2 * memory) * slope, slope * memory]
    return np.stack(trends, axis=1)


def _fading(counts: Floats, logs: Floats) -> Floats:
    logs = np.where(counts > 0, logs, -1e300)
    weights = counts * np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))
