"""From a real path to the positive increments that a gamma process has."""

import numpy as np
from numpy.typing import ArrayLike

from ..types import Floats
from ._process import floats

_ROUNDING = 1e-12


def increments(time: ArrayLike, level: ArrayLike) -> tuple[Floats, Floats]:
    """The wear and elapsed time of each increment along one unit's rising path.

    A flat or backward step is joined to its neighbours until their sum is positive, so the
    increments add up to the path's whole time and net wear. With no net wear there are none.
    """
    times, levels = floats(time), floats(level)
    if times.ndim != 1 or times.shape != levels.shape or not len(times):
        raise ValueError("time and level must be equally long, with at least one reading")
    if not (np.isfinite([times, levels]).all() and (np.diff(times) > 0).all()):
        raise ValueError("readings must be finite, and their times must increase")
    margin = _ROUNDING * np.abs(levels).max()
    ends = np.append(True, levels[1:] > np.maximum.accumulate(levels)[:-1] + margin)
    ends &= levels < levels[-1] - margin
    ends[-1] = True
    return np.diff(levels[ends]), np.diff(times[ends])
