"""What a fleet tells its family: a sample of its lives, and how many each stands for.

Lives are picked by their keys, as every model picks them. So the sample of some shares together is
the one that a single fleet with all their lives would take.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...life.record import LIFE, has_failed
from ...types import Flags, Floats, Lives, Rows
from ..sampling import MOST_FAILED, MOST_OTHERS, Strata, Stratum, lowest_keys

# Conditions and signals are learned from this many failed lives, and signals from this many others.
_MOST_FAILED_IF_RICH, _MOST_UNMOVED = 256, 64
# A share of large records has fewer lives that have not failed, to stay near this size.
_MOST_BYTES, _FEWEST_OTHERS = 1_500_000, 128
# Shares are merged this many at a time, which bounds the memory that it takes.
_BATCH = 8


@dataclass(frozen=True, eq=False)
class Share:
    lives: Lives
    counts: Floats
    """How many of the fleet's lives each stands for."""
    limit: float = 0.0
    """The fleet's threshold, negated if its readings fall."""

    @property
    def moved(self) -> Flags:
        """Which lives have had a second reading."""
        return np.asarray(self.lives["stretches"]["end"][:, 0] > 0)

    @property
    def size(self) -> float:
        """How many such lives the fleet has."""
        return float(self.counts @ self.moved)


def share_of(lives: Lives, limit: float = 0.0) -> Share:
    """A digest of bounded size. `limit` is the fleet's threshold, negated if its readings fall.

    With it, a member with another threshold can see these lives as it would have ended them.
    """
    room = _MOST_BYTES // lives.itemsize - _MOST_FAILED_IF_RICH
    most_others = min(max(room, _FEWEST_OTHERS), MOST_OTHERS)
    return Share(*_sampled(lives, np.ones(len(lives)), most_others), float(limit))


def whole_sample(lives: Lives, limit: float) -> Share:
    """All that a model would pick from these lives, however large their records."""
    return Share(*_sampled(lives, np.ones(len(lives)), MOST_OTHERS), limit)


def merged(pool: Share, shares: Iterable[Share]) -> Share:
    """The sample of all together. They have one layout and one limit."""
    shares = iter(shares)
    while batch := list(islice(shares, _BATCH)):
        lives = joined([each.lives for each in (pool, *batch)])
        counts = np.concatenate([each.counts for each in (pool, *batch)])
        pool = Share(*_sampled(lives, counts, MOST_OTHERS), pool.limit)
    return pool


def taken(lives: Lives, rows: Rows | Flags) -> Lives:
    """`lives[rows]`, copied as plain bytes, which is far quicker than field by field."""
    return _opaque(lives)[rows].view(lives.dtype)


def joined(parts: list[Lives]) -> Lives:
    return np.concatenate([_opaque(part) for part in parts]).view(parts[0].dtype)


def _opaque(lives: Lives) -> Lives:
    return lives.view(np.dtype((np.void, lives.itemsize)))


def _sampled(lives: Lives, counts: Floats, most_others: int) -> tuple[Lives, Floats]:
    failed = has_failed(lives)
    most_failed = MOST_FAILED if lives.dtype == LIFE else _MOST_FAILED_IF_RICH
    strata = [*Strata.of(lives, failed, counts, most_failed, most_others)]
    if "signals" in (lives.dtype.names or ()):
        # Even one reading shows where a sound machine's signals lie.
        unmoved = (lives["stretches"]["end"][:, 0] == 0) & ~failed
        rows = lowest_keys(lives, np.flatnonzero(unmoved), _MOST_UNMOVED)
        strata.append(Stratum(rows, counts[unmoved].sum()))
    each = [np.full(len(rows), total / max(len(rows), 1)) for rows, total in strata]
    return taken(lives, np.concatenate([rows for rows, _ in strata])), np.concatenate(each)
