"""The settings that a file's readings imply."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from .evidence import behaviour
from .history import History
from .options import ReadOptions

# Steps within this ratio of each other are one spacing with jitter.
_JITTER = 0.02
_LIVES_JUDGED = 200


def direction(history: History, threshold: float) -> Literal["rising", "falling"]:
    """Which way wear moves, from the side of the threshold that most lives start on."""
    same_life = _same_life(history)
    first = history.value[np.concatenate(([True], ~same_life))]
    lead = int(np.sum(first < threshold)) - int(np.sum(first > threshold))
    if lead == 0:
        return "falling" if np.diff(history.value)[same_life].sum() < 0 else "rising"
    return "rising" if lead > 0 else "falling"


def drift(history: History) -> Literal["rising", "falling"]:
    """Which way wear moves, where no threshold says."""
    lives = np.split(history.value, ends_of_lives(history)[:_LIVES_JUDGED] + 1)[:-1]
    return "falling" if behaviour(lives, ReadOptions()).trend < 0 else "rising"


def ends_of_lives(history: History) -> NDArray[np.intp]:
    """The place of each life's last reading."""
    return np.flatnonzero(np.append(~_same_life(history), True))


def usual_spacing(history: History) -> float:
    """The median step between a unit's readings, as the roundest number that the steps allow."""
    steps = np.diff(history.time)[_same_life(history)]
    steps = steps[steps > 0]
    if not steps.size:
        raise InputError("no unit has two readings, so there is no usual spacing; give --epoch")
    # The lower median is a step that really occurs, where the midpoint of two may not be.
    median = float(np.quantile(steps, 0.5, method="lower"))
    dust = 4 * float(np.spacing(np.abs(history.time).max()))
    near = steps[np.abs(steps - median) <= _JITTER * median]
    low, high = np.quantile(near, [0.25, 0.75])
    scales = (86400, 3600, 60, 1) if history.calendar else (1,)
    for digits in range(17):
        for scale in scales:
            if scale == 1 or median >= (1 - _JITTER) * scale:
                count = median / scale
                rounded = scale * (float(f"{count:.{digits}e}") if scale == 1 else round(count))
                if min(low, median) - dust <= rounded <= max(high, median) + dust:
                    return float(rounded)
    return median


def _same_life(history: History) -> NDArray[np.bool_]:
    """Whether each reading but the first goes on from the one before it."""
    same: NDArray[np.bool_] = np.diff(history.unit) == 0
    return same if history.life is None else same & (np.diff(history.life) == 0)
