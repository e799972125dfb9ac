"""What people say of a unit: that its part was replaced, broke or was repaired, or was misread."""

from collections.abc import Callable
from math import inf, isnan, nan

import numpy as np
from msgspec import UNSET, UnsetType

from .alerts import Alerts
from .columns import RECENT
from .commands import Event, EventKind, Reading
from .lifecycle import Lifecycle
from .lives import Lives, Step
from .messages import Acknowledgement, Output, Rejected, Retired
from .sequence import Sequence
from .state import FleetState
from .statistics import Statistics, fingerprint
from .track import NEW_PART, PROVISIONAL, REPAIRED, Entry
from .units import Units
from .view import View, date
from .wording import moment

# Tables show dates to the minute, and people copy them from there.
_MINUTE = 60.0
# A part has only just gone in while it is this many epochs old, and this share of the way worn.
_JUST_NOW, _FRESH = 3, 0.3
_NO_GAUGE = "This fleet has signals and no value"


class RefusedError(Exception):
    """An event that changes nothing. Its arguments are a fixed word, and the cause and cure."""


class Events:
    def __init__(
        self,
        state: FleetState,
        units: Units,
        statistics: Statistics,
        lives: Lives,
        lifecycle: Lifecycle,
        sequence: Sequence,
        alerts: Alerts,
        emit: Callable[[Output], None],
    ) -> None:
        self._settings = state.settings
        self._units = units
        self._statistics = statistics
        self._lives = lives
        self._recent, self._levels = lives.recent, lives.levels
        self._lifecycle = lifecycle
        self._sequence = sequence
        self._alerts = alerts
        self._emit = emit
        self._view = View(state, units)
        self._handlers: dict[EventKind, Callable[[int, Event, float], None]] = {
            "replaced": self._replace,
            "retired": self._retire,
            "failed": self._fail,
            "repaired": self._repair,
            "corrected": self._correct,
            "described": self._describe,
            "undone": self._undo,
            "acknowledged": self._acknowledge,
        }
        if not state.settings.gauged:
            # There is no level to set back, so the signals are followed afresh.
            self._handlers["repaired"] = self._replace

    def take(self, event: Event, now: float) -> None:
        units = self._units
        row = units.rows.get(event.unit)
        if row is None and event.kind == "described":
            if (row := self._sequence.join(event.unit, now)) is None:
                return
        elif row is None:
            detail = f"Unit {event.unit} has sent no reading, so it cannot be {event.kind}."
            self._emit(Rejected("unknown_unit", f"{detail} Check its name.", unit=event.unit))
            return
        mark = None if event.id is None else fingerprint(event.id)
        if mark is not None and mark in units.all.event_ids[row].tolist():
            return
        life, before = units.life[row], self._state_of(row)
        try:
            self._handlers[event.kind](row, event, now)
        except RefusedError as error:
            self._emit(Rejected(error.args[0], error.args[1], unit=event.unit))
            return
        # A repeat with no id changes nothing, and so is no news.
        if event.kind == "acknowledged" or event.note or self._state_of(row) != before:
            self._lives.logbook.write(event, life, now)
        if mark is not None:
            seen = units.all.event_ids[row]
            seen[1:], seen[0] = seen[:-1].copy(), mark
        units.changed.add(row)

    def _state_of(self, row: int) -> object:
        units = self._units
        return units.copy(row).tobytes(), units.descriptions.of(units.names[row])

    def _replace(self, row: int, event: Event, now: float) -> None:
        units, time = self._units, event.time
        # With no reading since the last one, an event with no id can only be its repeat.
        if event.id is None and not (units.readings[row] or units.retired[row]):
            return
        if self._is_known(row, time):
            units.last_event[row] = Step.REPLACED
            units.undo_time[row] = nan if time is None else time
            return
        if time is not None and time <= units.first_time[row]:
            if units.ended_time[row] <= time:
                return  # The readings have shown this replacement already.
            if self._settings.calendar and time < units.first_time[row]:
                began = f"its present life began at {self._when(units.first_time[row])}"
                raise RefusedError("too_late", f"Unit {event.unit} has no earlier part: {began}.")
            time = None  # It is counted on the new part's meter.
        entries, held = self._recent.entries(row), self._sequence.held(row)
        cut, too_late = self._first_after(row, entries, time), self._is_folded(row, time)
        self._lives.remember(row)
        if entries[cut:]:
            self._lifecycle.cut(row, entries[:cut], now)
        self._lifecycle.start_life(row, Step.REPLACED, units.life[row] + 1, entries[cut:], now)
        units.undo_time[row], units.wary[row] = nan if time is None else time, True
        if held and held.life is None and not entries[cut:]:
            self._sequence.read(held, now)
        if not units.readings[row]:
            self._emit(self._view.forecast(row))
        elif units.readings[row] > 1:
            self._lifecycle.forecast_anew(row, now)
        if too_late:
            detail = (
                f"Unit {event.unit} is replaced, but only its last {RECENT} readings could go to"
                " the new part. Earlier ones stay with the old part, which seems to have lasted"
                " longer than it did."
            )
            self._emit(Rejected("partly_applied", detail, unit=event.unit))

    def _is_known(self, row: int, time: float | None) -> bool:
        """Whether this replacement is the one that was last told, or that the level just showed."""
        units, settings, entries = self._units, self._settings, self._recent.entries(row)
        if units.last_event[row] == Step.REPLACED and time == units.undo_time[row]:
            return self._first_after(row, entries, None) == len(entries) and self._is_fresh(row)
        on_the_old_meter = time is None or time >= units.former_end[row] > units.last_time[row]
        age = units.last_time[row] - units.first_time[row]
        young = units.readings[row] <= RECENT or age <= _JUST_NOW * settings.epoch
        noticed = units.last_event[row] == Step.NOTICED
        return noticed and on_the_old_meter and young and self._is_fresh(row)

    def _is_fresh(self, row: int) -> bool:
        units = self._units
        worn = self._settings.sign * (units.last_value[row] - units.first_value[row])
        return not (units.failed[row] or worn > _FRESH * units.way[row])

    def _first_after(self, row: int, entries: list[Entry], time: float | None) -> int:
        """The first recent reading after a replacement or repair, or their number if none is."""
        judge, back = self._lives.judge(row), len(entries)
        for at, entry in reversed(list(enumerate(entries))):
            waits = entry.marks & PROVISIONAL and judge.is_another_part(entry) and back == at + 1
            if waits or (entry.marks & NEW_PART and self._units.looks_new[row]):
                back = at
        if time is None:
            return back
        later = next((at for at, entry in enumerate(entries) if entry.time > time), len(entries))
        if later == len(entries) or (back == later - 1 and entries[back].time == time):
            return min(back, later)
        return later

    def _is_folded(self, row: int, time: float | None) -> bool:
        return time is not None and time < self._units.folded_time[row]

    def _retire(self, row: int, event: Event, now: float) -> None:
        if not self._units.retired[row]:
            self._lives.remember(row)
            self._lives.end(row, Step.RETIRED, self._units.life[row], now)
            self._emit(Retired(event.unit))

    def _fail(self, row: int, event: Event, now: float) -> None:
        units = self._units
        if event.time is not None and self._fail_old_part(row, event.time):
            return
        self._need_readings(row, event)
        mended = units.last_event[row] == Step.REPAIRED and event.time == units.undo_value[row]
        if units.broken[row] or mended:
            return
        last = units.last_time[row]
        present = max(now, last) if self._settings.calendar else last
        time = present if event.time is None else event.time
        if time - present > self._settings.max_gap * self._settings.epoch:
            cause = f"it was last read at {self._when(last)}. Check the time, or send none"
            raise RefusedError("time_jump", f"Unit {event.unit} cannot have failed then: {cause}.")
        if time < units.first_time[row]:
            began = f"its present life began at {self._when(units.first_time[row])}"
            raise RefusedError("too_late", f"Unit {event.unit} cannot have failed then: {began}.")
        self._note(row, Step.FAILED, units.failed_time[row] if units.failed[row] else nan)
        units.failed_time[row] = min(time, units.undo_time[row])
        units.broken[row] = True
        self._lives.conclude(row)
        self._levels.fail(row, now, event.note)
        self._emit(self._view.forecast(row))

    def _fail_old_part(self, row: int, time: float) -> bool:
        """True if the breakdown was that of the part before, whose life then teaches it."""
        units, old = self._units, self._lives.remembered(row)
        if not old or time >= units.first_time[row]:
            return False
        latest = old.last_time[0] + self._settings.max_gap * self._settings.epoch
        if fits := old.first_time[0] < time <= latest:
            self._statistics.mark_broken(old.key[0], time)
        return fits

    def _repair(self, row: int, event: Event, now: float) -> None:
        units, entries = self._units, self._recent.entries(row)
        self._need_readings(row, event)
        if self._is_folded(row, event.time):
            raise self._too_late(
                event, "Send it with no time, if the level is still to be set back"
            )
        if units.repaired[row] and not units.broken[row]:
            return
        at = self._first_after(row, entries, event.time)
        if event.time is None and at == len(entries):
            at = self._lives.judge(row).first_set_back(entries)
        broke_at = units.failed_time[row] if units.broken[row] else nan
        self._note(row, Step.REPAIRED, entries[at].time if entries[at:] else nan, broke_at)
        if units.broken[row]:
            # The part goes on, so its breakdown teaches as a life of its own.
            self._lives.learn(row, self._breakdown_key(row))
        why = f"Unit {event.unit} was repaired."
        units.revisions[row] += 1
        self._levels.stop_asking(row, why, now)
        if units.failed[row]:
            self._levels.recover(row, now, why)
        self._sequence.let_go(row, now)
        if entries[at:]:
            entries[at].marks = REPAIRED
            self._lifecycle.revise(row, entries, now)
        else:
            units.repaired[row] = units.unsettled[row] = True
            self._lifecycle.drop_forecast(row, why, now)

    def _breakdown_key(self, row: int) -> int:
        return fingerprint(f"{self._units.key[row]} {self._units.undo_value[row]}")

    def _correct(self, row: int, event: Event, now: float) -> None:
        units, sign, entries = self._units, self._settings.sign, self._recent.entries(row)
        if event.time is None:
            raise RefusedError("event", "A correction needs the `time` of the wrong reading.")
        if event.value is not None and not self._settings.gauged:
            raise RefusedError("event", f"{_NO_GAUGE}. Send the value null to withdraw a reading.")
        valid = self._settings.valid
        if valid and event.value is not None and not valid[0] <= event.value <= valid[1]:
            raise RefusedError("value", "The corrected value is outside the fleet's `valid`.")
        if event.time == units.held_time[row]:
            self._sequence.withdraw_held(row, event.value, now)
            return
        entry = self._find(entries, event.time)
        if entry is None and self._lives.repeats.was_refused(row, event.time, inf):
            if event.value is not None:  # It was outside `valid`.
                self._sequence.read(Reading(event.unit, event.time, event.value), now)
            return
        if entry is None and units.first_time[row] <= event.time <= units.folded_time[row]:
            raise self._too_late(event, "If it was wild, it has been left out already")
        if entry is None:
            if event.value is None and units.undo_time[row] == event.time:
                return  # It has been withdrawn already.
            times = ", ".join(self._when(entry.time) for entry in entries) or "none"
            seen = f"Unit {event.unit} has no reading at {self._when(event.time)}."
            raise RefusedError("not_seen", f"{seen} Its recent ones are at: {times}.")
        if event.value != sign * entry.level:
            if self._began_no_life(row, entry, event.value):
                self._lives.restore(row, f"Unit {event.unit} was not replaced after all.", now)
                self._sequence.read_again(row, entries, now)
            self._note(row, Step.CORRECTED, entry.time, sign * entry.level)
            self._put_right(row, entry.time, event.value, now)

    def _began_no_life(self, row: int, wrong: Entry, value: float | None) -> bool:
        """Whether only this wrong reading made the part look new."""
        units, old = self._units, self._lives.remembered_track(row)
        if not old or units.last_event[row] != Step.NOTICED or wrong.time != units.first_time[row]:
            return False
        if value is None:
            return units.readings[row] == 1
        level = self._settings.sign * value
        return old.level - level < level - wrong.level

    def _find(self, entries: list[Entry], time: float) -> Entry | None:
        near = [e for e in entries if abs(e.time - time) < _MINUTE and self._settings.calendar]
        exact = [entry for entry in entries if entry.time == time]
        return exact[0] if exact else near[0] if len(near) == 1 else None

    def _put_right(self, row: int, time: float, value: float | None, now: float) -> None:
        units, sign = self._units, self._settings.sign
        entries = {entry.time: entry for entry in self._recent.entries(row)}
        self._sequence.let_go(row, now)
        wrong = entries.pop(time, None)
        if wrong and value is None:
            self._lives.repeats.note_refused(row, time, sign * wrong.level)
        if value is not None:
            codes = wrong.codes if wrong else self._recent.last_codes(row)
            entries[time] = Entry(
                time, sign * value, REPAIRED & (wrong.marks if wrong else 0), 0, codes
            )
            self._lives.repeats.note(row, time, value)
        units.midlife_lower[row] = nan
        self._lifecycle.revise(row, [entries[time] for time in sorted(entries)], now)

    def _describe(self, row: int, event: Event, now: float) -> None:
        if not (self._settings.gauged or event.threshold in (None, UNSET)):
            raise RefusedError("event", f"{_NO_GAUGE}, so no unit can have a threshold.")
        units, old = self._units, self._units.threshold[row]
        given = old if isinstance(event.threshold, UnsetType) else event.threshold
        threshold, renamed = nan if given is None else given, units.descriptions.take(event)
        if renamed or not np.array_equal(threshold, old, equal_nan=True):
            # Its time tells `undone` whether the name or the labels changed.
            self._note(row, Step.DESCRIBED, now if renamed else nan, old)
            self._redescribe(row, threshold, now)

    def _redescribe(self, row: int, threshold: float, now: float) -> None:
        self._alerts.relabel(row)
        if not np.array_equal(threshold, self._units.threshold[row], equal_nan=True):
            self._set_threshold(row, threshold, now)
        elif not self._units.retired[row]:
            self._emit(self._view.forecast(row))

    def _acknowledge(self, row: int, event: Event, now: float) -> None:
        until = None if event.until is None else date(event.until)
        seen = Acknowledgement(date(now), until, event.note)
        if not self._alerts.acknowledge(row, event.alert, seen):
            which = "alert" if event.alert is None else f'alert "{event.alert}"'
            detail = f"Unit {event.unit} has no {which} that is firing. It may have resolved."
            raise RefusedError("not_firing", detail)

    def _set_threshold(self, row: int, threshold: float, now: float) -> None:
        units, limit = self._units, self._settings.limit
        further = limit(threshold) - limit(units.threshold[row])
        units.threshold[row] = threshold
        units.revisions[row] += units.readings[row] > 0
        self._lives.move_threshold(np.array([row]), further, now)
        if not units.retired[row]:
            self._lifecycle.forecast_anew(row, now)

    def _undo(self, row: int, event: Event, now: float) -> None:
        units = self._units
        step, time, value = Step(units.last_event[row]), units.undo_time[row], units.undo_value[row]
        if step in (Step.REPLACED, Step.RETIRED, Step.NOTICED):
            self._undo_ending(row, event, step, now)
            return
        if step in (Step.NONE, Step.NUMBERED):
            raise RefusedError(
                "nothing_to_undo",
                f"Unit {event.unit} has no event to take back. Only its last one can be, once.",
            )
        if step in (Step.CORRECTED, Step.REPAIRED) and time <= units.folded_time[row]:
            raise self._too_late(event, "The event stays")
        units.revisions[row] += 1
        if step is Step.DESCRIBED:
            if not isnan(time):
                units.descriptions.undo(event.unit)
            self._redescribe(row, value, now)
        elif step is Step.CORRECTED:
            self._put_right(row, time, value, now)
        elif step is Step.FAILED:
            self._undo_failure(row, time, now)
        else:
            self._undo_repair(row, value, now)
        units.last_event[row] = Step.NONE

    def _undo_ending(self, row: int, event: Event, step: Step, now: float) -> None:
        units, since = self._units, self._recent.entries(row)
        if event.unit not in self._lives.before:
            cause = "the fleet's settings have changed since, or too many other lives have ended"
            raise RefusedError("too_late", f"The life of unit {event.unit} is gone: {cause}.")
        lost = units.readings[row] - len(since)
        self._lives.restore(row, f"The last event of unit {event.unit} was undone.", now)
        if units.retired[row]:
            self._emit(Retired(event.unit))
            return
        # The level did go back, so if the part is the same, it was repaired.
        units.repaired[row] = units.unsettled[row] = step is Step.NOTICED or units.repaired[row]
        self._sequence.read_again(row, since, now)
        if lost:
            detail = f"Unit {event.unit} has its life back, without {lost} of the readings since."
            self._emit(Rejected("partly_applied", detail, unit=event.unit))

    def _undo_failure(self, row: int, crossed_at: float, now: float) -> None:
        units = self._units
        units.broken[row], units.failed_time[row] = False, crossed_at
        if isnan(crossed_at):
            self._levels.recover(row, now, f"Unit {units.names[row]} has not failed after all.")
        self._lifecycle.revise(row, self._recent.entries(row), now)

    def _undo_repair(self, row: int, broke_at: float, now: float) -> None:
        units, entries = self._units, self._recent.entries(row)
        for entry in [entry for entry in entries if entry.marks & REPAIRED][-1:]:
            entry.marks &= ~(REPAIRED * (not units.repaired[row]))
        units.repaired[row] = False
        if not isnan(broke_at):
            self._statistics.take_back(self._breakdown_key(row))
            units.broken[row], units.failed_time[row] = True, broke_at
            self._levels.fail(row, now)
        self._lifecycle.revise(row, entries, now)

    def _note(self, row: int, step: Step, time: float, value: float = nan) -> None:
        units = self._units
        units.last_event[row], units.undo_time[row], units.undo_value[row] = step, time, value
        self._lives.forget(units.names[row])

    def _need_readings(self, row: int, event: Event) -> None:
        if not self._units.readings[row]:
            detail = (
                f"The part in unit {event.unit} has had no reading, so it cannot be {event.kind}."
            )
            raise RefusedError("event", f"{detail} Send one first.")

    def _too_late(self, event: Event, cure: str) -> RefusedError:
        cause = f"Only the last {RECENT} readings of unit {event.unit} can still be changed"
        return RefusedError("too_late", f"{cause}. {cure}.")

    def _when(self, time: float) -> str:
        return moment(self._view.time(time), self._settings.time_unit)
