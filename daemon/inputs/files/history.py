"""A file's readings, whatever form the file had."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...core.commands import Event


class Condition(NamedTuple):
    """One condition at each reading. NaN means that the row left it out."""

    numbers: NDArray[np.float64]
    words: Sequence[str] | None = None
    """For a column of words, `numbers` are places in this list."""

    def at(self, readings: NDArray[np.intp]) -> list[float | str | None]:
        numbers, words = self.numbers[readings].tolist(), self.words
        return [None if n != n else n if words is None else words[int(n)] for n in numbers]


class PlacedEvent(NamedTuple):
    reading: int
    """The place of the unit's reading that it follows."""
    event: Event
    early: bool = False
    """It comes before the unit's first reading instead, and `reading` is that one."""


class Origin(NamedTuple):
    """What a file says beside its readings."""

    account: str = ""
    """What was read and what was left out, in one line."""
    time_unit: str | None = None
    limits: Mapping[str, float] = {}
    """The columns that hold one limit for all rows."""


@dataclass(frozen=True)
class History:
    """Readings as columns, ordered by unit, then life, then time. All numbers are finite."""

    names: list[str]
    """Unit names, in natural order (2 before 10), whatever the order of the rows."""
    unit: NDArray[np.intp]
    """Each reading's place in `names`."""
    life: NDArray[np.int64] | None
    """None when the file numbers no lives."""
    time: NDArray[np.float64]
    value: NDArray[np.float64]
    calendar: bool
    """The file gave dates, and `time` holds Unix seconds."""
    conditions: Mapping[str, Condition] = field(default_factory=dict)
    events: Sequence[PlacedEvent] = ()
    """In the order of the readings."""
    signals: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """NaN where a reading lacks one. Where they stand in for the value, that is zero."""
    origin: Origin = field(default_factory=Origin)
    at: NDArray[np.float64] | None = None
    """The dates of readings on a meter, in Unix seconds. NaN where a row has none."""

    def take(self, wanted: NDArray[np.bool_]) -> Self:
        """These readings, with their conditions and the events that go with them."""
        if wanted.all():
            return self
        place = np.cumsum(wanted) - 1
        return replace(
            self,
            unit=self.unit[wanted],
            life=None if self.life is None else self.life[wanted],
            time=self.time[wanted],
            value=self.value[wanted],
            at=None if self.at is None else self.at[wanted],
            conditions={
                name: Condition(numbers[wanted], words)
                for name, (numbers, words) in self.conditions.items()
            },
            signals={name: values[wanted] for name, values in self.signals.items()},
            events=[
                each._replace(reading=int(place[each.reading]))
                for each in self.events
                if wanted[each.reading]
            ],
        )
