"""Each unit's newest readings, which can still be judged, corrected or given to another part.

They lie in a ring of fixed size. The oldest is folded into the statistics to make room.
"""

from collections.abc import Sequence
from math import isnan

import numpy as np

from prognostics.types import Floats, Rows

from .columns import RECENT
from .epoch import boundary_at
from .settings import Settings
from .statistics import Statistics
from .track import ENDS_EPOCH, PROVISIONAL, WILD, Entry, Track
from .units import Record, Units


def track_of(units: Units | Record, row: int) -> Track:
    means = units.gap[row], units.wear[row], units.scatter[row]
    where = units.track_time[row], units.track_level[row]
    return Track(*where, units.way[row], units.steps[row], *means)


def _narrowed(shift: float) -> float:
    return min(max(shift, -1e38), 1e38)


class Recent:
    def __init__(self, settings: Settings, units: Units, statistics: Statistics) -> None:
        self._settings = settings
        self._units = units
        self._statistics = statistics
        self._coded = bool(settings.conditions or settings.signals)

    def entries(self, row: int) -> list[Entry]:
        """Copies, the oldest first."""
        units = self._units
        end, entries = units.recent_next[row], []
        for place in range(end - units.recent_count[row], end):
            at = row, place % RECENT
            entry = Entry(units.recent_time[at], units.recent_level[at], units.recent_marks[at])
            entry.shift, entry.codes = units.recent_shift[at], self._codes(row, place)
            entries.append(entry)
        return entries

    def last_codes(self, row: int) -> Sequence[float]:
        return self._codes(row, self._units.recent_next[row] - 1)

    def push(
        self,
        row: int,
        time: float,
        level: float,
        codes: Sequence[float],
        marks: int = 0,
        shift: float = 0.0,
    ) -> None:
        units = self._units
        place = units.recent_next[row]
        at = row, place
        if units.recent_count[row] < RECENT:
            units.recent_count[row] += 1
        elif not units.recent_marks[at] & (WILD | PROVISIONAL):
            self._fold(row, place)
        units.recent_time[at], units.recent_level[at] = time, level
        units.recent_marks[at], units.recent_shift[at] = marks, shift and _narrowed(shift)
        units.recent_next[row] = (place + 1) % RECENT
        if codes:
            units.codes(row)[place] = codes

    def push_all(self, rows: Rows, time: Floats, level: Floats, codes: Floats) -> None:
        """`push` an unmarked reading to each of these rows, which are distinct."""
        table = self._units.all
        places, count = table.recent_next[rows].astype(np.intp), table.recent_count[rows]
        at = rows, places
        folds = (count == RECENT) & (table.recent_marks[at] & (WILD | PROVISIONAL) == 0)
        if folds.any():
            self._fold_all(rows[folds], places[folds])
        table.recent_count[rows] = np.minimum(count + 1, RECENT)
        table.recent_time[at], table.recent_level[at] = time, level
        table.recent_marks[at] = table.recent_shift[at] = 0
        table.recent_next[rows] = (places + 1) % RECENT
        if codes.size:
            table.records["recent_codes"][at] = codes

    def write(self, row: int, entries: list[Entry]) -> None:
        self._units.recent_count[row] = 0
        for entry in entries:
            self.push(row, entry.time, entry.level, entry.codes, entry.marks, entry.shift)

    def anchor(self, row: int) -> Entry | None:
        """The last reading that was folded, if this life has had one."""
        time = self._units.folded_time[row]
        return None if isnan(time) else Entry(time, self._units.folded_level[row])

    def track(self, row: int) -> Track:
        return track_of(self._units, row)

    def keep_track(self, row: int, track: Track) -> None:
        units = self._units
        units.track_time[row], units.track_level[row] = track.time, track.level
        units.way[row], units.steps[row] = track.way, track.steps
        units.gap[row], units.wear[row], units.scatter[row] = track.gap, track.wear, track.scatter

    def _codes(self, row: int, place: int) -> Sequence[float]:
        if not self._coded:
            return ()
        codes: list[float] = self._units.codes(row)[place].tolist()
        return codes

    def _fold(self, row: int, place: int) -> None:
        units, settings, at = self._units, self._settings, (row, place)
        time, level, codes = units.recent_time[at], units.recent_level[at], self._codes(row, place)
        distance = settings.limit(units.threshold[row]) - level
        last_end = units.folded_epoch_time[row]
        if isnan(last_end):
            self._statistics.start(row, time, distance, units.key[row], codes)
            ends = True
        else:
            ends = boundary_at(time, settings.epoch) > boundary_at(last_end, settings.epoch)
            ends = ends or units.recent_marks[at] & ENDS_EPOCH > 0
            if shift := units.recent_shift[at]:
                self._statistics.shift(row, shift)
            self._statistics.add(row, time, distance, ends, codes)
        units.folded_time[row], units.folded_level[row] = time, level
        if ends:
            units.folded_epoch_time[row], units.folded_epoch_level[row] = time, level

    def _fold_all(self, rows: Rows, places: Rows) -> None:
        table, settings, statistics = self._units.all, self._settings, self._statistics
        # A repair comes too seldom to need arrays.
        shifted = table.recent_shift[rows, places] != 0
        for row, place in zip(rows[shifted].tolist(), places[shifted].tolist(), strict=True):
            self._fold(row, place)
        rows, _ = at = rows[~shifted], places[~shifted]
        time, level = table.recent_time[at], table.recent_level[at]
        codes = table.records["recent_codes"][at] if self._coded else np.empty((len(rows), 0))
        distance = settings.limits(table.threshold[rows]) - level
        last_end = table.folded_epoch_time[rows]
        later, first = ~np.isnan(last_end), np.isnan(last_end)
        if first.any():
            keys = table.key[rows[first]]
            statistics.start_all(rows[first], time[first], distance[first], keys, codes[first])
        last_boundary = boundary_at(np.where(first, time, last_end), settings.epoch)
        ends = first | (boundary_at(time, settings.epoch) > last_boundary)
        ends |= table.recent_marks[at] & ENDS_EPOCH > 0
        statistics.add_all(rows[later], time[later], distance[later], ends[later], codes[later])
        table.folded_time[rows], table.folded_level[rows] = time, level
        table.folded_epoch_time[rows[ends]] = time[ends]
        table.folded_epoch_level[rows[ends]] = level[ends]
