"""Lives from plain arrays of readings, for use outside the daemon."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..types import Lives
from .conditions import encode_all
from .layout import Layout
from .signals import MOST_SIGNALS


def lives_from_readings(
    unit: ArrayLike,
    time: ArrayLike,
    value: ArrayLike | None = None,
    threshold: float | None = None,
    direction: Literal["rising", "falling"] = "rising",
    *,
    conditions: Mapping[str, ArrayLike] | None = None,
    signals: Mapping[str, ArrayLike] | None = None,
    failed: ArrayLike = (),
) -> Lives:
    """One life for each unit, in the order of first appearance. Every reading ends an epoch.

    The arguments broadcast, so they may be three columns of a table, or a column of names, a row
    of times and a matrix of values. Readings may come in any order, and NaN values are skipped.

    Each of the `conditions` broadcasts likewise, and holds numbers or words that describe the time
    since the unit's previous reading. NaN, None or an empty word keeps the last value.

    So do the `signals`, with NaN where one is missing. They may stand in for `value` and
    `threshold`. `failed` names the units that broke down at their last reading.
    """
    if direction not in ("rising", "falling"):
        raise ValueError(f"direction is 'rising' or 'falling', not {direction!r}")
    if (value is None) != (threshold is None) or (value is None and not signals):
        raise ValueError("give a value and a threshold, or signals, or all three")
    if len(signals or ()) > MOST_SIGNALS:
        raise ValueError(f"there are more than {MOST_SIGNALS} signals: keep those that matter")
    layout = Layout(tuple(conditions or ()), tuple(signals or ()), value is not None)
    given = [encode_all(column) for column in (conditions or {}).values()]
    sensed = [np.asarray(column, float) for column in (signals or {}).values()]
    if value is None or threshold is None:
        missing = np.isnan(np.broadcast_arrays(*sensed)).all(axis=0)
        value, threshold, direction = np.where(missing, np.nan, 0.0), 1.0, "rising"
    columns = np.broadcast_arrays(
        unit, np.asarray(time, float), np.asarray(value, float), *given, *sensed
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
    lives = layout.begin(times[~later], distances[~later], None, states[~later])
    ends = np.ones(later.sum(), bool)
    layout.observe(lives, rows[later], times[later], distances[later], ends, states[later])
    if np.size(failed):
        if (unknown := np.setdiff1d(failed, names)).size:
            raise ValueError(f"unit {unknown[0]} is among the failed, but has no readings")
        broke = np.isin(names, failed) & (lives["distance"] > 0)
        lives["broke_after"][broke] = (lives["time"] - lives["start_time"])[broke]
    return lives
