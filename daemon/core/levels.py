"""What a reading's level says at once: failure, recovery, or a part that looks new."""

from itertools import takewhile
from math import isnan, nan

from . import record
from .alerts import LOOKS_NEW, STALE, THRESHOLD, Alerts
from .course import Cause, Course
from .judge import BEYOND_NEW
from .state import FleetState
from .track import NEW_PART, WILD, Entry
from .units import Units
from .view import View
from .wording import moment, number, printable

_CLEARLY_BACK = 0.1
"""As a share of the way from new to the threshold."""
_CLEAR_OF_SCATTER = 3.0


class Levels:
    def __init__(self, state: FleetState, units: Units, course: Course, alerts: Alerts) -> None:
        self._state = state
        self._units = units
        self._course = course
        self._alerts = alerts
        self._view = View(state, units)

    def check(self, row: int, distance: float, now: float, *, believed: bool = True) -> bool:
        """Take the newest reading's distance to the threshold. True if the unit's stage changed."""
        units = self._units
        failed = units.failed[row]
        if units.broken[row] or (distance > 0 and not believed and self._ignores(row, distance)):
            return False
        disputes = distance > self._margin(row) if failed else distance <= 0
        streak = units.streak[row] = units.streak[row] + 1 if disputes else 0
        if streak >= self._state.settings.confirm:
            (self.recover if failed else self.fail)(row, now)
            return True
        if failed and distance <= 0:
            self.tell_failure(row, now)  # It may have crossed in an import, which is silent.
        return False

    def check_unplaced(self, row: int, value: float, now: float) -> bool:
        """Readings past the threshold are a failure whatever their times. True if this made one."""
        units, settings = self._units, self._state.settings
        if units.failed[row] or not units.readings[row] or units.retired[row]:
            return False
        past = settings.sign * value >= settings.limit(units.threshold[row])
        units.streak[row] = units.streak[row] + 1 if past else 0
        if units.streak[row] < max(settings.confirm, 2):
            return False
        why = (
            f"Unit {units.names[row]} reached {number(value)}, at a time that makes no sense;"
            f" its threshold is {self._threshold(row)}."
        )
        self._alerts.fire(row, THRESHOLD, why, now)
        self.fail(row, now)
        units.shown_value[row], units.crossed[row] = value, True
        return True

    def count_streak(self, row: int, entries: list[Entry]) -> int:
        """For a unit that has not failed: how many of these end past the threshold in a row."""
        limit = self._state.settings.limit(self._units.threshold[row])
        past = [entry.level >= limit for entry in entries if not entry.marks & WILD]
        self._units.streak[row] = streak = len(list(takewhile(bool, reversed(past))))
        return streak

    def reconsider(self, row: int, entries: list[Entry], now: float) -> bool:
        """Readings were changed or left out. True if that changed the unit's stage."""
        units, limit = self._units, self._state.settings.limit(self._units.threshold[row])
        past = [entry.level >= limit for entry in entries if not entry.marks & WILD]
        if not units.failed[row]:
            if fails := self.count_streak(row, entries) >= self._state.settings.confirm:
                self.fail(row, now)
            return fails
        crossed_earlier = units.failed_time[row] <= units.folded_time[row]
        if units.broken[row] or any(past) or (crossed_earlier and units.folded_level[row] >= limit):
            return False
        if crossed_earlier and limit - units.track_level[row] <= self._margin(row):
            return False
        self.recover(row, now)
        return True

    def fail(self, row: int, now: float, note: str | None = None) -> None:
        units = self._units
        self._course.move(row, Cause.FAILURE)
        self._alerts.resolve(row, STALE, f"Unit {units.names[row]} has failed.", now)
        units.streak[row] = 0
        if not units.broken[row]:
            units.failed_time[row] = units.last_time[row]
        self.show_newest(row)
        self.tell_failure(row, now, note)

    def show_newest(self, row: int) -> None:
        units = self._units
        units.shown_time[row], units.shown_value[row] = units.last_time[row], units.last_value[row]
        units.shown_readings[row] = units.readings[row]

    def tell_failure(self, row: int, now: float, note: str | None = None) -> None:
        units = self._units
        if self._alerts.is_firing(row, THRESHOLD):
            return
        why = f"{self._reads(row, 'reached')}; its threshold is {self._threshold(row)}."
        if units.broken[row]:
            when = moment(self._view.time(units.failed_time[row]), self._state.settings.time_unit)
            why = f"Unit {units.names[row]} was reported as failed at {when}."
            why += f" Note: {printable(note)}" if note else ""
        self._alerts.fire(row, THRESHOLD, why, now)

    def recover(self, row: int, now: float, why: str | None = None) -> None:
        units = self._units
        self._course.move(row, Cause.RECOVERY)
        units.streak[row], units.broken[row] = 0, False
        clear = f"{self._reads(row, 'is at')}, clear of its threshold of {self._threshold(row)}."
        self._alerts.resolve(row, THRESHOLD, why or clear, now)

    def ask_if_replaced(self, row: int, worn_distance: float, now: float) -> None:
        self._units.looks_new[row], self._units.worn_distance[row] = True, worn_distance
        why = (
            f"{self._reads(row, 'is back at')}, the level of a new part."
            " If it was replaced, send the event `replaced`."
        )
        self._alerts.fire(row, LOOKS_NEW, why, now)

    def check_still_new(self, row: int, distance: float, now: float) -> None:
        if distance <= self._units.worn_distance[row] + self._margin(row):
            why = f"{self._reads(row, 'is at')}, as worn as before it looked new."
            self.stop_asking(row, why, now)

    def stop_asking(self, row: int, why: str, now: float) -> None:
        self._units.looks_new[row] = False
        self._alerts.resolve(row, LOOKS_NEW, why, now)

    def score_life(self, row: int, entries: list[Entry]) -> None:
        """Check a failure against the interval that was given halfway through the life."""
        units, limit = self._units, self._state.settings.limit(self._units.threshold[row])
        lower, upper, end = (
            units.midlife_lower[row],
            units.midlife_upper[row],
            units.failed_time[row],
        )
        if isnan(lower):
            return
        kept = [e for e in entries if e.time <= end and not e.marks & (WILD | NEW_PART)]
        if len(kept) > 1 and kept[-2].level < limit <= kept[-1].level:
            good, bad = kept[-2:]
            end = good.time + (bad.time - good.time) * (limit - good.level) / (
                bad.level - good.level
            )
        record.add(self._state.lives_score, 1, lower <= end <= upper, record.LIVES_REMEMBERED)
        units.midlife_lower[row] = nan

    def _ignores(self, row: int, distance: float) -> bool:
        """A dropout does not interrupt a crossing, and a value off the scale ends no failure."""
        units = self._units
        off_scale = distance > BEYOND_NEW * max(units.way[row], self._state.new_distance)
        return units.steps[row] > 1 and (off_scale or not units.failed[row])

    def _margin(self, row: int) -> float:
        """A swing that the gauge shows all the time is no recovery."""
        settings, units = self._state.settings, self._units
        if settings.hysteresis is not None:
            return settings.hysteresis
        way = max(units.way[row], self._state.new_distance)
        swing = min(_CLEAR_OF_SCATTER * units.scatter[row], way / 2) * (units.steps[row] > 10)
        return max(_CLEARLY_BACK * way, 0.01 * abs(settings.limit(units.threshold[row])), swing)

    def _threshold(self, row: int) -> str:
        return number(self._view.threshold(row))

    def _reads(self, row: int, verb: str) -> str:
        units = self._units
        when = moment(self._view.time(units.last_time[row]), self._state.settings.time_unit)
        return f"Unit {units.names[row]} {verb} {number(units.last_value[row])} at {when}"
