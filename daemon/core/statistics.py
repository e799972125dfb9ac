"""The fleet's sufficient statistics: a record for each unit, and a sample of finished lives."""

import hashlib
from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prognostics.life.record import has_failed, move_threshold
from prognostics.types import Flags, Floats, Lives, Rows

from .evidence import Evidence, shift_lives
from .refolding import Refolding
from .settings import Settings
from .signals import fold_ahead
from .units import Arrays, Units, grown, opaque, take

# More finished lives would cost every fit time, and hardly sharpen it.
KEPT_LIVES = 256
# Readings and ended lives wait to be taken in bulk, but no more than this many.
_MOST_PENDING, _MOST_ENDED = 50_000, 1000


def fingerprint(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def life_key(unit: str, life: int) -> int:
    return fingerprint(f"{life} {unit}")


class Statistics:
    """Rows are those of `Units`. Readings are queued, and applied together when needed."""

    def __init__(self, settings: Settings, units: Units, lives: Lives, finished: Lives) -> None:
        self._settings = settings
        self._layout = settings.layout
        self._units = units
        self._lives = lives
        self._slots = finished
        """A life that was taken back leaves its slot blank."""
        self.refolding: Refolding | None = Refolding()
        self.changed_slots: set[int] = set()
        """Places among the slots that differ from what is stored."""
        self._first: list[tuple[int, float, float, int, Sequence[float]]] = []
        self._later = array("d")
        self._pending: set[int] = set()
        """The rows of those two."""
        self._ended: list[tuple[bytes, bytes]] = []

    @property
    def dtype(self) -> np.dtype[np.void]:
        return self._lives.dtype

    @property
    def slots(self) -> Lives:
        """The finished lives as they are stored."""
        self._settle_ended()
        return self._slots

    @property
    def finished(self) -> Lives:
        return take(self.slots, np.flatnonzero(self._slots["key"]))

    def start(
        self, row: int, time: float, distance: float, key: int, codes: Sequence[float]
    ) -> None:
        self._pending.add(row)
        self._first.append((row, time, distance, key, codes))

    def start_all(
        self, rows: Rows, time: Floats, distance: Floats, keys: ArrayLike, codes: Floats
    ) -> None:
        """At once, which keeps the order: no reading is queued before its life's first."""
        self._reserve(int(rows.max()))
        opaque(self._lives)[rows] = opaque(self._layout.begin(time, distance, keys, codes))

    def add(
        self, row: int, time: float, distance: float, ends_epoch: bool, codes: Sequence[float]
    ) -> None:
        self._pending.add(row)
        self._later.fromlist([row, time, distance, ends_epoch, *codes])
        if len(self._later) >= 4 * _MOST_PENDING:
            self._settle()

    def add_all(
        self, rows: Rows, time: Floats, distance: Floats, ends_epoch: Flags, codes: Floats
    ) -> None:
        self._pending.update(rows.tolist())
        self._later.frombytes(np.column_stack([rows, time, distance, ends_epoch, codes]).tobytes())
        if len(self._later) >= 4 * _MOST_PENDING:
            self._settle()

    def shift(self, row: int, distance: float) -> None:
        self._settle_row(row)
        shift_lives(self._lives, np.array([row]), np.array([distance]))

    def move_clock(self, row: int, later: float) -> None:
        self._settle_row(row)
        for field in ("start_time", "time"):
            self._lives[field][row] += later

    def folded(self, rows: Rows) -> Lives:
        """A copy of these rows' records, as they are stored: without the recent readings."""
        self._settle(int(rows.max(initial=-1)))
        return take(self._lives, rows)

    def copy(self, row: int) -> Lives:
        """`folded`, for one row."""
        self._settle_row(row)
        return take(self._lives, np.array([row]))

    def put(self, row: int, life: Lives) -> None:
        self._settle_row(row)
        opaque(self._lives)[row] = opaque(life)[0]

    def of(self, rows: Rows) -> Lives:
        """These rows' lives, as their own forecasts take them."""
        return self.own_evidence(rows).believe()

    def own_evidence(self, rows: Rows) -> Evidence:
        """These rows' lives alone."""
        return Evidence(self._settings, self._units.all, rows, self.folded(rows))

    def evidence(self, rows: Rows, epoch: int) -> Evidence:
        """These rows' lives, followed by the finished ones."""
        self._settle(int(rows.max(initial=-1)))
        if self._layout.signals:
            fold_ahead(self._layout, self._units.all, rows, self._lives)
        finished = self.finished
        lives = np.empty(len(rows) + len(finished), finished.dtype)
        np.take(opaque(self._lives), rows, out=opaque(lives)[: len(rows)], mode="clip")
        opaque(lives)[len(rows) :] = opaque(finished)
        return Evidence(self._settings, self._units.all, rows, lives, epoch, self.refolding)

    def finish(self, unit: NDArray[np.void], folded: Lives) -> None:
        """Learn from a life that has ended, given its unit's record and its statistics."""
        keys = self._slots["key"]
        if len(keys) >= KEPT_LIVES and keys.all() and folded["key"][0] >= keys.max():
            return  # `keep` would turn it down, as it does most lives of an old fleet.
        self._ended.append((unit.tobytes(), folded.tobytes()))
        if len(self._ended) >= _MOST_ENDED:
            self._settle_ended()

    def take_back(self, key: int) -> None:
        slots = np.flatnonzero(self.slots["key"] == np.uint64(key))
        self._slots[slots] = np.zeros((), self._slots.dtype)
        self.changed_slots.update(slots.tolist())

    def mark_broken(self, key: int, time: float) -> None:
        """A finished life turns out to have ended in a breakdown."""
        lives = self.slots
        short = (lives["key"] == np.uint64(key)) & (lives["distance"] > 0)
        for slot in np.flatnonzero(short & (lives["start_time"] < time)).tolist():
            lives["broke_after"][slot] = time - lives["start_time"][slot]
            self.changed_slots.add(slot)

    def keep(self, life: Lives) -> None:
        """Keep an ended life if its key is among the lowest: a fair sample in any order."""
        if life["time"][0] == life["start_time"][0] and not has_failed(life)[0]:
            return
        keys = self.slots["key"]
        if not keys.all():
            slot = int(np.argmin(keys))
        elif len(keys) < KEPT_LIVES:
            slot, self._slots = len(keys), grown(self._slots, len(keys) + 1)[: len(keys) + 1]
        else:
            slot = int(np.argmax(keys))
            if life["key"][0] >= keys[slot]:
                return
        opaque(self._slots)[slot] = opaque(life)[0]
        self.changed_slots.add(slot)

    def move_threshold(self, rows: Rows, further: float) -> None:
        lives = self.folded(rows)
        move_threshold(lives, further)
        opaque(self._lives)[rows] = opaque(lives)

    def move_finished_threshold(self, further: float) -> None:
        move_threshold(self.slots, np.where(self._slots["key"], further, 0.0))

    def _settle(self, needed: int = -1) -> None:
        layout = self._layout
        width = len(layout.conditions) + len(layout.signals)
        if self._first:
            rows, time, distance, key, codes = zip(*self._first, strict=True)
            given, keys = np.reshape(codes, (len(rows), width)), np.array(key, np.uint64)
            self.start_all(np.array(rows), np.array(time), np.array(distance), keys, given)
            self._first.clear()
        if self._later:
            table = np.array(self._later).reshape(-1, 4 + width)
            at, times, distances, ends = table[:, :4].T.copy()
            layout.observe(
                self._lives, at.astype(np.intp), times, distances, ends.astype(bool), table[:, 4:]
            )
            del self._later[:]
        self._pending.clear()
        self._reserve(needed)

    def _settle_row(self, row: int) -> None:
        """To fold a few readings costs as much as to fold hundreds, so the others' can wait."""
        if row in self._pending:
            self._settle()
        self._reserve(row)

    def _settle_ended(self) -> None:
        if not self._ended:
            return
        units, lives = (bytearray().join(parts) for parts in zip(*self._ended, strict=True))
        rows, self._ended = np.arange(len(self._ended)), []
        columns = Arrays(np.frombuffer(units, self._units.all.records.dtype))
        folded = np.frombuffer(lives, self._lives.dtype)
        ended = Evidence(self._settings, columns, rows, folded, 0, self.refolding).believe()
        for row in rows.tolist():
            self.keep(ended[row : row + 1])

    def _reserve(self, row: int) -> None:
        if row >= len(self._lives):
            self._lives = grown(self._lives, row + 1)
