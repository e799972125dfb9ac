"""The operating regimes that a life has met: a few centres in the space of its conditions.

Each reading joins its nearest centre, unless joining two others would lose less (Ward's rule).
Distinct regimes so keep a centre each, and conditions that vary smoothly are cut into ranges.
"""

from typing import NamedTuple

import numpy as np

from ..types import Floats, Rows
from .conditions import is_word

REGIMES = 8

_FIRST, _SECOND = np.triu_indices(REGIMES, 1)


class Placing(NamedTuple):
    regime: Rows
    """Where each life's reading goes."""
    freed: Rows
    """The lives in which that place was made free first,"""
    heir: Rows
    """and the regime that takes over what it held."""


def squared_distances(one: Floats, other: Floats, scale: Floats) -> Floats:
    """Summed over the last axis. Other words, or a value beside none, are a whole range apart."""
    total = np.zeros(np.broadcast_shapes(one.shape, other.shape)[:-1])
    for column in range(one.shape[-1]):
        first, second = one[..., column], other[..., column]
        gaps = (first - second) / scale[..., column]
        if np.isnan(gaps).any() or is_word(first).any() or is_word(second).any():
            unlike = (first != second) & ~(np.isnan(first) & np.isnan(second))
            gaps = np.where(np.isnan(gaps) | is_word(first) | is_word(second), unlike, gaps)
        total += gaps * gaps
    return total


def ranges(codes: Floats) -> Floats:
    """How far the numbers spread along the last axis but one, or 1 if they do not."""
    numbers = np.where(is_word(codes), np.nan, codes)
    spread = np.fmax.reduce(numbers, axis=-2) - np.fmin.reduce(numbers, axis=-2)
    return np.where(spread > 0, spread, 1.0)


def place(centres: Floats, counts: Floats, codes: Floats) -> Placing:
    """Move `centres`, of shape (lives, REGIMES, conditions), to take a reading of each life."""
    each, used = np.arange(len(codes)), counts > 0
    scale = ranges(np.concatenate([centres, codes[:, None]], axis=1))[:, None]
    cost = squared_distances(centres, codes[:, None], scale) * counts / (counts + 1)
    cost[~used] = np.inf
    regime = cost.argmin(axis=1)
    least = cost[each, regime]
    room = ~used.all(axis=1)
    regime = np.where(room & (least > 0), used.argmin(axis=1), regime)

    full = np.flatnonzero(~room & (least > 0))
    early, late = counts[full][:, _FIRST], counts[full][:, _SECOND]
    apart = squared_distances(centres[full][:, _FIRST], centres[full][:, _SECOND], scale[full])
    joining = apart * early * late / (early + late)
    cheaper = joining.min(axis=1) < least[full]
    freed, pair = full[cheaper], joining.argmin(axis=1)[cheaper]
    heir, gone = _FIRST[pair], _SECOND[pair]
    share = counts[freed, gone] / (counts[freed, gone] + counts[freed, heir])
    centres[freed, heir] = _between(centres[freed, heir], centres[freed, gone], share)
    regime[freed] = gone

    share = 1 / (counts[each, regime] + 1)
    share[freed] = 1
    centres[each, regime] = _between(centres[each, regime], codes, share)
    return Placing(regime, freed, heir)


def _between(one: Floats, other: Floats, share: Floats) -> Floats:
    """Numbers are averaged. Of two words, the one with the greater share stays."""
    share = share[:, None]
    mean = one + share * (other - one)
    numbers = ~(np.isnan(mean) | is_word(one) | is_word(other)) & (share < 1)
    return np.where(numbers, mean, np.where(share > 0.5, other, one))
