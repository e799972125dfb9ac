"""A file's lives as paths of wear, whichever way the sensor's value moves."""

from dataclasses import dataclass, replace

import numpy as np

from prognostics.published import increments
from prognostics.types import Floats, Rows

from ...core.errors import InputError
from ...inputs.files import History
from ...inputs.files.infer import direction, ends_of_lives

_DAY = 86_400.0


@dataclass(frozen=True)
class WearPath:
    """One life. `age` counts from its first reading, and `distance` falls to 0 at the threshold."""

    unit: str
    life: int | None
    age: Floats
    distance: Floats
    replaced: bool = False
    """Whether its unit has begun a later life."""

    @property
    def label(self) -> str:
        return self.unit if self.life in (None, 1) else f"{self.unit} (life {self.life})"

    def until(self, age: float) -> "WearPath":
        count = np.searchsorted(self.age, age, side="right")
        return replace(self, age=self.age[:count], distance=self.distance[:count])

    def failure_age(self) -> float | None:
        """When it first crossed the threshold, by linear interpolation, if that was seen."""
        after = int(np.argmax(self.distance <= 0))
        if after == 0:
            return None
        around = [after, after - 1]
        return float(np.interp(0.0, self.distance[around], self.age[around]))


@dataclass(frozen=True)
class Fleet:
    name: str
    paths: list[WearPath]
    threshold: float
    sign: int = 1
    """1 where the value rises with wear, −1 where it falls."""
    time_unit: str | None = None

    def value(self, distance: Floats) -> Floats:
        return self.threshold - self.sign * distance

    def distance_when_new(self, start: float | None = None) -> float:
        """From `start`, or else from the median first reading."""
        if start is None:
            distance = float(np.median([path.distance[0] for path in self.paths]))
        else:
            distance = self.sign * (self.threshold - start)
        if distance <= 0:
            raise InputError(
                f"a new part would start at or past the threshold of {self.threshold:g}; "
                "check --threshold, and --start if you gave it"
            )
        return distance

    def usual_horizon(self) -> float:
        """An eighth beyond the longest record, as the paper's 4500 h is."""
        return 1.125 * max(float(path.age[-1]) for path in self.paths)


def fleet_of(name: str, history: History, threshold: float) -> Fleet:
    """Dates become days."""
    sign = 1 if direction(history, threshold) == "rising" else -1
    lives = history.life
    scale = _DAY if history.calendar else 1.0
    paths = []
    for rows in np.split(np.arange(len(history.time)), ends_of_lives(history)[:-1] + 1):
        # Of two readings at one time the first counts, as in the daemon.
        ages, firsts = np.unique(history.time[rows] - history.time[rows[0]], return_index=True)
        distance = sign * (threshold - history.value[rows[firsts]])
        life = None if lives is None else int(lives[rows[0]])
        unit, after = history.unit[rows[0]], rows[-1] + 1
        replaced = bool(after < len(history.time) and history.unit[after] == unit)
        paths.append(WearPath(history.names[unit], life, ages / scale, distance, replaced))
    return Fleet(name, paths, threshold, sign, "d" if history.calendar else None)


def all_increments(paths: list[WearPath]) -> tuple[Floats, Floats, Rows]:
    """Every increment's wear, its elapsed time, and its path's place in `paths`."""
    wear, elapsed = zip(*(increments(path.age, -path.distance) for path in paths), strict=True)
    owners = np.repeat(np.arange(len(paths)), [len(part) for part in wear])
    return np.concatenate(wear), np.concatenate(elapsed), owners
