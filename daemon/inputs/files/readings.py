"""Readings on their way from a file's rows to a history."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .history import Condition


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
        )

    def same_life(self) -> NDArray[np.bool_]:
        """Whether each row but the first is of the same unit and life as the one before it."""
        same: NDArray[np.bool_] = self.unit[1:] == self.unit[:-1]
        return same if self.life is None else same & (self.life[1:] == self.life[:-1])
