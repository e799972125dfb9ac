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
_RECENCY = 1.03 ** np.arange(COUNT - 1)[:, None]
_PLACES = np.arange(COUNT)[:, None]
_CELLS = ("count", "age", "wear")
_PARTS = ("end", "bends", "open", "open_bends", "held", "before", "gauge")
# From this many lives on, a loop over the rows is quicker than NumPy's own accumulation.
_WIDE = 200


class Paths:
    """A working copy of some stretches, with lives along the last axis, that takes readings."""

    def __init__(self, stretches: Lives, rows: Rows) -> None:
        self._stretches, self._rows = stretches, rows
        # One more place, for the stretch that is being added.
        self._cells = np.empty((len(_CELLS), COUNT + 1, len(rows)))
        for cell, name in zip(self._cells, _CELLS, strict=True):
            cell[:-1] = stretches[name][rows].T
        self._parts = {name: stretches[name][rows].T.copy() for name in _PARTS}

    def store(self) -> None:
        for cell, name in zip(self._cells, _CELLS, strict=True):
            self._stretches[name][self._rows] = cell[:-1].T
        for name, part in self._parts.items():
            self._stretches[name][self._rows] = part.T

    @property
    def newest_wear(self) -> Floats:
        wear: Floats = self._parts["held"][1]
        return wear

    def add(self, age: Floats, wear: Floats, shows: Flags) -> None:
        """Add one reading to each of the first lives, and end a stretch where `shows`."""
        end, bends, opened, open_bends, held, before, gauge = (
            part[:, : len(age)] for part in self._parts.values()
        )
        (held_age, held_wear), (before_age, before_wear) = held, before

        move = np.abs(wear - held_wear)
        moved = move > _ROUNDING * np.abs(wear)
        np.copyto(gauge[2], move, where=moved & ((gauge[1] == 0) | (move < gauge[2])))
        gauge[0] += ~moved
        gauge[1] += moved

        inner = held_age > 0
        share = (held_age - before_age) / np.where(age > before_age, age - before_age, 1.0)
        rise = wear - before_wear
        between = before_wear + share * rise
        # Scaled so that on a straight path its variance is that of the sensor's noise.
        square = (held_wear - between) ** 2 / (2 - 2 * share * (1 - share))
        outside = np.abs(held_wear - (wear + before_wear) / 2) - np.abs(rise) / 2
        if (suspect := inner & (outside > 0)).any():
            count, squares, _ = bends + open_bends
            # The step between the neighbours stands in for the bends until there are some.
            typical = (squares + 2 * rise**2) / (count + 1)
            spike = suspect & (outside**2 > SPIKE**2 * typical)
            np.copyto(held_wear, between, where=spike)
            # A spike counts as a bend at the limit, so a sensor that turns noisy is soon believed.
            np.minimum(square, 4 * typical, out=square, where=spike)
            open_bends[2] += spike

        open_bends[0] += inner
        open_bends[1] += square * inner
        opened[0] += inner
        opened[1:] += held
        before[:] = held
        held[0], held[1] = age, wear

        np.copyto(end, held, where=shows)
        np.add(bends, open_bends, out=bends, where=shows)
        np.copyto(open_bends, 0.0, where=shows)
        if (grows := shows & (opened[0] > 0)).any():
            self._close(slice(len(age)) if grows.all() else np.flatnonzero(grows))

    def _close(self, which: slice | Rows) -> None:
        """What came since the last stretch becomes one."""
        opened, cells = self._parts["open"], self._cells[:, :, which]
        cells[:, -1] = opened[:, which]
        cells[1:, -1] /= cells[0, -1]
        opened[:, which] = 0.0
        kept = cells[:, 1:]
        if (full := cells[0, 1] > 0).any():
            at, each = _least_pair(cells[1], cells[2]) * full, np.arange(len(full))
            first, second = cells[:, at, each] * full, cells[:, at + 1, each]
            count = first[0] + second[0]
            joined = second + (first - second) * first[0] / np.maximum(count, 1)
            joined[0] = count
            cells[:, at + 1, each] = joined
            kept = np.where(at > _PLACES, cells[:, :-1], kept)
        # Rounded as it is stored, so that a record does not depend on how it was split up.
        kept[2] = kept[2].astype(np.float32)
        self._cells[:, :-1, which] = kept


def _least_pair(age: Floats, wear: Floats) -> Rows:
    """The first of the two neighbours whose joining leaves the least gap in age and in wear."""
    peak = running_peak(wear.copy())
    along = age / age[-1] + peak / np.where(peak[-1] > 0, peak[-1], 1.0)
    gaps = np.empty((COUNT - 1, age.shape[1]))
    np.subtract(along[3:], along[:-3], out=gaps[:-1])
    gaps[-1] = 1.5 * (along[-1] - along[-3])
    least: Rows = 1 + (gaps * _RECENCY).argmin(axis=0)
    return least


def running_peak(values: Floats) -> Floats:
    """Along the first axis, in place."""
    if values[0].size < _WIDE:
        return np.maximum.accumulate(values, out=values)
    for row in range(1, len(values)):
        np.maximum(values[row - 1], values[row], out=values[row])
    return values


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
