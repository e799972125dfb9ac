"""Units joining and leaving, lives ending, and the record from which an ending can be undone."""

from enum import IntEnum
from math import isnan, nan

import numpy as np

from prognostics.types import Rows

from .alerts import Alerts
from .commands import Event
from .course import Cause, Course
from .epoch import OpenEpoch
from .judge import Judge
from .levels import Levels
from .logbook import Logbook
from .recent import Recent, track_of
from .repeats import Repeats
from .state import FleetState, UnitRecords
from .statistics import Statistics, life_key
from .track import ENDS_EPOCH, WILD, Entry, Track
from .units import Record, Units, copied

UNDOABLE_UNITS = 10_000
"""A fleet can undo the last ending of this many units."""
RETIRED_SECONDS = 30 * 86400.0
"""A retired unit's row may go to a newcomer after this long, or sooner if the fleet is full."""

_KEPT_THROUGH_UNDO = ("heard_at", "event_ids", "revisions", "refused")


class Step(IntEnum):
    """A unit's last event. These numbers are stored."""

    NONE = 0
    REPLACED = 1
    RETIRED = 2
    FAILED = 3
    REPAIRED = 4
    CORRECTED = 5
    DESCRIBED = 6
    NOTICED = 7
    """A replacement that the level showed."""
    NUMBERED = 8
    """A replacement that a reading's `life` showed."""


_TOLD_BY = {
    Step.NOTICED: "Its level went back to that of a new part.",
    Step.NUMBERED: "A reading began a new life.",
}


class Lives:
    def __init__(
        self,
        state: FleetState,
        units: Units,
        statistics: Statistics,
        epoch: OpenEpoch,
        alerts: Alerts,
        before: dict[str, UnitRecords],
    ) -> None:
        self._state = state
        self._units = units
        self._statistics = statistics
        self._epoch = epoch
        self._alerts = alerts
        self.course = Course(units, epoch)
        self.levels = Levels(state, units, self.course, alerts)
        self.recent = Recent(state.settings, units, statistics)
        self.repeats = Repeats(units)
        self.logbook = Logbook(state.settings)
        self.before = dict(sorted(before.items(), key=lambda item: item[1][0]["heard_at"][0]))
        """Each unit as it was before its last life ended, the oldest first."""
        self.changed_before: set[str] = set()
        self.removed: list[str] = []
        retired = np.flatnonzero(units.all.retired)
        self._retired = dict.fromkeys(retired[np.argsort(units.all.heard_at[retired])].tolist())

    def join(self, name: str, now: float) -> int | None:
        """The new unit's row, or None if the fleet is full."""
        units = self._units
        full = len(units.names) >= self._state.settings.max_units
        row = next(iter(self._retired), None)
        if row is not None and (full or now - units.heard_at[row] > RETIRED_SECONDS):
            del self._retired[row]
            self.removed.append(units.names[row])
            self.forget(units.names[row])
            units.rename(row, name)
        elif full:
            return None
        else:
            row = units.add(name)
        units.new_distance[row], units.heard_at[row] = 0.0, now
        self.number(row, 1)
        self._epoch.enter(row)
        return row

    def number(self, row: int, life: int) -> None:
        units = self._units
        units.life[row], units.key[row] = life, life_key(units.names[row], life)
        units.changed.add(row)

    def judge(self, row: int, numbered: bool = False) -> Judge:
        """A sender that numbers its lives is not replaced behind its back."""
        settings, units = self._state.settings, self._units
        limit, track = settings.limit(units.threshold[row]), self.recent.track(row)
        judge = Judge(settings, limit, track, units.new_distance[row], self._state.new_distance)
        judge.may_replace &= not numbered
        judge.broken = units.broken[row]
        return judge

    def remember(self, row: int) -> None:
        """Keep the unit as it is now, for `restore`."""
        name = self._units.names[row]
        self.before.pop(name, None)
        self.before[name] = self._units.copy(row), self._statistics.copy(row)
        self.changed_before.add(name)
        if len(self.before) > UNDOABLE_UNITS:
            self.forget(next(iter(self.before)))

    def forget(self, name: str) -> None:
        if self.before.pop(name, None):
            self.changed_before.add(name)

    def remembered(self, row: int) -> Record | None:
        """The unit before its last life ended."""
        before = self.before.get(self._units.names[row])
        return Record(before[0]) if before else None

    def remembered_track(self, row: int) -> Track | None:
        old = self.remembered(row)
        return track_of(old, 0) if old else None

    def move_threshold(self, rows: Rows, further: float, now: float) -> None:
        """These units' threshold now lies `further` from new. They fail or recover at once."""
        table, settings = self._units.all, self._state.settings
        self._statistics.move_threshold(rows, further)
        table.new_distance[rows] = np.where(
            table.new_distance[rows], table.new_distance[rows] + further, 0
        )
        table.way[rows] = np.maximum(table.way[rows] + further, table.way[rows] / 100)
        table.worn_distance[rows] += further
        table.streak[rows], table.midlife_lower[rows] = 0, nan
        past = settings.limits(table.threshold[rows]) <= settings.sign * table.last_value[rows]
        table.crossed[rows] |= past
        if further > 0:
            for row in rows[table.failed[rows] & ~table.broken[rows] & ~past].tolist():
                self.levels.recover(row, now)
        else:
            for row in rows[past & ~table.failed[rows]].tolist():
                if settings.confirm == 1:
                    self.levels.fail(row, now)
                else:
                    self.levels.reconsider(row, self.recent.entries(row), now)

    def end(self, row: int, step: Step, life: int, now: float) -> None:
        """End a life: its alerts resolve, what it taught is kept, and `life` is the next."""
        units, retires = self._units, step is Step.RETIRED
        codes, former_end = self.recent.last_codes(row), units.former_end[row]
        if units.readings[row]:
            self._state.finished_lives += 1
            self.learn(row, units.key[row])
            if not isnan(units.way[row]) and units.steps[row]:
                units.new_distance[row] = units.way[row]
        if step in _TOLD_BY:
            event = Event(units.names[row], "replaced", note=_TOLD_BY[step])
            self.logbook.write(event, units.life[row], now)
        # The resolutions must not quote a remaining life of the part that has gone.
        units.median[row] = nan
        how = "retired" if retires else "replaced"
        self._alerts.resolve_all(row, f"Unit {units.names[row]} was {how}.", now)
        self.repeats.leave_meter(row)
        self.course.move(row, Cause.RETIREMENT if retires else Cause.REPLACEMENT)
        self._statistics.put(row, np.zeros(1, self._statistics.dtype))
        if codes:
            units.codes(row)[-1] = codes
        if step is Step.NOTICED:
            units.former_end[row] = np.fmax(former_end, units.ended_time[row])
        self.number(row, life)
        units.last_event[row], units.heard_at[row] = step, now
        self._retired.pop(row, None)
        if retires:
            units.last_time[row] = units.ended_time[row]
            self._retired[row] = None

    def conclude(self, row: int) -> list[Entry]:
        """Settle the provisional readings, since no more will tell. A failure ends an epoch."""
        judge, entries = self.judge(row), self.recent.entries(row)
        judge.conclude(entries)
        if self._units.failed[row]:
            for entry in [entry for entry in entries if not entry.marks & WILD][-1:]:
                entry.marks |= ENDS_EPOCH
        self.recent.write(row, entries)
        self.recent.keep_track(row, judge.track)
        return entries

    def learn(self, row: int, key: int) -> None:
        """Add the life as it stands to the finished ones."""
        entries = self.conclude(row)
        if self._units.failed[row]:
            self.levels.score_life(row, entries)
        record, folded = self._units.copy(row), self._statistics.copy(row)
        record["key"] = folded["key"] = key
        self._statistics.finish(record, folded)

    def restore(self, row: int, why: str, now: float) -> None:
        """Bring back the life that ended last, and drop the present one."""
        units, name = self._units, self._units.names[row]
        record, folded = self.before[name]
        record = copied(record)
        self.forget(name)
        units.median[row] = nan
        self._alerts.resolve_all(row, why, now)
        present = units.copy(row)
        for field in _KEPT_THROUGH_UNDO:
            record[field] = present[field]
        for field in ("rules_firing", "accelerating", "looks_new", "last_event", "wary"):
            record[field] = 0
        record["revisions"] += 1
        record["held_time"] = nan
        self.course.restore(row, record)
        self._statistics.put(row, folded)
        self._retired.pop(row, None)
        if units.retired[row]:
            self._retired[row] = None
        if units.readings[row]:
            self._state.finished_lives -= 1
            self._statistics.take_back(units.key[row])
        if units.failed[row]:
            self.levels.tell_failure(row, now)
