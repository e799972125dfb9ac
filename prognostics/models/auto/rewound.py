"""The fleet's own lives, cut short at earlier ages, beside what each really had left.

That gives the members examples to learn from and to be judged by, with no history of readings.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...life.stretches import COUNT, knots, rewind
from ...types import Flags, Floats, Lives, Rows
from .sample import Sample
from .situation import Situation

_MOST_FAILED, _MOST_RUNNING, _MOST_CUTS = 48, 16, 224
# A running life counts as far as it has reached this share of the failed lives' ages.
_NEARLY = 0.8
_LEAST_WEIGHT = 0.01
# A reading on the threshold itself must not pass, by rounding, for one with time left.
_JUST_SHORT = 1 - 1e-9


@dataclass(frozen=True)
class Rewound:
    """One entry a cut."""

    then: Situation
    end: Floats
    """The age at which its life failed, or is now forecast to."""
    doubt: Floats
    """The deviation of that."""
    failed: Flags
    life: Rows
    weight: Floats
    """Those of one life sum to at most 1."""

    @property
    def left(self) -> Floats:
        return self.end - self.then.age

    @property
    def failures(self) -> float:
        return float(self.weight @ self.failed)


def rewound(
    sample: Sample, recency: Floats, step: float, situation: Callable[[Lives], Situation]
) -> Rewound | None:
    """Nothing, until a life has worn out.

    Failed lives alone would lack the long ones that still run, and those that were replaced worn.
    So these count too, each with the end that its wear foretells.
    """
    if not sample.worn_out.any():
        return None
    chosen, weights = _examples(sample, recency)
    lives, ends, failed = sample.lives.take(chosen), sample.ends[chosen], sample.worn_out[chosen]
    life, ages = _cuts(lives, ends)
    earlier = lives.take(life)
    rewind(earlier["stretches"], ages)
    both = situation(np.concatenate([earlier, lives]))
    then, now = both[: len(life)], both[len(life) :]
    left = np.where(failed, 0.0, np.exp(now.wear.centre))
    doubt = left * (now.wear.below + now.wear.above) / 2
    weights *= now.comparable / np.bincount(life, minlength=len(lives))
    return Rewound(then, (ends / step + left)[life], doubt[life], failed[life], life, weights[life])


def _examples(sample: Sample, recency: Floats) -> tuple[Rows, Floats]:
    worn_out, ends = sample.worn_out, sample.ends
    outlived = np.clip((ends[:, None] / ends[worn_out] - _NEARLY) / 0.2 + 0.5, 0, 1)
    weights = recency * np.where(worn_out, 1, np.average(outlived, 1, recency[worn_out]) ** 2)
    weights *= sample.lives["stretches"]["end"][:, 0] > 0

    def first(among: Flags, most: int) -> Rows:
        rows = np.flatnonzero(among & (weights > _LEAST_WEIGHT))
        return rows[np.argsort((rows + 1) / recency[rows], kind="stable")[:most]]

    failed, running = first(worn_out, _MOST_FAILED), first(~worn_out, _MOST_RUNNING)
    if len(running):
        # The two kinds keep their proportions, as far as no life counts for more than one.
        mass = weights * sample.stands_for
        due = mass[~worn_out].sum() * weights[failed].sum() / mass[worn_out].sum()
        weights[running] = np.minimum(weights[running] * due / weights[running].sum(), 1)
    chosen = np.concatenate([failed, running])
    return chosen, np.maximum(weights[chosen], 1e-9)


def _cuts(lives: Lives, ends: Floats) -> tuple[Rows, Floats]:
    """The life and the age of each cut. They are spread evenly over each life's stretches."""
    _, age, _ = knots(lives["stretches"])
    first = (age == 0).sum(axis=0) - 1
    count = (age < _JUST_SHORT * ends).sum(axis=0) - first
    taken = np.minimum(count, min(_MOST_CUTS // len(lives), COUNT))
    life = np.repeat(np.arange(len(lives)), taken)
    turn = np.arange(len(life)) - np.searchsorted(life, life)
    # Each life has a phase of its own, so that together they cover every stage.
    phase = (lives["key"][life] % np.uint64(1009) + 0.5) / 1009
    return life, age[first[life] + ((turn + phase) * count[life] / taken[life]).astype(int), life]
