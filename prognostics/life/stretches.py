"""The shape of a life's path in fixed space: a few stretches, each a count and two means.

A stretch stands for consecutive readings by their number, their mean age and their mean wear, so
noise averages out within it. When room runs out, the two neighbours that span least are joined.
Age and wear count from the life's first reading, so nothing here depends on the threshold.
"""

import numpy as np

from ..types import Flags, Floats, Lives, Rows

COUNT = 16

STRETCHES = np.dtype(
    [
        # Oldest first, after the unused places. The first reading stays a stretch of its own.
        ("count", "<f4", (COUNT,)),
        ("age", "<f8", (COUNT,)),
        ("wear", "<f4", (COUNT,)),
        ("end", "<f8", (2,)),  # age and wear of the reading that follows the last stretch
        ("bends", "<f8", (3,)),  # readings between two others, Σ of their squared bends, spikes
        # What came since. It is shown to the models when the epoch ends.
        ("open", "<f8", (3,)),  # count, Σ age, Σ wear
        ("open_bends", "<f8", (3,)),
        ("held", "<f8", (2,)),  # the newest reading: only the next one tells if it was a spike
        ("before", "<f8", (2,)),
        ("gauge", "<f4", (3,)),  # readings that repeated the last, those that moved, the least move
    ]
)

# A reading this many typical bends outside both its neighbours is a spike.
SPIKE = 5.0
# A smaller move, as a share of the wear, comes from a subtraction and not from the gauge.
_ROUNDING = 1e-9
# Each place is this much less ready to be joined than the one before: recent wear says most.
_RECENCY = 1.03 ** np.arange(COUNT - 1)


def add_readings(stretches: Lives, rows: Rows, age: Floats, wear: Floats, shows: Flags) -> None:
    """Add one reading to each of `rows`, which are distinct, and end a stretch where `shows`."""
    held_age, held_wear = stretches["held"][rows].T
    before_age, before_wear = stretches["before"][rows].T
    count, squares, _ = (stretches["bends"][rows] + stretches["open_bends"][rows]).T

    repeats, moves, least = stretches["gauge"][rows].T
    move = np.abs(wear - held_wear)
    moved = move > _ROUNDING * np.abs(wear)
    least = np.where(moved & ((moves == 0) | (move < least)), move, least)
    repeats, moves = repeats + ~moved, moves + moved

    inner = held_age > 0
    share = (held_age - before_age) / np.where(age > before_age, age - before_age, 1.0)
    between = before_wear + share * (wear - before_wear)
    # Scaled so that on a straight path its variance is that of the sensor's noise.
    square = (held_wear - between) ** 2 / (2 - 2 * share * (1 - share))
    step = np.abs(wear - before_wear)
    outside = np.abs(held_wear - (wear + before_wear) / 2) - step / 2
    # The step between the neighbours stands in for the bends until there are some.
    typical = (squares + 2 * step**2) / (count + 1)
    spike = inner & (outside > 0) & (outside**2 > SPIKE**2 * typical)
    held_wear = np.where(spike, between, held_wear)
    # A spike counts as a bend at the limit, so a sensor that turns noisy is soon believed.
    square = np.where(spike, np.minimum(square, 4 * typical), square)

    stretches["gauge"][rows] = np.column_stack([repeats, moves, least])
    stretches["open_bends"][rows] += np.column_stack([inner, square * inner, spike])
    stretches["open"][rows] += np.column_stack([inner, held_age, held_wear])
    stretches["before"][rows] = np.column_stack([held_age, held_wear])
    stretches["held"][rows] = np.column_stack([age, wear])
    if shows.any():
        _show(stretches, rows[shows])


def _show(stretches: Lives, rows: Rows) -> None:
    stretches["end"][rows] = stretches["held"][rows]
    stretches["bends"][rows] += stretches["open_bends"][rows]
    stretches["open_bends"][rows] = 0.0
    rows = rows[stretches["open"][rows, 0] > 0]
    count, ages, wears = stretches["open"][rows].T
    stretches["open"][rows] = 0.0

    cells = np.empty((3, len(rows), COUNT + 1))
    for cell, name in zip(cells, ("count", "age", "wear"), strict=True):
        cell[:, :-1] = stretches[name][rows]
    cells[:, :, -1] = count, ages / count, wears / count
    dropped = np.zeros(len(rows), np.intp)
    if len(full := np.flatnonzero(cells[0, :, 1] > 0)):
        at = dropped[full] = _least_pair(cells[1, full], cells[2, full])
        first, second = cells[:, full, at], cells[:, full, at + 1]
        joined = second + (first - second) * first[0] / (first[0] + second[0])
        joined[0] = first[0] + second[0]
        cells[:, full, at + 1] = joined
    kept = np.where(np.arange(COUNT) < dropped[:, None], cells[:, :, :-1], cells[:, :, 1:])
    for cell, name in zip(kept, ("count", "age", "wear"), strict=True):
        stretches[name][rows] = cell


def _least_pair(age: Floats, wear: Floats) -> Rows:
    """The first of the two neighbours whose joining leaves the least gap in age and in wear."""
    peak = np.maximum.accumulate(wear, axis=1)
    along = age / age[:, -1:] + peak / np.where(peak[:, -1:] > 0, peak[:, -1:], 1.0)
    gaps = np.empty((len(age), COUNT - 1))
    gaps[:, :-1] = along[:, 3:] - along[:, :-3]
    gaps[:, -1] = 1.5 * (along[:, -1] - along[:, -3])
    least: Rows = 1 + np.argmin(gaps * _RECENCY, axis=1)
    return least


def knots(stretches: Lives) -> tuple[Floats, Floats, Floats]:
    """Count, age and wear, of shape (COUNT + 1, lives): the stretches, and then their end.

    Unused places repeat the first reading.
    """
    count, age, wear = np.ones((3, COUNT + 1, len(stretches)))
    count[:-1] = np.maximum(stretches["count"], 1).T
    age[:-1], wear[:-1] = stretches["age"].T, stretches["wear"].T
    age[-1], wear[-1] = stretches["end"].T
    return count, age, wear


def rounding_variance(stretches: Lives) -> Floats:
    """Sheppard's q² / 12 for a gauge that moves in steps of q, as far as its readings repeat."""
    repeats, moves, least = stretches["gauge"].astype(float).T
    variance: Floats = least**2 / 12 * repeats / np.maximum(repeats + moves, 1)
    return variance


def crossing_ages(stretches: Lives, goals: Floats) -> Floats:
    """When each path first reached this much wear, and NaN where it has not."""
    _, age, wear = knots(stretches)
    reached = wear >= goals
    pair = np.maximum(reached.argmax(axis=0), 1) - np.array([[1], [0]])
    (early, late), (low, high) = (np.take_along_axis(each, pair, axis=0) for each in (age, wear))
    share = (goals - low) / np.where(high > low, high - low, np.inf)
    return np.where(reached.any(axis=0), early + share * (late - early), np.nan)


def rewind(stretches: Lives, ages: Floats) -> None:
    """Cut each path back, in place, to end in its last stretch up to this age."""
    _, age, wear = knots(stretches)
    last, rows = (age <= ages).sum(axis=0) - 1, np.arange(len(stretches))
    sources = np.arange(COUNT) - (COUNT - last)[:, None]
    for name in ("count", "age", "wear"):
        stretches[name] = np.take_along_axis(stretches[name], sources.clip(0), 1) * (sources >= 0)
    stretches["end"] = np.column_stack([age[last, rows], wear[last, rows]])
    stretches["bends"] *= (age[last, rows] / age[-1])[:, None]
