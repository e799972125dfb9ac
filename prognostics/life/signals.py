"""A life's signals in fixed space.

The life is cut into *spells*. Each keeps the mean of every signal and condition, and how many of
its readings fell in each regime, so that a fit can take the regimes' effects out again. When room
runs out, two neighbours are joined. The record depends on the life's own readings alone.

A signal that is missing from a reading, or that surprises once, is filled in from its *track*: a
fading mean of its values in the same regime.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..types import Floats, Lives, Rows
from .conditions import is_word
from .record import turns
from .regimes import REGIMES, place

SPELLS = 16
"""Oldest first, after the unused places. The last is open, and takes the readings."""

MOST_SIGNALS = 64
LARGEST = 1e30

SIGNAL = np.dtype(
    [
        ("open", "<f8"),  # the open spell's mean, in which single readings must not round away
        ("means", "<f4", (SPELLS - 1,)),
        ("track", "<f4", (REGIMES,)),
        ("scatter", "<f4"),  # how far a value usually misses its track
        ("last", "<f4"),
        ("changed", "<f4"),  # the age at which it last took another value
        ("surprise", "i1"),  # the sign of its last miss, if that was a surprise
        ("doubts", "u1"),  # a bit for each regime in which its last value was one
    ]
)
SETTING = np.dtype([("last", "<f8"), ("centres", "<f8", (REGIMES,)), ("means", "<f4", (SPELLS,))])
"""A condition, as far as it shifts the signals."""
_SHARED: list[Any] = [
    ("newest", "<f8"),  # the age at the last reading
    ("ages", "<f4", (SPELLS,)),  # the mean over each spell's readings
    ("ends", "<f4", (SPELLS,)),
    ("counts", "<f4", (SPELLS, REGIMES)),
]

_SURPRISE = 8.0
# The records of this many lives stay in the processor's cache.
_BLOCK = 400
# A spell closes once it spans this share of the age, so the open one is always fresh.
_SHORTEST = 1 / 64
# Spells this share of the age ago may be twice as long as the newest.
_RECENT = 0.5


def signals_dtype(signals: Sequence[str], conditions: Sequence[str]) -> np.dtype[np.void]:
    each, under = [(name, SIGNAL) for name in signals], [(name, SETTING) for name in conditions]
    return np.dtype([*_SHARED, ("each", each), *([("under", under)] if under else [])])


def names_of(lives: Lives) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The signals, and the conditions under which they are read."""
    if "signals" not in (lives.dtype.names or ()):
        return (), ()
    dtype = lives.dtype["signals"]
    under = dtype["under"].names if "under" in (dtype.names or ()) else ()
    return dtype["each"].names or (), under or ()


def spells_of(lives: Lives) -> Lives:
    """A view in which `each` and `under` have a column for each name."""
    signals, conditions = map(len, names_of(lives))
    plain = [*_SHARED, ("each", SIGNAL, (signals,)), ("under", SETTING, (conditions,))]
    return lives["signals"].view(np.dtype(plain))


def clear(lives: Lives) -> None:
    """Make the record say that nothing is known."""
    spells = spells_of(lives)
    spells["newest"] = -np.inf
    for field in ("open", "means", "track", "last"):
        spells["each"][field] = np.nan
    for field in ("last", "centres", "means"):
        spells["under"][field] = np.nan


def add_readings(lives: Lives, rows: Rows, time: Floats, settings: Floats, values: Floats) -> None:
    """Take readings in place, each life's in order of time. NaN is a missing value or setting.

    A reading that a life has taken already is passed over.
    """
    ages, spells = time - lives["start_time"][rows], spells_of(lives)
    new = ages > spells["newest"][rows]
    rows, ages, settings, values = rows[new], ages[new], settings[new], values[new]
    values = np.where(np.abs(values) < LARGEST, values, np.nan)
    for turn in turns(rows, _BLOCK):
        at = rows[turn]
        _close_spells(spells, at, ages[turn])
        regime, told = _find_regimes(spells, at, settings[turn])
        counts = spells["counts"][at]
        believed = _judge(spells["each"], at, regime, ages[turn], values[turn], _totals(counts))

        share = 1 / (counts[:, -1].sum(axis=1, dtype=float) + 1)
        spells["counts"][at, -1, regime] += 1
        spells["ends"][at, -1] = spells["newest"][at] = ages[turn]
        spells["ages"][at, -1] += share * (ages[turn] - spells["ages"][at, -1])
        spells["each"]["open"][at] = _mean(spells["each"]["open"][at], believed, share)
        means = spells["under"]["means"]
        means[at, :, -1] = _mean(means[at, :, -1], np.where(is_word(told), np.nan, told), share)


def _mean(one: Floats, other: Floats, share: Floats) -> Floats:
    """`other` has this share. It is unknown if a part is, for it must match the regimes' counts."""
    share = share[:, None]
    return np.where(share == 1, other, np.where(share == 0, one, one + share * (other - one)))


def _totals(counts: Floats) -> Floats:
    """Each regime's readings. A product is far quicker than a sum along so short an axis."""
    return np.ones(SPELLS) @ counts


def _close_spells(spells: Lives, rows: Rows, age: Floats) -> None:
    """Open a new spell where the last is long enough, and join two to make room."""
    ends = spells["ends"][rows]
    due = (ends[:, -1] - ends[:, -2] >= _SHORTEST * age) | (ends[:, -1] == 0)
    due &= spells["newest"][rows] >= 0
    rows, ends = rows[due], ends[due]
    if not len(rows):
        return
    counts, ages, each = spells["counts"][rows], spells["ages"][rows], np.arange(len(rows))
    sizes, lengths = counts @ np.ones(REGIMES), np.diff(ends, prepend=0.0)
    ago = 1 - ends[:, 1:] / np.maximum(ends[:, -1:], 1e-30)
    cheapest = np.argmin((lengths[:, :-1] + lengths[:, 1:]) / (_RECENT + ago), axis=1)
    first = np.where(sizes[:, 0] > 0, cheapest, 0)
    share = sizes[each, first] / np.maximum(sizes[each, first] + sizes[each, first + 1], 1)
    moved = np.arange(SPELLS - 1) >= first[:, None]

    def joined(cells: Floats) -> Floats:
        """Means of shape (lives, columns, SPELLS), with one place less."""
        cells[each, :, first + 1] = _mean(cells[each, :, first + 1], cells[each, :, first], share)
        return np.where(moved[:, None], cells[..., 1:], cells[..., :-1])

    counts[each, first + 1] += counts[each, first]
    spells["counts"][rows, :-1] = np.where(moved[..., None], counts[:, 1:], counts[:, :-1])
    spells["counts"][rows, -1] = 0
    spells["ends"][rows, :-1] = np.where(moved, ends[:, 1:], ends[:, :-1])
    spells["ages"][rows, :-1] = joined(ages[:, None])[:, 0]
    signals, under = spells["each"], spells["under"]
    newest = signals["open"][rows].astype(np.float32)[..., None]
    signals["means"][rows] = joined(np.concatenate([signals["means"][rows], newest], axis=2))
    signals["open"][rows] = np.nan
    under["means"][rows, :, :-1] = joined(under["means"][rows])
    under["means"][rows, :, -1] = np.nan


def _find_regimes(spells: Lives, rows: Rows, settings: Floats) -> tuple[Rows, Floats]:
    """Each reading's regime, and its settings with the missing ones at their last value."""
    under, track = spells["under"], spells["each"]["track"]
    if not settings.shape[1]:
        return np.zeros(len(rows), np.intp), settings
    told = under["last"][rows] = np.where(np.isnan(settings), under["last"][rows], settings)
    centres = under["centres"][rows].transpose(0, 2, 1)
    totals = _totals(spells["counts"][rows])
    regime, freed, heir = place(centres, totals, told)
    under["centres"][rows] = centres.transpose(0, 2, 1)

    at, gone = rows[freed], regime[freed]
    share = totals[freed, gone] / (totals[freed, gone] + totals[freed, heir])
    both = track[at, :, heir], track[at, :, gone]
    track[at, :, heir] = np.where(np.isnan(mean := _mean(*both, share)), np.fmax(*both), mean)
    track[at, :, gone] = np.nan
    spells["counts"][at, :, heir] += spells["counts"][at, :, gone]
    spells["counts"][at, :, gone] = 0
    return regime, told


def _judge(
    signals: Lives, rows: Rows, regime: Rows, age: Floats, values: Floats, counts: Floats
) -> Floats:
    """The values to count. A surprise is believed once a second one bears it out."""
    track, scatter = signals["track"][rows, :, regime].astype(float), signals["scatter"][rows]
    last, before, doubts = (signals[field][rows] for field in ("last", "surprise", "doubts"))
    misses = np.maximum(counts - 1, 0).sum(axis=1)[:, None]
    # One or two readings are no track to judge by: either they or the surprise may be wild.
    untried = counts[np.arange(len(rows)), regime, None] < 3
    bit = (1 << regime[:, None]).astype(np.uint8)
    given = ~np.isnan(values)
    # A sensor that sticks says nothing new, whatever the regime does.
    new = given & (values.astype(np.float32) != last)
    miss = values - track
    size = np.abs(miss)
    # As with Student's t, a scatter from a few misses may be far too small.
    limit = _SURPRISE * (1 + 75 / np.maximum(misses, 1) ** 3) * scatter
    odd = ((scatter > 0) | (misses >= REGIMES)) & (size > limit + 1e-6 * np.abs(track))
    borne_out = odd & (untried | (np.sign(miss) == before) | (new & (doubts & bit > 0)))
    believed = given & (~odd | borne_out)

    followed = np.where(borne_out | np.isnan(track), values, track + miss / 2)
    signals["track"][rows, :, regime] = np.where(believed, followed, track)
    signals["surprise"][rows] = np.where(new, np.where(odd, np.sign(miss), 0), before)
    signals["doubts"][rows] = np.where(new, (doubts & ~bit) | (bit * (odd & ~borne_out)), doubts)
    signals["last"][rows] = np.where(given, values, last)
    signals["changed"][rows] = np.where(new, age[:, None], signals["changed"][rows])

    # A miss counts up to a limit, and a scatter that began with a wild one is soon let go.
    weight = np.maximum(1 / (misses + 1), 0.1)
    faded = scatter + weight * (np.minimum(size, limit / 2) - scatter)
    faded = np.where(size < scatter / 1000, np.maximum(scatter / 30, 10 * size), faded)
    faded = np.where(scatter > 0, faded, size / np.where(odd, _SURPRISE, 1))
    signals["scatter"][rows] = np.where(new & (size > 0), faded, scatter)
    return np.where(odd & untried, np.nan, np.where(believed, values, track))
