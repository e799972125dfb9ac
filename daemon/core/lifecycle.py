"""One unit's course: its readings, its epochs, its silences and its successive lives."""

from collections.abc import Callable
from math import isnan, nan

import numpy as np

from .alerts import STALE, Alerts
from .commands import Event, Reading
from .course import Cause, Course
from .epoch import OpenEpoch, boundary_at
from .jumps import Jumps
from .levels import Levels
from .messages import Output, Rejected, Retired
from .state import FleetState
from .statistics import Statistics, fingerprint, life_key
from .units import Units
from .view import View
from .wording import duration


class Lifecycle:
    def __init__(
        self,
        state: FleetState,
        units: Units,
        statistics: Statistics,
        epoch: OpenEpoch,
        alerts: Alerts,
        emit: Callable[[Output], None],
    ) -> None:
        self._state = state
        self._settings = state.settings
        self._sign = state.settings.sign
        self._units = units
        self._statistics = statistics
        self._epoch = epoch
        self._alerts = alerts
        self._emit = emit
        self._view = View(state, units)
        self._jumps = Jumps(state, units, emit)
        self._course = Course(units, epoch)
        self.levels = Levels(state, units, self._course, alerts)
        self.accepted = 0
        self.skipped = 0

    def read(self, reading: Reading, now: float) -> None:
        units, time, life = self._units, reading.time, reading.life
        row = units.rows.get(reading.unit)
        if row is None:
            self._join(reading, now)
            return
        if life is not None and life != units.life[row]:
            if life < units.life[row]:
                self._skip_old_life(row, reading)
                return
            self._replace(row, life, now)
        elif units.retired[row] and not time <= units.last_time[row]:
            self._replace(row, units.life[row] + 1 if life is None else life, now)
            units.same_meter[row] = True

        step, longest = time - units.last_time[row], self._jumps.longest_step
        if 0 < step <= longest or isnan(step):
            if not isnan(units.held_time[row]):
                self._jumps.refuse_held(row)
            self._accept(row, reading, now)
        elif time == units.held_time[row]:
            self.skipped += 1
        # Far behind a lone first reading, it may be that one whose time was wild.
        elif step > 0 or (step < -longest and self._has_lone_time(row)):
            self._jump(row, reading, now)
        else:
            self.skipped += 1
            self._jumps.note_repeat(row)

    def take_event(self, event: Event, now: float) -> None:
        units = self._units
        row = units.rows.get(event.unit)
        if row is None:
            detail = f"Unit {event.unit} has sent no reading, so it cannot be {event.kind}."
            self._emit(Rejected("unknown_unit", f"{detail} Check its name.", unit=event.unit))
            return
        if event.id is not None and not self._is_new_event(row, event.id):
            return
        if event.kind == "retired":
            if not units.retired[row]:
                self._retire(row, now)
        # With no reading since the last one, an event with no id can only be its repeat.
        elif event.id is not None or units.readings[row] or units.retired[row]:
            self._replace(row, units.life[row] + 1, now)
            self._emit(self._view.forecast(row))

    def mark_stale(self, row: int, now: float) -> None:
        units = self._units
        self._course.move(row, Cause.SILENCE)
        why = f"Unit {units.names[row]} has been silent for {duration(now - units.heard_at[row])}."
        self._alerts.fire(row, STALE, why, now)
        self._emit(self._view.forecast(row))

    def _skip_old_life(self, row: int, reading: Reading) -> None:
        """A sender whose count of lives has fallen behind the events would go unheard."""
        units = self._units
        self.skipped += 1
        newer = reading.life == units.life[row] - 1 and reading.time > units.ended_time[row]
        if newer and not units.readings[row]:
            detail = (
                f"Unit {reading.unit} still sends life {reading.life}, which an event has ended."
                f" Send life {units.life[row]}, and report a replacement in one way only."
            )
            self._emit(Rejected("life", detail, unit=reading.unit))

    def _join(self, reading: Reading, now: float) -> None:
        units, limit = self._units, self._settings.max_units
        if len(units.names) >= limit:
            detail = f"The fleet has its limit of {limit} units. Raise max_units, or split it."
            self._emit(Rejected("too_many_units", detail, unit=reading.unit))
            return
        row = units.add(reading.unit)
        units.life[row] = 1 if reading.life is None else reading.life
        units.new_distance[row] = 0.0
        self._epoch.enter(row)
        self._accept(row, reading, now)

    def _accept(self, row: int, reading: Reading, now: float) -> None:
        units, settings, levels = self._units, self._settings, self.levels
        time, value = reading.time, reading.value
        distance = self._sign * (settings.threshold - value)
        last_time = units.last_time[row]
        last_distance = self._sign * (settings.threshold - units.last_value[row])
        looks_new = (distance > last_distance or units.new_streak[row]) and levels.returns_to_new(
            row, distance, last_distance
        )
        # A sender that numbers its lives would be skipped from here on.
        if looks_new and settings.auto_replace and reading.life is None:
            self._replace(row, units.life[row] + 1, now)
            units.same_meter[row] = True
            self._accept(row, reading, now)
            return

        self.accepted += 1
        units.changed.add(row)
        units.heard_at[row] = now
        units.last_time[row] = time
        units.last_value[row] = value
        units.prior_distance[row] = last_distance
        readings = units.readings[row] = units.readings[row] + 1
        boundary = boundary_at(time, settings.epoch)
        ends_epoch = boundary > units.boundary[row]
        publish = readings == 1
        if publish:
            self._start(row, boundary, distance)
        else:
            self._statistics.add(row, time, distance, ends_epoch)

        if units.stale[row]:
            self._course.move(row, Cause.READING)
            self._alerts.resolve(row, STALE, f"Unit {units.names[row]} reports again.", now)
            publish = publish or not ends_epoch
        if looks_new:
            levels.ask_if_replaced(row, now)
        elif units.looks_new[row]:
            levels.check_still_new(row, distance, now)
        near = distance <= 0 or units.failed[row] or units.streak[row]
        if near and levels.flips_failed(row, distance):
            if units.failed[row]:
                levels.recover(row, now)
                publish = not ends_epoch
            else:
                levels.fail(row, now)
                levels.score_life(row, last_time, last_distance)
                publish = True
        elif distance <= 0 and units.failed[row]:
            levels.tell_failure(row, now)  # It may have crossed in an import, which is silent.
        if ends_epoch:
            units.boundary[row] = boundary
            units.epoch_time[row] = time
            units.epoch_value[row] = value
            units.epoch_readings[row] = readings
            units.ended_in[row] = self._state.epoch
            self._epoch.report(row)
            if self._state.opened_at is None:
                self._state.opened_at = now
        if publish:
            self._emit(self._view.forecast(row))

    def _start(self, row: int, boundary: float, distance: float) -> None:
        units = self._units
        units.boundary[row] = boundary
        units.forecast_time[row] = units.last_time[row]
        units.forecast_value[row] = units.last_value[row]
        units.forecast_readings[row] = 1
        units.new_distance[row] = max(distance, units.new_distance[row])
        key = life_key(units.names[row], units.life[row])
        self._statistics.start(row, units.last_time[row], distance, key)

    def _has_lone_time(self, row: int) -> bool:
        return bool(self._units.readings[row] == 1 and not self._units.same_meter[row])

    def _jump(self, row: int, reading: Reading, now: float) -> None:
        if held := self._jumps.hold(row, reading):
            if self._jumps.refuses_first(row, held.time):
                why = f"Unit {reading.unit} had a reading with a wrong time."
                self._end(row, Cause.REPLACEMENT, why, now)
            self._accept(row, held, now)
            self._accept(row, reading, now)

    def _is_new_event(self, row: int, event_id: str) -> bool:
        seen, mark = self._units.all.event_ids[row], np.uint64(fingerprint(event_id))
        if mark in seen:
            return False
        seen[1:], seen[0] = seen[:-1].copy(), mark
        self._units.changed.add(row)
        return True

    def _replace(self, row: int, life: int, now: float) -> None:
        units = self._units
        self._state.finished_lives += bool(units.readings[row])
        self._end(row, Cause.REPLACEMENT, f"Unit {units.names[row]} was replaced.", now)
        units.life[row] = life
        units.heard_at[row] = now

    def _retire(self, row: int, now: float) -> None:
        units = self._units
        last_time = units.last_time[row]
        self._state.finished_lives += bool(units.readings[row])
        self._end(row, Cause.RETIREMENT, f"Unit {units.names[row]} was retired.", now)
        units.last_time[row] = last_time
        self._emit(Retired(units.names[row]))

    def _end(self, row: int, cause: Cause, why: str, now: float) -> None:
        """End a life: its alerts resolve, what it taught is kept, and it no longer runs."""
        units = self._units
        # The resolutions must not quote a remaining life of the part that has gone.
        units.median[row] = nan
        self._alerts.resolve_all(row, why, now)
        if units.readings[row]:
            self._statistics.finish(row)
        self._course.move(row, cause)
