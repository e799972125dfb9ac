"""The fleet's sufficient statistics: a record for each unit, and a sample of finished lives."""

import hashlib

import numpy as np

from prognostics.life.record import LIFE, begin, move_threshold, observe
from prognostics.types import Lives, Rows

from .units import grown, opaque, take

# More finished lives would cost every fit time, and hardly sharpen it.
KEPT_LIVES = 256
# Readings wait to be taken in bulk, but no more than this many.
_MOST_PENDING = 50_000


def fingerprint(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def life_key(unit: str, life: int) -> int:
    return fingerprint(f"{life} {unit}")


class Statistics:
    """Rows are those of `Units`. Readings are queued, and applied together when needed."""

    def __init__(self, lives: Lives, finished: Lives) -> None:
        self._lives = lives
        self.finished = finished
        self.changed_slots: set[int] = set()
        """Places in `finished` that differ from what is stored."""
        self._first: list[tuple[int, float, float, int]] = []
        self._later: list[float] = []

    def start(self, row: int, time: float, distance: float, key: int) -> None:
        self._first.append((row, time, distance, key))

    def add(self, row: int, time: float, distance: float, ends_epoch: bool) -> None:
        self._later += (row, time, distance, ends_epoch)
        if len(self._later) >= 4 * _MOST_PENDING:
            self._settle()

    def of(self, rows: Rows) -> Lives:
        """A copy of these rows' records."""
        self._settle(rows)
        return take(self._lives, rows)

    def with_finished(self, rows: Rows) -> Lives:
        """A copy of these rows' records, followed by the finished lives."""
        self._settle(rows)
        lives = np.empty(len(rows) + len(self.finished), LIFE)
        np.take(opaque(self._lives), rows, out=opaque(lives)[: len(rows)], mode="clip")
        opaque(lives)[len(rows) :] = opaque(self.finished)
        return lives

    def finish(self, row: int) -> None:
        life = self.of(np.array([row]))
        self._lives[row] = np.zeros((), LIFE)
        self.keep(life)

    def keep(self, life: Lives) -> None:
        """Keep an ended life if its key is among the lowest: a fair sample in any order."""
        if life["time"][0] == life["start_time"][0]:
            return
        slot = len(self.finished)
        if slot < KEPT_LIVES:
            self.finished = np.concatenate([self.finished, life])
        else:
            slot = int(np.argmax(self.finished["key"]))
            if life["key"][0] >= self.finished["key"][slot]:
                return
            self.finished[slot] = life[0]
        self.changed_slots.add(slot)

    def move_threshold(self, rows: Rows, further: float) -> None:
        lives = self.with_finished(rows)
        move_threshold(lives, further)
        self._lives[rows], self.finished = lives[: len(rows)], lives[len(rows) :].copy()
        self.changed_slots.update(range(len(self.finished)))

    def _settle(self, needed: Rows | None = None) -> None:
        if self._first:
            rows, time, distance, key = zip(*self._first, strict=True)
            self._reserve(max(rows))
            fresh = begin(time, distance, np.array(key, np.uint64))
            opaque(self._lives)[list(rows)] = opaque(fresh)
            self._first.clear()
        if self._later:
            at, times, distances, ends = np.array(self._later).reshape(-1, 4).T.copy()
            observe(self._lives, at.astype(np.intp), times, distances, ends.astype(bool))
            self._later.clear()
        if needed is not None and len(needed):
            self._reserve(int(needed.max()))

    def _reserve(self, row: int) -> None:
        if row >= len(self._lives):
            self._lives = grown(self._lives, row + 1)
