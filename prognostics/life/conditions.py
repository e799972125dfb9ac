"""The conditions that a life ran under, in a fixed space for each.

A life's age is cut into a few *periods*. Each keeps the time-weighted moments of a condition's
numbers, and the share of the time that it spent on each of its words. When room runs out, the two
shortest neighbours are joined. Only fleets that name conditions carry these fields, each under
its condition's name, and zeros mean that nothing is known.
"""

import hashlib
from collections.abc import Sequence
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
        ("origin", "<f8"),  # its first number, from which the others count
        ("words", "<f8", (WORDS_A_LIFE,)),
        # For each period: the means of 1, x and x² over the numbers, then each word's share.
        ("means", "<f4", (PERIODS, 3 + WORDS_A_LIFE)),
        ("closing", "<f4", (PERIODS,)),  # x at each period's last reading
    ]
)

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
        _note(lives["conditions"]["each"][name], np.arange(len(lives)), codes[:, column])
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
        for turn in record._turns(rows):
            _add_period(periods, names, rows[turn], ages[turn], wear[turn], codes[turn])
    record.observe(lives, rows, time, distance, ends_epoch)


def latest(lives: Lives) -> Floats:
    """Each life's last code of each condition, and NaN where it has had none."""
    codes = np.full((len(lives), len(names_of(lives))), nan)
    for column, name in enumerate(names_of(lives)):
        condition = lives["conditions"]["each"][name]
        codes[:, column] = np.where(condition["told"], condition["last"], nan)
    return codes


def _plain_bytes(lives: Lives) -> np.ndarray[Any, np.dtype[np.uint8]]:
    return lives.view(np.uint8).reshape(len(lives), lives.itemsize)[:, : record.LIFE.itemsize]


def _note(condition: Lives, rows: Rows, codes: Floats) -> None:
    given = ~np.isnan(codes)
    condition["last"][rows[given]], condition["told"][rows[given]] = codes[given], 1


def _add_period(
    periods: Lives, names: Sequence[str], rows: Rows, age: Floats, wear: Floats, codes: Floats
) -> None:
    """Append a period to each of `rows`, which are distinct, and join two to make room."""
    ends = np.column_stack([periods["ends"][rows], age])
    spans = np.diff(ends, prepend=0.0)
    pairs = spans[:, :-1] + spans[:, 1:]
    first = np.where(spans[:, 0] > 0, np.argmin(pairs * _RECENCY, axis=1), 0)
    each = np.arange(len(rows))
    share = (spans[each, first] / np.maximum(pairs[each, first], 1e-300))[:, None]
    sources = np.arange(PERIODS) + (np.arange(PERIODS) >= first[:, None])

    def at_ends(kept: Floats, new: Floats) -> Floats:
        return np.concatenate([kept, new[:, None]], axis=1)[each[:, None], sources]

    periods["ends"][rows] = ends[each[:, None], sources]
    periods["wear"][rows] = at_ends(periods["wear"][rows], wear)
    for column, name in enumerate(names):
        condition = periods["each"][name]
        _note(condition, rows, codes[:, column])
        means = condition["means"][rows]
        newest = _newest(condition, rows, means[..., 0].any(axis=1))
        cells = np.concatenate([means, newest[:, None]], axis=1)
        cells[each, first + 1] += share * (cells[each, first] - cells[each, first + 1])
        condition["means"][rows] = cells[each[:, None], sources]
        condition["closing"][rows] = at_ends(condition["closing"][rows], newest[:, 1])


def _newest(condition: Lives, rows: Rows, had_number: Flags) -> Floats:
    """The means of a period spent wholly at the last value."""
    last = condition["last"][rows]
    word = is_word(last)
    number = (condition["told"][rows] > 0) & ~word
    condition["origin"][rows[number & ~had_number]] = last[number & ~had_number]
    x = np.where(number, last - condition["origin"][rows], 0.0)

    words = condition["words"][rows]
    new = np.flatnonzero(word & (words != last[:, None]).all(axis=1) & (words[:, -1] == 0))
    words[new, (words[new] > 0).sum(axis=1)] = last[new]
    condition["words"][rows[new]] = words[new]
    return np.column_stack([number, x, x**2, word[:, None] & (words == last[:, None])])
