"""The conditions that a life ran under, in a fixed space for each.

A life's age is cut into a few *periods*. Each keeps the time-weighted moments of a condition's
numbers, and the share of the time that it spent on each of its words. When room runs out, the two
shortest neighbours are joined. Only fleets that name conditions carry these fields, each under
its condition's name, and zeros mean that nothing is known.
"""

import hashlib
from collections.abc import Mapping, Sequence
from math import nan
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..types import Flags, Floats, Lives, Rows
from . import record

PERIODS = 16
WORDS_A_LIFE = 4
"""A life's time on any further words counts as unknown."""

CONDITION = np.dtype(
    [
        ("told", "<f8"),  # 1 once it has had a value
        ("last", "<f8"),
        ("words", "<f8", (WORDS_A_LIFE,)),
        # For each period: the share of its time on numbers, their mean, their standard deviation,
        # the number at its last reading, and then each word's share.
        ("cells", "<f4", (PERIODS, 4 + WORDS_A_LIFE)),
    ]
)
NUMBERED, MEAN, DEVIATION, CLOSING = range(4)
SHARES = slice(4, None)

# Codes from here on stand for words. No condition is measured in numbers that large.
_FIRST_WORD = 2.0**52
_LARGEST_NUMBER = 1e15
# Each place is this much less ready to be joined than the one before.
_RECENCY = 1.05 ** np.arange(PERIODS)


def encode(value: float | str | None) -> float:
    """A number as itself, a word as a hash beyond all numbers, and NaN for no value."""
    if isinstance(value, str):
        if not (word := value.strip()):
            return nan
        try:
            value = float(word)
        except ValueError:
            digest = hashlib.blake2b(word.encode(errors="replace"), digest_size=6).digest()
            return _FIRST_WORD + int.from_bytes(digest, "little")
    return float(value) if value is not None and abs(value) < _LARGEST_NUMBER else nan


def encode_all(values: ArrayLike) -> Floats:
    """`encode`, for an array of any kind."""
    array = np.asarray(values)
    if array.dtype.kind in "biuf":
        return np.where(np.abs(array.astype(float)) < _LARGEST_NUMBER, array, nan)
    return np.reshape([encode(value) for value in array.ravel().tolist()], array.shape)


def is_word(codes: ArrayLike) -> Flags:
    return np.asarray(np.asarray(codes) >= _FIRST_WORD)


def life_dtype(names: Sequence[str]) -> np.dtype[np.void]:
    """The record of a life with these conditions: without any, plain `LIFE`."""
    if not names:
        return record.LIFE
    periods = [
        ("ends", "<f8", (PERIODS,)),  # ages, oldest first, after the unused places
        ("wear", "<f4", (PERIODS,)),  # at those ages
        ("each", [(name, CONDITION) for name in names]),
    ]
    plain: list[Any] = [(name, record.LIFE[name]) for name in record.LIFE.names or ()]
    return np.dtype([*plain, ("conditions", periods)])


def names_of(lives: Lives) -> tuple[str, ...]:
    if "conditions" not in (lives.dtype.names or ()):
        return ()
    return lives.dtype["conditions"]["each"].names or ()


def convert(lives: Lives, names: Sequence[str]) -> Lives:
    """The lives with another list of conditions. Those on both lists keep their record."""
    if lives.dtype == (dtype := life_dtype(names)):
        return lives
    converted = np.zeros(len(lives), dtype)
    _plain_bytes(converted)[:] = _plain_bytes(np.ascontiguousarray(lives))
    for name in set(names) & set(names_of(lives)):
        source, target = lives["conditions"], converted["conditions"]
        target["ends"], target["wear"] = source["ends"], source["wear"]
        target["each"][name] = source["each"][name]
    return converted


def begin(
    time: ArrayLike, distance: ArrayLike, key: ArrayLike | None, names: Sequence[str], codes: Floats
) -> Lives:
    """New lives, from the first reading of each. `codes` has a column for each name."""
    lives = convert(record.begin(time, distance, key), names)
    for column, name in enumerate(names):
        condition = lives["conditions"]["each"][name]
        condition["cells"][:, -1] = _told(condition, np.arange(len(lives)), codes[:, column])
    return lives


def observe(
    lives: Lives, rows: Rows, time: Floats, distance: Floats, ends_epoch: Flags, codes: Floats
) -> None:
    """`record.observe`, with the conditions since each reading's predecessor.

    NaN in `codes` keeps the last value.
    """
    if names := names_of(lives):
        periods = lives["conditions"]
        # A life that is older than its fleet's conditions starts with a period of unknown ones.
        late = rows[periods["ends"][rows, -1] == 0]
        periods["ends"][late, -1], periods["wear"][late, -1] = lives["stretches"]["held"][late].T
        ages, wear = time - lives["start_time"][rows], lives["start_distance"][rows] - distance
        for turn in record.turns(rows):
            _add_period(periods, names, rows[turn], ages[turn], wear[turn], codes[turn])
    record.observe(lives, rows, time, distance, ends_epoch)


def latest(lives: Lives) -> Floats:
    """Each life's last code of each condition, and NaN where it has had none."""
    codes = np.full((len(lives), len(names_of(lives))), nan)
    for column, name in enumerate(names_of(lives)):
        condition = lives["conditions"]["each"][name]
        codes[:, column] = np.where(condition["told"], condition["last"], nan)
    return codes


def held_at(lives: Lives, codes: Mapping[str, float]) -> Lives:
    """A copy in which some conditions have always had these values."""
    lives = lives.copy()
    for name, code in codes.items():
        condition = lives["conditions"]["each"][name]
        condition["words"] = 0.0
        cell = _told(condition, np.arange(len(lives)), np.full(len(lives), code))
        condition["cells"] = cell[:, None]
    return lives


def spans(lives: Lives) -> Floats:
    """How long each period lasted, of shape (lives, PERIODS)."""
    return np.diff(lives["conditions"]["ends"], prepend=0.0)


def _plain_bytes(lives: Lives) -> np.ndarray[Any, np.dtype[np.uint8]]:
    return lives.view(np.uint8).reshape(len(lives), lives.itemsize)[:, : record.LIFE.itemsize]


def _add_period(
    periods: Lives, names: Sequence[str], rows: Rows, age: Floats, wear: Floats, codes: Floats
) -> None:
    """Append a period to each of `rows`, which are distinct, and join two to make room."""
    ends = np.column_stack([periods["ends"][rows], age])
    lengths = np.diff(ends, prepend=0.0)
    pairs = lengths[:, :-1] + lengths[:, 1:]
    first = np.where(lengths[:, 0] > 0, np.argmin(pairs * _RECENCY, axis=1), 0)
    each = np.arange(len(rows))
    share = lengths[each, first] / np.maximum(pairs[each, first], 1e-300)
    kept = each[:, None], np.arange(PERIODS) + (np.arange(PERIODS) >= first[:, None])

    periods["ends"][rows] = ends[kept]
    periods["wear"][rows] = np.column_stack([periods["wear"][rows], wear])[kept]
    for column, name in enumerate(names):
        condition = periods["each"][name]
        newest = _told(condition, rows, codes[:, column])
        cells = np.concatenate([condition["cells"][rows], newest[:, None]], axis=1)
        cells[each, first + 1] = _joined(cells[each, first], cells[each, first + 1], share)
        condition["cells"][rows] = cells[kept]


def _joined(early: Floats, late: Floats, share: Floats) -> Floats:
    """One cell for two periods, of which the early one has this `share` of the time."""
    cells: Floats = late + share[:, None] * (early - late)
    weight = share * early[:, NUMBERED] / np.maximum(cells[:, NUMBERED], 1e-300)
    weight, gap = np.minimum(weight, 1), early[:, MEAN] - late[:, MEAN]
    within = weight * early[:, DEVIATION] ** 2 + (1 - weight) * late[:, DEVIATION] ** 2
    cells[:, MEAN] = late[:, MEAN] + weight * gap
    cells[:, DEVIATION] = np.sqrt(within + weight * (1 - weight) * gap**2)
    cells[:, CLOSING] = late[:, CLOSING]
    return cells


def _told(condition: Lives, rows: Rows, codes: Floats) -> Floats:
    """Note the codes, and give the cell of a period that is spent wholly at the last value."""
    given = ~np.isnan(codes)
    condition["last"][rows[given]], condition["told"][rows[given]] = codes[given], 1
    last = condition["last"][rows]
    word = is_word(last)
    number = (condition["told"][rows] > 0) & ~word

    words = condition["words"][rows]
    new = np.flatnonzero(word & (words != last[:, None]).all(axis=1) & (words[:, -1] == 0))
    words[new, (words[new] > 0).sum(axis=1)] = last[new]
    condition["words"][rows[new]] = words[new]
    x = np.where(number, last, 0.0)
    return np.column_stack([number, x, 0 * x, x, word[:, None] & (words == last[:, None])])
