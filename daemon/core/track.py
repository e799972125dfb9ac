"""A unit's recent readings, and the track along which its next one is expected.

A *level* is a value with its sign turned so that wear raises it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np

from prognostics.types import Floats

# What is marked on an entry.
PROVISIONAL = 1
"""It does not teach the fleet yet."""
DOUBTED = 2
"""Nor does its own unit's forecast use it."""
ABSURD = 4
"""It is too far off the scale for silence to bear it out."""
WILD = 8
"""It is left out for good."""
JUMP = 16
"""The track moved here, and a return to the old one takes that back."""
REPAIRED = 32
NEW_PART = 64
"""It looks like a new part's first reading."""
ENDS_EPOCH = 128
"""It ends an epoch wherever it falls, as a failure does."""

SMALL = 0.08
"""No miss below this share of the way from new to the threshold is a surprise."""
SMALL_REPAIR = 0.02
"""The same for a step back, in a fleet that expects repairs."""
_SURPRISE = 7.0
_LEAST_WEIGHT = 0.15


@dataclass(slots=True, eq=False)
class Entry:
    time: float
    level: float
    marks: int = 0
    shift: float = 0.0
    """The distance gained just before it otherwise than by wear, as by a repair."""
    codes: Sequence[float] = ()
    """Its conditions."""


@dataclass(slots=True)
class Track:
    """The newest trusted reading, and fading means of the steps that led to it."""

    time: float = nan
    level: float = nan
    way: float = 0.0
    """The distance from new to the threshold."""
    steps: int = 0
    gap: float = nan
    wear: float = 0.0
    scatter: float = 0.0
    """How far a step usually misses what was expected."""

    def expected(self, time: float) -> float:
        """The wear by then."""
        return self.wear * (time - self.time) / self.gap if self.gap > 0 else 0.0

    def miss(self, entry: Entry) -> float:
        return entry.level - self.level - self.expected(entry.time)

    def tolerance(self, time: float, small: float = SMALL) -> float:
        """Chance grows with the root of the time, and the error in the pace with the time."""
        stretch = max((time - self.time) / self.gap, 1.0) if self.gap > 0 else 1.0
        usual = _SURPRISE * self.scatter
        widened = min(usual * (sqrt(stretch) + (stretch - 1) / 4), max(usual, self.way))
        return max(small * self.way, widened)

    def follow(self, entry: Entry) -> None:
        """Learn from a trusted reading. A surprise counts at a limit, so none blinds the track."""
        most = 2 * self.tolerance(entry.time) if self.steps else self.way
        miss = min(max(self.miss(entry) + entry.shift, -most), most)
        gap, wear = entry.time - self.time, self.expected(entry.time) + miss
        self.steps, self.gap, self.wear, self.scatter = faded(
            self.steps, self.gap, self.wear, self.scatter, gap, wear, abs(miss)
        )
        self.time, self.level = entry.time, entry.level


def faded(
    steps: int, gap: float, wear: float, scatter: float, took: float, wore: float, missed: float
) -> tuple[int, float, float, float]:
    """A track's means after one more step."""
    if not gap > 0:
        return steps + 1, took, wore, missed / 2
    weight = 1 / (steps + 3) if steps < 4 else _LEAST_WEIGHT
    return (
        steps + 1,
        gap + weight * (took - gap),
        wear + weight * (wore - wear),
        scatter + weight * (missed - scatter),
    )


def all_faded(steps: Floats, means: Floats, step: Floats) -> Floats:
    """`faded` for many tracks. `means` and `step` have a row each for gap, wear and scatter."""
    weight = np.where(steps < 4, 1 / (steps + 3), _LEAST_WEIGHT)
    return np.where(means[0] > 0, means + weight * (step - means), step / [[1], [1], [2]])
