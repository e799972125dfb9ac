"""Spare an update the recent readings that the one before it has folded already.

Folding costs a small fleet the same for one unit as for hundreds, and eight times over for eight
readings. Nothing here is stored, and the lives come out the same with it or without it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prognostics.types import Flags, Floats, Lives, Rows

from .units import opaque, take


class Folding(NamedTuple):
    """Readings that are about to be folded into some lives, each unit's oldest first."""

    lives: Lives
    use: Flags
    readings: Floats
    """By unit and turn: the time, distance, end of an epoch and shift, and then the codes."""


class Refolding:
    """What it holds is replaced in one step, so the update's thread and the loop may share it."""

    def __init__(self) -> None:
        self._last: tuple[Folding, Lives, Rows] | None = None

    def note(self, folding: Folding, result: Lives) -> None:
        self._last = folding, result, np.argsort(folding.lives["key"])

    def resume(self, now: Folding, lives: Lives) -> Flags:
        """Put the last results into `lives` where they still hold. Gives what is left to fold."""
        if not self._last:
            return now.use
        last, result, order = self._last
        places = np.searchsorted(last.lives["key"], now.lives["key"], sorter=order)
        at = order[np.minimum(places, len(order) - 1)]
        then = Folding(take(last.lives, at), last.use[at], last.readings[at])
        old, new = _signatures(then), _signatures(now)
        same_start = opaque(then.lives) == opaque(now.lives)
        unchanged = same_start & (old == new).all(axis=(1, 2))
        one_more = (old[:, 1:] == new[:, :-1]).all(axis=(1, 2))
        one_more &= np.where(then.use[:, 0], _took_the_oldest(then, now.lives), same_start)

        holds = unchanged | one_more
        opaque(lives)[holds] = opaque(result)[at[holds]]
        left: Flags = now.use & ~holds[:, None]
        left[:, -1] = now.use[:, -1] & ~unchanged
        return left


def _signatures(folding: Folding) -> NDArray[np.uint64]:
    """Bits, since a missing code is NaN."""
    return np.where(folding.use[:, :, None], folding.readings.view(np.uint64), 0)


def _took_the_oldest(then: Folding, lives: Lives) -> Flags:
    """Whether all that has happened to these statistics is the reading that left the ring."""
    time, distance, ends, shift = then.readings[:, 0, :4].T
    age, wear = lives["stretches"]["held"].T
    same = [lives[name] == then.lives[name] for name in ("key", "start_time", "start_distance")]
    same += [
        shift == 0,
        age == time - lives["start_time"],
        wear == lives["start_distance"] - distance,
        lives["time"] == np.where(ends, time, then.lives["time"]),
        lives["stretches"]["before"][:, 0] == then.lives["stretches"]["held"][:, 0],
    ]
    return np.asarray(np.all(same, axis=0))
