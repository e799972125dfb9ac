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


@dataclass(frozen=True)
class Basis:
    """What each life's forecast mainly rests on. Exactly one of the three flags is set."""

    own_trend: Flags
    finished_lives: Flags
    """The fleet's other lives, above all those that have failed."""
    prior: Flags
    """Neither: the forecast is mostly a guess from how wear tends to go."""
    failures: int
    """How many failed lives the fit has learned from."""

    @classmethod
    def of(cls, own_trend: Flags, *, taught: bool, failures: int) -> "Basis":
        """A life with no trend of its own leans on the fleet, if that has `taught` enough."""
        return cls(own_trend, ~own_trend & taught, ~own_trend & (not taught), failures)


@dataclass(frozen=True)
class Health:
    """What the signals say of each life. The tables have a row a life and a column a signal."""

    signals: tuple[str, ...]
    index: Floats
    """0 when new and 1 at a typical failure. NaN until enough lives have failed."""
    change: Floats
    """Since the life's start, in the signal's own unit, with the conditions' effect taken out."""
    clarity: Floats
    """The size of that change in standard deviations of the noise, or 0 if noise may explain it."""
    drift: Floats
    """From 1 on, the change is unlike the peers', and no forecast accounts for it."""
