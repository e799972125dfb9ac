"""When a unit's epoch ends, and when the fleet's closes."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .units import Units

# A reading a tenth of an epoch before a boundary counts as on it. The rest absorbs rounding.
EARLY = 0.1 + 1e-9

_Times = TypeVar("_Times", float, NDArray[np.float64])


def boundary_at(time: _Times, epoch: float) -> _Times:
    """The last boundary that a reading at `time` has reached, in epochs."""
    return (time / epoch + EARLY) // 1


class OpenEpoch:
    """Counts the running units that have ended one epoch, and two, since the last close."""

    def __init__(self, units: Units, number: int) -> None:
        self._units = units
        ended = units.all.ended
        # A close stores no unit, which in a large fleet would hold up the next alert.
        closed = (ended > 0) & (units.all.ended_in < number)
        ended[closed], units.all.forecast_due[closed] = 0, True
        self._reported = set(np.flatnonzero(ended).tolist())
        self._running_by_ended: list[int] = np.bincount(
            ended[units.all.running()], minlength=3
        ).tolist()

    def enter(self, row: int) -> None:
        """The unit now counts as running."""
        self._running_by_ended[self._units.ended[row]] += 1

    def leave(self, row: int) -> None:
        self._running_by_ended[self._units.ended[row]] -= 1

    def report(self, row: int) -> None:
        """The unit ended an epoch of its own."""
        units = self._units
        ended = units.ended[row]
        if ended < 2:
            units.ended[row] = ended + 1
            self._reported.add(row)
            if not (units.failed[row] or units.stale[row] or units.retired[row]):
                self._running_by_ended[ended] -= 1
                self._running_by_ended[ended + 1] += 1

    @property
    def complete(self) -> bool:
        """Every running unit has reported, or half of them are a further epoch on."""
        waiting, once, twice = self._running_by_ended
        return not waiting or twice >= waiting + once

    def close(self) -> NDArray[np.intp]:
        """Start afresh, and return the rows that reported in their present life."""
        ended = self._units.all.ended
        rows = np.array(sorted(self._reported), np.intp)
        rows = rows[ended[rows] > 0]
        ended[rows] = 0
        self._reported.clear()
        self._running_by_ended = [sum(self._running_by_ended), 0, 0]
        return rows
