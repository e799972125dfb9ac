"""The chance that another member's parts wear as this fleet's do.

    odds against = odds beforehand × the mean of each aspect's Bayes factor

A mean, since one aspect is enough to tell them apart, and one that is still unseen keeps its doubt.
"""

import numpy as np
from scipy import special

from ...life.layout import Layout
from ...life.record import has_failed
from ...types import Lives
from ..conditions.model import on_one_clock
from ..sampling import MOST_FAILED, lowest_keys
from ..signals.gauge import on_one_index
from .aspects import SITE_SPREAD, log_factors
from .share import Share, taken
from .translation import slowed

# The odds against a member beforehand: for a fleet that depends on it, and for its equal.
_ODDS_IF_DEPENDENT, _ODDS_IF_EQUAL = 0.4, 5e-4
# An equal has this share of the two's lives, within these bounds.
_EQUAL_SHARE, _EQUAL_LIVES = 0.3, (5, 32)
# A fleet has caught up when its lives are this share of the other's age, and begins to at this.
_CAUGHT_UP, _CATCHING_UP = 0.8, 0.5
# A chance this near to 0 or 1 is taken as certain, so that alike fleets agree exactly.
_CERTAIN = 0.025
# Every stratum of a share reaches this far, so its lowest keys are a fair sample.
_WITNESSES = MOST_FAILED
_SLOWNESS = np.linspace(-2.5, 2.5, 21)


def likeness(own: Share, members: list[Share]) -> list[float]:
    layout, fleets = Layout.of(own.lives), [_witnesses(each) for each in (own, *members)]
    if layout.gauged:
        mine, *others = on_one_clock([Layout(layout.conditions).convert(x) for x in fleets])
    else:
        mine, *others = on_one_index(fleets)
    chances = []
    for member, theirs in zip(members, others, strict=True):
        needed = np.clip(_EQUAL_SHARE * (own.size + member.size), *_EQUAL_LIVES)
        footing = min(own.size / needed, 1) ** 2 * (1 - lead(member, own))
        against = np.interp(footing, [0, 1], np.log([_ODDS_IF_DEPENDENT, _ODDS_IF_EQUAL]))
        if len(mine):
            factors = log_factors(mine, theirs, gauged=layout.gauged)
            against += special.logsumexp(factors) - np.log(len(factors))
        chance = (special.expit(-against) - _CERTAIN) / (1 - 2 * _CERTAIN)
        chances.append(float(np.clip(chance, 0, 1)))
    return chances


def slowness(own: Share, others: Share) -> float:
    """For a fleet without a gauge that is unlike the others: ln(its lives' length / theirs)."""
    mine, theirs = on_one_index([_witnesses(own), _witnesses(others)])
    misfits = [log_factors(mine, slowed(theirs, np.exp(x)), gauged=False).sum() for x in _SLOWNESS]
    return float(special.softmax(-((_SLOWNESS / SITE_SPREAD) ** 2) / 2 - misfits) @ _SLOWNESS)


def lead(member: Share, own: Share) -> float:
    """From 0 to 1: how far the member's lives have been where the fleet's have not."""
    mine, theirs = (each.lives["stretches"]["end"][:, 0] for each in (own, member))
    failed = has_failed(member.lives) & (theirs > 0)
    reached = np.median(theirs[failed]) if failed.any() else theirs.max()
    return float(np.interp(mine.max(initial=0) / reached, [_CATCHING_UP, _CAUGHT_UP], [1, 0]))


def _witnesses(share: Share) -> Lives:
    return taken(share.lives, lowest_keys(share.lives, np.flatnonzero(share.moved), _WITNESSES))
