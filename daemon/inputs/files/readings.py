"""Readings on their way from a file's rows to a history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from .history import Condition
from .names import natural


@dataclass(frozen=True)
class Readings:
    """Rows as columns, each with the line that it came from. A row of only an event has NaN."""

    line: NDArray[np.int64]
    unit: NDArray[np.intp]
    life: NDArray[np.int64] | None
    time: NDArray[np.float64]
    value: NDArray[np.float64]
    conditions: Mapping[str, Condition] = field(default_factory=dict)
    event: NDArray[np.int8] | None = None
    """Places in `events.KINDS`, where 0 is no event."""
    limit: NDArray[np.float64] | None = None
    """The threshold that a `described` event gives."""
    quality: Condition | None = None
    signals: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    at: NDArray[np.float64] | None = None

    def take(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        return type(self)(
            self.line[which],
            self.unit[which],
            None if self.life is None else self.life[which],
            self.time[which],
            self.value[which],
            {
                name: Condition(each[which], words)
                for name, (each, words) in self.conditions.items()
            },
            None if self.event is None else self.event[which],
            None if self.limit is None else self.limit[which],
            self.quality and Condition(self.quality.numbers[which], self.quality.words),
            {name: values[which] for name, values in self.signals.items()},
            None if self.at is None else self.at[which],
        )

    def same_life(self) -> NDArray[np.bool_]:
        """Whether each row but the first is of the same unit and life as the one before it."""
        same: NDArray[np.bool_] = self.unit[1:] == self.unit[:-1]
        return same if self.life is None else same & (self.life[1:] == self.life[:-1])


class Part(NamedTuple):
    """What one table holds."""

    names: list[str]
    rows: Readings
    calendar: bool


def joined(parts: list[Part]) -> Part:
    """Takes the parts out of their list, so that their memory is free sooner."""
    if len(parts) == 1:
        return parts.pop()
    if len({part.calendar for part in parts}) > 1:
        raise InputError("some tables have dates and others a meter; give --time-column")
    names = sorted({name for part in parts for name in part.names}, key=natural)
    places = {name: place for place, name in enumerate(names)}
    unit = [np.array([places[name] for name in part.names])[part.rows.unit] for part in parts]
    calendar, rows = parts[0].calendar, [part.rows for part in parts]
    parts.clear()

    def column(name: str, blank: float) -> Any:
        own = [getattr(each, name) for each in rows]
        if (given := next((each for each in own if each is not None), None)) is None:
            return None
        blanks = (np.full(len(each.line), blank, given.dtype) for each in rows)
        return np.concatenate([b if a is None else a for a, b in zip(own, blanks, strict=True)])

    conditions = dict.fromkeys(name for each in rows for name in each.conditions)
    whole = Readings(
        column("line", 0),
        np.concatenate(unit),
        column("life", 1),
        column("time", 0),
        column("value", 0),
        {name: _joined_condition(name, rows) for name in conditions},
        column("event", 0),
        column("limit", np.nan),
        at=column("at", np.nan),
        signals={
            name: np.concatenate([e.signals.get(name, np.full(len(e.line), np.nan)) for e in rows])
            for name in dict.fromkeys(name for each in rows for name in each.signals)
        },
    )
    return Part(names, whole, calendar)


def _joined_condition(name: str, rows: Sequence[Readings]) -> Condition:
    own = [each.conditions.get(name, Condition(np.full(len(each.line), np.nan))) for each in rows]
    if not any(each.words for each in own):
        return Condition(np.concatenate([each.numbers for each in own]))
    words: dict[str, int] = {}
    places = [
        np.nan
        if cell is None
        else words.setdefault(cell if isinstance(cell, str) else f"{cell:g}", len(words))
        for each in own
        for cell in each.at(np.arange(len(each.numbers)))
    ]
    return Condition(np.array(places, float), list(words))
