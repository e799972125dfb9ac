"""How a history relates to what a fleet already knows.

The database keeps no readings, so a life is recognised by its first and its last.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from ...core.fleet import Fleet
from ...core.signals import signature
from ...core.statistics import KEPT_LIVES, life_key
from ...inputs.files.history import History

# A finished life is looked for among this many of its unit's latest.
_LIVES_BACK = 100


@dataclass(frozen=True)
class Division:
    """Readings that are in neither part are known already."""

    present: History
    """They start a unit, or go on from its last reading."""
    past: History
    """They teach the fleet, and leave their units as they are."""


class _Known(NamedTuple):
    """The ends of a life that the fleet has learned from."""

    start_time: float
    start_distance: float
    time: float
    distance: float


def divide(fleet: Fleet, history: History, *, finished: bool) -> Division:
    """With `finished`, nothing belongs to the present."""
    if not fleet.units.names and not len(fleet.statistics.finished):
        nothing = history.take(np.zeros(len(history.time), bool))
        return Division(nothing, history) if finished else Division(history, nothing)
    divider = _Divider(fleet, history)
    starts = np.flatnonzero(np.diff(history.unit, prepend=-1)).tolist()
    for start, end in pairwise([*starts, len(history.unit)]):
        divider.divide(slice(start, end))
    present, past = divider.present, divider.unknown & ~divider.present
    if finished:
        present, past = np.zeros_like(present), divider.unknown
    renumbered = history if history.life is None else replace(history, life=divider.life)
    return Division(renumbered.take(present), history.take(past))


class _Divider:
    def __init__(self, fleet: Fleet, history: History) -> None:
        settings, count = fleet.settings, len(history.time)
        self.unknown = np.ones(count, bool)
        self.present = np.zeros(count, bool)
        self.life = np.ones(count, np.int64) if history.life is None else history.life.copy()
        """Numbered as the fleet numbers them, for the readings of the present."""
        self._fleet = fleet
        self._history = history
        self._time = history.time
        self._distance = settings.sign * (settings.threshold - history.value)
        rows = [row for row in map(fleet.units.rows.get, history.names) if row is not None]
        self._living = fleet.statistics.of(np.array(rows, np.intp))
        self._places = {row: place for place, row in enumerate(rows)}
        self._with_events = {placed.reading for placed in history.events if not placed.early}
        self._imported_at = {when for _, when in fleet.state.imports}
        self._finished: dict[int, list[_Known]] = {}
        for record in fleet.statistics.finished:
            known = _Known(*(float(record[field]) for field in _Known._fields))
            self._finished.setdefault(int(record["key"]), []).append(known)
        is_full = len(fleet.statistics.finished) >= KEPT_LIVES
        self._highest_key = max(self._finished) if is_full else inf

    def divide(self, unit: slice) -> None:
        name = self._history.names[self._history.unit[unit.start]]
        row = self._fleet.units.rows.get(name)
        lives = dict(self._lives(unit))
        numbers = set(lives)
        if row is not None:
            latest = self._fleet.units.life[row]
            numbers.update(range(max(latest - _LIVES_BACK, 0), latest + 1))
            for number, life in lives.items() if self._history.life is not None else ():
                # The unit has had this life, and the sample of finished ones has no room for it.
                if number < latest and life_key(name, number) > self._highest_key:
                    self.unknown[life] = False
        for number in numbers:
            for known in self._finished.get(life_key(name, number), ()):
                if same := self._find(known, lives, number):
                    self.unknown[same] &= self._time[same] < known.start_time
        if row is None:
            self.present[unit] = self.unknown[unit]
        else:
            self._continue(row, unit, lives)

    def _continue(self, row: int, unit: slice, lives: dict[int, slice]) -> None:
        """Find the readings that come after a known unit's last."""
        units, settings, time = self._fleet.units, self._fleet.settings, self._time
        last, same = units.last_time[row], None
        if units.readings[row]:
            record = self._living[self._places[row]]
            distance = settings.sign * (settings.threshold - units.last_value[row])
            known = _Known(record["start_time"], record["start_distance"], last, distance)
            never_live = units.heard_at[row] in self._imported_at
            if settings.calendar:
                self.unknown[unit] &= (time[unit] < known.start_time) | (time[unit] > last)
                spanning = (s for s in lives.values() if time[s.start] <= last <= time[s.stop - 1])
                same = next(spanning, None)
            elif same := self._find(known, lives, units.life[row], trusting=never_live):
                self.unknown[same] &= time[same] < known.start_time
        if same:
            start = same.start + int(np.searchsorted(time[same], last, "right"))
            # An event after the unit's last reading is news, and comes along with its repeat.
            if start > same.start and time[start - 1] == last and start - 1 in self._with_events:
                start -= 1
            after = slice(start, unit.stop)
            self.life[after] += units.life[row] - self.life[same.start]
            self.present[after] = self.unknown[after] = True
        elif settings.calendar:
            since = units.heard_at[row] if isnan(last) else last
            self.present[unit] = self.unknown[unit] & (time[unit] > since)
        elif self._is_later(unit.start + int(self.unknown[unit].argmax()), row):
            self.present[unit] = self.unknown[unit]

    def _is_later(self, reading: int, row: int) -> bool:
        """On a meter, an earlier part's readings would lock the present part's out."""
        units, lives = self._fleet.units, self._history.life
        if lives is None:
            return bool(self._time[reading] > units.last_time[row])
        if lives[reading] != units.life[row]:
            return bool(lives[reading] > units.life[row])
        return not self._time[reading] <= units.last_time[row]

    def _lives(self, unit: slice) -> Iterator[tuple[int, slice]]:
        changes = unit.start + 1 + np.flatnonzero(np.diff(self.life[unit]))
        for start, end in pairwise([unit.start, *changes.tolist(), unit.stop]):
            yield int(self.life[start]), slice(start, end)

    def _find(
        self, known: _Known, lives: dict[int, slice], number: int, *, trusting: bool = False
    ) -> slice | None:
        """A lone first reading needs `trusting`, since all parts may start at the same point."""
        candidates = [lives[n] for n in sorted(lives, key=lambda n: (n != number, -n))]
        telling = trusting or known.time > known.start_time
        for life in candidates:
            if telling and self._holds(life, known.time, known.distance):
                return life
        for life in candidates:
            ends_within = self._time[life.stop - 1] <= known.time
            if ends_within and self._holds(life, known.start_time, known.start_distance):
                return life
        return None

    def _holds(self, life: slice, time: float, distance: float) -> bool:
        at = life.start + int(np.searchsorted(self._time[life], time))
        if at == life.stop or self._time[at] != time:
            return False
        # Moving the threshold leaves rounding in the stored distances.
        scale = abs(distance) + abs(self._fleet.settings.threshold)
        read = self._distance[at]
        if not self._fleet.settings.gauged:
            values = (float(column[at]) for column in self._history.signals.values())
            read -= signature(value for value in values if not isnan(value))
        return bool(abs(read - distance) <= 1e-12 * scale)
