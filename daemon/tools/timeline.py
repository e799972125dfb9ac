"""A history's readings in the order in which a fleet would have met them."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from ..core.commands import Reading
from ..inputs.files.history import History

# Rows become Python objects this many at a time.
_BLOCK = 10_000


def timeline(history: History, epoch: float) -> Iterator[tuple[float, Reading]]:
    """Each reading with its place on the fleet's clock, in that order."""
    clock = _clock(history, epoch)
    order = np.argsort(clock, kind="stable")
    for start in range(0, len(order), _BLOCK):
        block = order[start : start + _BLOCK]
        readings = map(
            Reading,
            [history.names[unit] for unit in history.unit[block].tolist()],
            history.time[block].tolist(),
            history.value[block].tolist(),
            repeat(None) if history.life is None else history.life[block].tolist(),
        )
        yield from zip(clock[block].tolist(), readings, strict=True)


def _clock(history: History, epoch: float) -> NDArray[np.float64]:
    """A life whose meter restarts is put after the one before it, by whole epochs."""
    time, unit, life = history.time, history.unit, history.life
    if life is None:
        return time
    starts = 1 + np.flatnonzero((unit[1:] != unit[:-1]) | (life[1:] != life[:-1]))
    clock = time.copy()
    for start, end in zip(starts.tolist(), [*starts[1:].tolist(), len(time)], strict=False):
        overlap = clock[start - 1] - time[start]
        if unit[start] == unit[start - 1] and overlap > 0:
            clock[start:end] += epoch * (overlap // epoch + 1)
    return clock
