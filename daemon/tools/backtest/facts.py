"""A history as it turned out to be: with its corrections made, and its breakdowns and repairs."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from msgspec import UnsetType

from prognostics.types import Flags, Floats

from ...core.settings import Settings
from ...inputs.files import History
from ...inputs.files.history import PlacedEvent


@dataclass(frozen=True)
class Facts:
    """One entry for each of the history's readings."""

    value: Floats
    """NaN if it does not count. A unit with a threshold of its own is moved to the fleet's."""
    broke_at: Floats
    """The time of a breakdown that followed it, or NaN."""
    repaired: Flags
    """A repair followed it."""

    @classmethod
    def of(cls, history: History, settings: Settings) -> "Facts":
        value, count = history.value.copy(), len(history.value)
        if settings.valid:
            value[(value < settings.valid[0]) | (value > settings.valid[1])] = np.nan
        broke_at, repaired = np.full(count, np.nan), np.zeros(count, bool)
        thresholds = np.full(len(history.names), float(settings.threshold))
        for reading, event, early in _standing(history):
            unit = history.unit[reading]
            if event.kind == "described" and not isinstance(event.threshold, UnsetType):
                own = event.threshold
                thresholds[unit] = settings.threshold if own is None else own
            elif early:
                continue
            elif event.kind == "failed" and np.isnan(broke_at[reading]):
                broke_at[reading] = history.time[reading] if event.time is None else event.time
            elif event.kind == "repaired":
                repaired[reading] = True
            elif event.kind == "corrected":
                first = np.searchsorted(history.unit, unit)
                wrong = first + np.flatnonzero(history.time[first : reading + 1] == event.time)
                value[wrong[-1:]] = np.nan if event.value is None else event.value
        return cls(value + (settings.threshold - thresholds[history.unit]), broke_at, repaired)


def _standing(history: History) -> list[PlacedEvent]:
    """The events that were not taken back."""
    of_unit: dict[str, list[PlacedEvent]] = defaultdict(list)
    for placed in history.events:
        if placed.event.kind == "undone":
            del of_unit[placed.event.unit][-1:]
        else:
            of_unit[placed.event.unit].append(placed)
    return [placed for events in of_unit.values() for placed in events]
