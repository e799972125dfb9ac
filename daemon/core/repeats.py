"""Whether a reading has been sent before, told without keeping it.

A Bloom filter never forgets a reading, and it rarely claims one that it has not seen until it
fills up. From then on it can still vouch that a reading is new.
"""

from enum import Enum
from typing import Any

import numpy as np

from prognostics.types import Floats, Rows

from .columns import FILTER_WORDS
from .units import Units

_FULL_BITS = 32


class Seen(Enum):
    NO = "no"
    MAYBE = "maybe"
    LIKELY = "likely"


class Repeats:
    def __init__(self, units: Units) -> None:
        self._units = units

    def note(self, row: int, time: float, value: float) -> None:
        word, bits = _place(hash((time, value)))
        self._units.seen[row, word] |= bits

    def note_all(self, rows: Rows, time: Floats, value: Floats) -> None:
        """The rows are distinct."""
        hashes = map(hash, zip(time.tolist(), value.tolist(), strict=True))
        words, bits = _place(np.fromiter(hashes, np.int64, len(rows)).view(np.uint64))
        self._units.all.seen[rows, words] |= bits

    def on_this_meter(self, row: int, time: float, value: float) -> Seen:
        word, bits = _place(hash((time, value)))
        return _verdict(self._units.seen[row, word], bits)

    def formerly(self, row: int, time: float, value: float) -> Seen:
        word, bits = _place(hash((time, value)))
        return _verdict(self._units.former[row, word], bits)

    def leave_meter(self, row: int) -> None:
        units = self._units
        for word in range(FILTER_WORDS):
            units.former[row, word] |= units.seen[row, word]
            units.seen[row, word] = 0

    def note_refused(self, row: int, time: float, value: float) -> None:
        marks = self._units.all.refused[row]
        marks[1:], marks[0] = marks[:-1].copy(), _mark(time, value)
        self._units.wary[row] = True  # It may come again as the unit's next.

    def was_refused(self, row: int, time: float, value: float) -> bool:
        return _mark(time, value) in self._units.all.refused[row].tolist()


def _place(hashed: Any) -> tuple[Any, Any]:
    """The word and the bits for the hash of a time and a value, or for an array of such.

    The hash of a pair of floats is the same in every process.
    """
    return (hashed >> 20) % FILTER_WORDS, 1 << (hashed >> 28 & 63) | 1 << (hashed >> 36 & 63)


def _mark(time: float, value: float) -> int:
    return hash((time, value)) >> 20 & 0xFFFFFFFF | 1


def _verdict(word: int, bits: int) -> Seen:
    if word & bits != bits:
        return Seen.NO
    return Seen.MAYBE if word.bit_count() > _FULL_BITS else Seen.LIKELY
