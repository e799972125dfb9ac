"""The arrays, the forecast and the error that every part of the library shares."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Rows: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Lives: TypeAlias = NDArray[np.void]
"""One record of fixed-size statistics for each life of a unit: see `prognostics.life.record`."""


class ImproperError(ValueError):
    """There is no proper prior or posterior. The message says why."""


@dataclass(frozen=True)
class Forecast:
    """Remaining life, one entry a life, counted from the end of its newest epoch.

    Entries are finite, but for NaN throughout where a model can say nothing of that life yet.
    """

    median: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    p_fail: Floats
    """P(failure within each horizon), of shape (lives, horizons)."""
