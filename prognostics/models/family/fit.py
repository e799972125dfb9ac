"""One fit with the members that have proved alike, and one more with those that may yet."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from ...life.layout import Layout
from ...life.record import has_failed
from ...types import ImproperError, Lives
from ..interface import Model, Posterior
from ..mixture import Mixture, law_through
from ..sampling import lowest_keys
from .likeness import lead, likeness, slowness
from .share import Share, merged, taken, whole_sample
from .translation import is_usable, rekey, slowed, translated, with_headroom

# So many lives have no need of a doubtful member's, unless those have come further.
_PLENTY = 64
# The log odds that a member loses for each deviation that it promises, judged on so many lives.
_WARINESS, _ASKED = 3.0, 32
# The deviation of ln(time left) in an unlike fleet that has no forecast of its own.
_DOUBT = 1.0


@dataclass(frozen=True, repr=False)
class FamilyPosterior(Mixture):
    leaning: Mapping[str, float] = field(default_factory=dict)


def fit(model: Model, lives: Lives, shares: Mapping[str, Share], limit: float) -> FamilyPosterior:
    own, layout = whole_sample(lives, limit), Layout.of(lives)
    # Even lives of one reading tell the fleet's present, and its way to the threshold.
    here = own if own.size else Share(lives, np.ones(len(lives)), limit)
    usable = [name for name in sorted(shares) if is_usable(shares[name], layout)]
    members = {name: translated(shares[name], here) for name in usable}
    chances = dict(zip(members, likeness(own, list(members.values())), strict=True))
    _part_keys(own, list(members.values()))

    sure = [name for name, chance in chances.items() if chance == 1]
    leaning = {name: float(name in sure) for name in sorted(shares)}
    pool = merged(with_headroom(own), (members.pop(name) for name in sure))
    try:
        wary = model.fit(pool.lives, pool.counts) if sure else model.fit(lives)
    except ImproperError:
        if not members:
            raise
        wary = None

    # Unlike members are better than no forecast at all, if its interval allows for them.
    helpless = wary is None or bool(getattr(wary, "lacking", None))
    doubtful = {
        name: chances[name]
        for name, member in members.items()
        if helpless or (chances[name] and (pool.size < _PLENTY or lead(member, pool)))
    }
    if wary and not doubtful:
        return FamilyPosterior(wary, leaning=leaning)
    best = max(doubtful.values())
    lent = [_thinned(members[name], each / best if best else 1) for name, each in doubtful.items()]
    if helpless and pool.size and not layout.gauged:
        lent = [_at_own_pace(merged(lent[0], lent[1:]), pool, 1 - best)]
    wider = merged(pool, lent)
    bold = model.fit(wider.lives, wider.counts)
    against = _WARINESS * _promise(bold, wary, own) if wary else 0.0
    for name, chance in doubtful.items():
        leaning[name] = float(special.expit(special.logit(chance) - against))
    chance = max(leaning[name] for name in doubtful)
    return FamilyPosterior(bold, wary, chance, _DOUBT, leaning)


def _at_own_pace(others: Share, own: Share, unlike: float) -> Share:
    """Signals tell how near a failure is, but the time that this takes may be the fleet's own."""
    return replace(others, lives=slowed(others.lives, np.exp(unlike * slowness(own, others))))


def _promise(bold: Posterior, wary: Posterior, own: Share) -> float:
    """How much more life the doubtful members promise, in deviations of the forecast without them.

    A shorter life is believed at once, since a false hope is the costly kind of error.
    """
    running = np.flatnonzero(own.moved & ~has_failed(own.lives))
    lives = taken(own.lives, lowest_keys(own.lives, running, _ASKED))
    promised, usual = bold.forecast(lives).median, wary.forecast(lives)
    known = (promised > 0) & (usual.median > 0)
    law = law_through(usual, 0.95, known)
    gaps = np.log(promised[known]) - law.centre
    scores = gaps / np.where(gaps < 0, law.below, law.above)
    return max(float(scores.sum()), 0.0) / max(len(scores), 1)


def _part_keys(own: Share, members: list[Share]) -> None:
    keys = [np.unique(each.lives["key"]) for each in (own, *members)]
    distinct, counts = np.unique(np.concatenate(keys), return_counts=True)
    for turn, (member, its) in enumerate(zip(members, keys[1:], strict=True), 1):
        if (counts[np.searchsorted(distinct, its)] > 1).any():
            rekey(member, turn)


def _thinned(share: Share, ratio: float) -> Share:
    """A member that is less likely than the best lends fewer lives, picked by other digits."""
    digits = (share.lives["key"] >> np.uint64(16)) % np.uint64(1009)
    kept = digits < 1009 * ratio**2
    return Share(taken(share.lives, kept), share.counts[kept], share.limit)
