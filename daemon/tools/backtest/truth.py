"""What became of each life in a history."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from prognostics.types import Floats

from ...core.settings import Settings
from ...inputs.files import History
from .facts import Facts

LifeKey = tuple[str, int]
"""A unit's name, and the number of one of its lives."""


@dataclass(frozen=True)
class Life:
    """Ages count from the first reading, in `time_unit`."""

    unit: str
    number: int
    start: float
    """The time of the first reading, as the file gives it."""
    age: Floats
    value: Floats
    """Both stop at the first of the readings that made it a failure."""
    end: float
    """The age at which it crossed the threshold or broke, or else that of its last reading."""
    failed: bool
    came_back: bool
    """After failing it was at least halfway back to where it began."""

    @property
    def name(self) -> str:
        return self.unit + (f" (life {self.number})" if self.number > 1 else "")


def lives_of(history: History, settings: Settings, starts: Mapping[LifeKey, float]) -> list[Life]:
    """The lives that were seen working and seen again. `starts` is when the core began each."""
    facts, lives = Facts.of(history, settings), []
    for key, whole in _split(history, starts):
        rows = np.arange(whole.start, whole.stop)
        # A forecast does not foresee a repair, so each stretch between two is judged on its own.
        for part in np.split(rows, 1 + np.flatnonzero(facts.repaired[rows[:-1]])):
            counted = part[~np.isnan(facts.value[part])]
            broke_at = np.fmin.reduce(facts.broke_at[part], initial=np.inf)
            lives.append(
                _life(key, history.time[counted], facts.value[counted], broke_at, settings)
            )
    return [life for life in lives if life]


def _split(history: History, starts: Mapping[LifeKey, float]) -> Iterator[tuple[LifeKey, slice]]:
    """The core's lives, which with `auto_replace` are more than the file numbers."""
    numbers = np.ones(len(history.time), int) if history.life is None else history.life
    cuts = 1 + np.flatnonzero((np.diff(history.unit) != 0) | (np.diff(numbers) != 0))
    for first, stop in zip([0, *cuts.tolist()], [*cuts.tolist(), len(numbers)], strict=True):
        unit, number = history.names[history.unit[first]], int(numbers[first])
        times, base = history.time[first:stop], first
        while (unit, number) in starts:
            first = base + int(np.abs(times - starts[unit, number]).argmin())
            following = starts.get((unit, number + 1)) if history.life is None else None
            if following is None:
                yield (unit, number), slice(first, stop)
                break
            yield (unit, number), slice(first, base + int(np.abs(times - following).argmin()))
            number += 1


def _life(
    key: LifeKey, time: Floats, value: Floats, broke_at: float, settings: Settings
) -> Life | None:
    time, value = time[time <= broke_at], value[time <= broke_at]
    # The core refuses a last reading after too long a gap, so it proves no survival.
    while len(time) > 1 and time[-1] - time[-2] > settings.max_gap * settings.epoch:
        time, value = time[:-1], value[:-1]
    if len(time) < 2:
        return None
    age = (time - time[0]) / settings.time_scale
    distance = settings.sign * (settings.threshold - value)
    past = np.append(0, np.cumsum(distance <= 0))
    runs = np.flatnonzero(past[settings.confirm :] - past[: -settings.confirm] == settings.confirm)
    if not len(runs):
        broke = bool(broke_at < np.inf)
        end = float((broke_at - time[0]) / settings.time_scale if broke else age[-1])
        return Life(*key, float(time[0]), age, value, end, broke, False)
    at = int(runs[0])
    if not at:
        return None
    share = distance[at - 1] / (distance[at - 1] - distance[at])
    end = float(age[at - 1] + share * (age[at] - age[at - 1]))
    came_back = bool(distance[at:].max() >= distance[0] / 2 > 0)
    return Life(*key, float(time[0]), age[: at + 1], value[: at + 1], end, True, came_back)
