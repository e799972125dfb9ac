"""Another member's share, in this fleet's own terms."""

import numpy as np

from ...life.layout import Layout
from ...life.record import has_failed, move_threshold
from ...life.signals import spells_of
from ...types import Lives
from ..sampling import KEYS
from .share import Share, taken

_GOLDEN = (5**0.5 - 1) / 2
# Life numbers are raised by this, so that an older member's can lie before the fleet's first.
_HEADROOM = 2**32


def is_usable(share: Share, layout: Layout) -> bool:
    """One from before a change of the member's settings may tell of other sensors."""
    theirs = Layout.of(share.lives)
    same = theirs.gauged == layout.gauged and set(theirs.signals) == set(layout.signals)
    return same and share.size > 0


def translated(share: Share, own: Share) -> Share:
    """With the fleet's layout and threshold, and as if both had the same present."""
    lives = Layout.of(own.lives).convert(taken(share.lives, np.arange(len(share.lives))))
    if len(own.lives):
        _move_threshold(lives, own.lives, own.limit - share.limit)
        _move_present(lives, own.lives)
    return Share(lives, share.counts, own.limit)


def with_headroom(own: Share) -> Share:
    """The fleet's own share, with its lives numbered as `translated` numbers the others'."""
    lives = taken(own.lives, np.arange(len(own.lives)))
    if lives["cohort"].any():
        lives["cohort"] += np.uint64(_HEADROOM)
    return Share(lives, own.counts, own.limit)


def slowed(lives: Lives, factor: float) -> Lives:
    """A copy of lives without a gauge, in which everything took `factor` times as long."""
    lives = taken(lives, np.arange(len(lives)))
    lives["time"] += (factor - 1) * (lives["time"] - lives["start_time"])
    lives["broke_after"] *= factor
    lives["stretches"]["age"] *= factor
    lives["stretches"]["end"][:, 0] *= factor
    if Layout.of(lives).signals:
        spells = spells_of(lives)
        for ages in (spells["newest"], spells["ages"], spells["ends"], spells["each"]["changed"]):
            ages *= factor
    return lives


def rekey(share: Share, turn: int) -> None:
    """Give the lives other keys over the same range, in place.

    Members with the same unit names have the same keys, of which a sample would hold only a few.
    """
    keys, strata = share.lives["key"], np.where(has_failed(share.lives), -1, 1) * share.counts
    for stratum in np.unique(strata):
        rows = np.flatnonzero(strata == stratum)
        reach = min(float(keys[rows].max()) * (1 + 1 / len(rows)) + 1, KEYS * (1 - 1e-9))
        keys[rows] = (keys[rows] / reach + turn * _GOLDEN) % 1 * reach


def _move_threshold(lives: Lives, own: Lives, further: float) -> None:
    """Unless the gauges' zeros differ as the thresholds do, so that the way is the same already."""
    if further and Layout.of(own).gauged:
        mine, theirs = (np.quantile(x["start_distance"] - x["restored"], 0.9) for x in (own, lives))
        if abs(mine - theirs - further) < abs(mine - theirs):
            move_threshold(lives, further)


def _move_present(lives: Lives, own: Lives) -> None:
    """Only a difference of whole lives is made up, so parts of one fleet keep their order."""
    if own["cohort"].any():
        ahead = _newer_half(own) - _newer_half(lives)
        lives["cohort"] = lives["cohort"] + np.trunc(ahead + np.sign(ahead) / 4) + _HEADROOM
        return
    lives["cohort"] = 0
    ahead = float(own["time"].max() - lives["time"].max())
    if abs(ahead) > max((x["time"] - x["start_time"]).max() for x in (own, lives)):
        lives["start_time"] += ahead
        lives["time"] += ahead


def _newer_half(lives: Lives) -> float:
    return float(np.sort(lives["cohort"])[len(lives) // 2 :].mean())
