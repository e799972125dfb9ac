"""Lives from plain arrays of readings, for use outside the daemon."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..types import Lives
from .conditions import begin, encode_all, observe


def lives_from_readings(
    unit: ArrayLike,
    time: ArrayLike,
    value: ArrayLike,
    threshold: float,
    direction: Literal["rising", "falling"] = "rising",
    *,
    conditions: Mapping[str, ArrayLike] | None = None,
) -> Lives:
    """One life for each unit, in the order of first appearance. Every reading ends an epoch.

    The arguments broadcast, so they may be three columns of a table, or a column of names, a row
    of times and a matrix of values. Readings may come in any order, and NaN values are skipped.

    Each of the `conditions` broadcasts likewise, and holds numbers or words that describe the time
    since the unit's previous reading. NaN, None or an empty word keeps the last value.
    """
    if direction not in ("rising", "falling"):
        raise ValueError(f"direction is 'rising' or 'falling', not {direction!r}")
    given = {name: encode_all(column) for name, column in (conditions or {}).items()}
    columns = np.broadcast_arrays(
        unit, np.asarray(time, float), np.asarray(value, float), *given.values()
    )
    labels, times, values, *told = (column.ravel() for column in columns)
    # Numbered before NaN is skipped, so that a missing reading never moves a unit's place.
    _, firsts, codes = np.unique(labels, return_index=True, return_inverse=True)
    names, rows = labels[np.sort(firsts)], np.argsort(np.argsort(firsts))[codes]
    read = ~np.isnan(values)
    rows, times, values = rows[read], times[read], values[read]
    if (unread := np.setdiff1d(np.arange(len(names)), rows)).size:
        raise ValueError(f"unit {names[unread[0]]} has no value but NaN: leave it out")
    if not (np.isfinite([times, values]).all() and np.isfinite(threshold)):
        raise ValueError("times, values and the threshold must be finite")
    order = np.lexsort([times, rows])
    rows, times = rows[order], times[order]
    distances = (threshold - values[order]) * (1 if direction == "rising" else -1)
    later = np.diff(rows, prepend=-1) == 0
    if (repeated := np.flatnonzero(later & (np.diff(times, prepend=0.0) == 0))).size:
        at = repeated[0]
        raise ValueError(f"unit {names[rows[at]]} has two readings at time {times[at]:g}")
    states = np.reshape(told, (len(told), len(read))).T[read][order]
    lives = begin(times[~later], distances[~later], None, list(given), states[~later])
    ends = np.ones(later.sum(), bool)
    observe(lives, rows[later], times[later], distances[later], ends, states[later])
    return lives
