"""Every unit's state, in one array."""

from collections.abc import Container, Mapping
from typing import TYPE_CHECKING, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from prognostics.types import Flags, Floats

from .columns import UNIT, Columns, blank_of
from .descriptions import Description, Descriptions

_OUTLAST_A_LIFE = (
    "life",
    "heard_at",
    "new_distance",
    "threshold",
    "event_ids",
    "revisions",
    "former",
    "refused",
    "dated_time",
    "dated_at",
    "open_use",
    "open_days",
    "usage_rate",
    "usage_days",
    "usage_squares",
    "usage_steps",
    "usage_miss",
)

_T = TypeVar("_T", covariant=True)


class _Readable(Protocol[_T]):
    def __getitem__(self, place: int | tuple[int, int], /) -> _T: ...


class Arrays(Columns[Floats, NDArray[np.int64], Flags]):
    """The columns of some records, for work on many units at once."""

    def __init__(self, records: NDArray[np.void]) -> None:
        vars(self).update({field: records[field] for field in UNIT.names or ()})
        self.records = records

    def running(self) -> Flags:
        return ~(self.failed | self.stale | self.retired)


class UnitsView(Columns[_Readable[float], _Readable[int], _Readable[bool]]):
    """The units as those outside the core see them: to read, and not to change."""

    def __init__(self, units: "Units") -> None:
        self._units = units
        self.names = units.names
        self.rows: Mapping[str, int] = units.rows
        self.described: Mapping[str, Description] = units.descriptions.by_unit

    if not TYPE_CHECKING:

        def __getattr__(self, field):
            if field not in UNIT.fields:
                raise AttributeError(field)
            return getattr(self._units, field).toreadonly()

    @property
    def renamed(self) -> int:
        """Counts the rows that have gone to another unit. Otherwise `names` only grows."""
        return self._units.renamed

    @property
    def all(self) -> Arrays:
        records = self._units.all.records.view()
        records.flags.writeable = False
        return Arrays(records)


class Record(Columns[_Readable[float], _Readable[int], _Readable[bool]]):
    """A copy of one unit, to be read as row 0."""

    def __init__(self, record: NDArray[np.void]) -> None:
        self._record = record

    if not TYPE_CHECKING:

        def __getattr__(self, field):
            if field not in UNIT.fields:
                raise AttributeError(field)
            return self._record[field].data


class Units(Columns["memoryview[float]", "memoryview[int]", "memoryview[bool]"]):
    """A row for each unit, in order of arrival.

    `all` serves work on many units. For one, as in `units.last_time[row]`, each field is a
    memoryview, which reads a Python number several times faster.
    """

    def __init__(
        self, names: list[str], records: NDArray[np.void], described: Mapping[str, Description] = {}
    ) -> None:
        self.names = names
        self.descriptions = Descriptions(described)
        self._blank = opaque(blank_of(records.dtype))[0]
        self._of_a_life = ~_bytes_of(records.dtype, _OUTLAST_A_LIFE)
        self.rows = {name: row for row, name in enumerate(names)}
        self.changed: set[int] = set()
        """Rows that differ from what is stored."""
        self.renamed = 0
        self._all: Arrays
        self._adopt(records)

    @property
    def all(self) -> Arrays:
        if len(self._all.records) != len(self.names):
            self._all = Arrays(self._room[: len(self.names)])
        return self._all

    def add(self, name: str) -> int:
        row = len(self.names)
        if row == len(self._room):
            self._adopt(grown(self._room, row + 1))
        self.names.append(name)
        self.rows[name] = row
        self._bytes[row] = self._blank
        return row

    def clear(self, row: int) -> None:
        """Forget a life, but for what outlasts it."""
        last_time, record = self.last_time[row], self._bytes[row : row + 1].view(np.uint8)
        np.copyto(record, np.frombuffer(self._blank, np.uint8), where=self._of_a_life)
        self.ended_time[row] = last_time

    def rename(self, row: int, name: str) -> None:
        """Give a row to another unit."""
        del self.rows[self.names[row]]
        self.descriptions.remove(self.names[row])
        self.names[row], self.rows[name] = name, row
        self.renamed += 1
        self._bytes[row] = self._blank

    def copy(self, row: int) -> NDArray[np.void]:
        return copied(self._room[row : row + 1])

    def put(self, row: int, record: NDArray[np.void]) -> None:
        self._bytes[row] = opaque(record)[0]

    def codes(self, row: int) -> Floats:
        """The conditions and signals of each recent reading, in a fleet that names some."""
        codes: Floats = self._room["recent_codes"][row]
        return codes

    def _adopt(self, room: NDArray[np.void]) -> None:
        self._room = room
        self._bytes = opaque(room)
        self._all = Arrays(room[: len(self.names)])
        vars(self).update({field: room[field].data for field in UNIT.names or ()})


def _bytes_of(dtype: np.dtype[np.void], fields: Container[str]) -> Flags:
    """Which of a record's bytes belong to these fields."""
    mask = np.zeros(dtype.itemsize, bool)
    for name, (field, offset, *_) in (dtype.fields or {}).items():
        mask[offset : offset + field.itemsize] = name in fields
    return mask


def opaque(records: NDArray[np.void]) -> NDArray[np.void]:
    """The records as plain bytes, which NumPy copies far faster than field by field."""
    return records.view(f"V{records.itemsize}")


def take(records: NDArray[np.void], rows: NDArray[np.intp]) -> NDArray[np.void]:
    """A quick `records[rows]`."""
    return opaque(records)[rows].view(records.dtype)


def copied(records: NDArray[np.void]) -> NDArray[np.void]:
    """A quick `records.copy()`, which also leaves no stray bytes between the fields."""
    return opaque(records).copy().view(records.dtype)


def grown(records: NDArray[np.void], size: int) -> NDArray[np.void]:
    """A copy with room for at least `size` records."""
    room = np.zeros(max(size, 16, len(records) * 3 // 2), records.dtype)
    opaque(room)[: len(records)] = opaque(records)
    return room
