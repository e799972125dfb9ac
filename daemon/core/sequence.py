"""Where a reading belongs: after its unit's last, among the recent ones, or nowhere yet.

One whose time or life makes no sense is held, and the unit is in doubt. If the next reading goes on
from it, the unit follows them; if the next goes on from the old ones, it is refused.
"""

from collections.abc import Callable
from math import inf, isnan, nan

import numpy as np
from msgspec.structs import replace

from prognostics.types import Flags, Floats, Rows

from . import signals
from .alerts import DOUBT, Alerts
from .commands import Reading
from .conditions import Encoder
from .judge import LONG_GAP
from .lifecycle import Lifecycle
from .lives import Lives, Step
from .messages import Output, Rejected
from .meters import Meters
from .repeats import Seen
from .state import FleetState
from .track import Entry
from .units import Units
from .view import View
from .wording import moment, number

# A sender's repeats come soon. After this long, a full filter's "maybe" is taken for a no.
_REPEAT_SECONDS = 3600.0
_INVALID_EPOCHS = 3
_WRONGLY_NUMBERED = 3


class Sequence:
    def __init__(
        self,
        state: FleetState,
        units: Units,
        lives: Lives,
        lifecycle: Lifecycle,
        meters: Meters,
        alerts: Alerts,
        emit: Callable[[Output], None],
    ) -> None:
        self._settings = settings = state.settings
        self._units = units
        self._lives = lives
        self._lifecycle = lifecycle
        self._meters = meters
        self._alerts = alerts
        self._emit = emit
        self._view = View(state, units)
        self._encoder = Encoder(settings.conditions, state.words)
        self._plain_step = min(LONG_GAP, settings.max_gap) * settings.epoch
        self._coded = bool(settings.conditions or settings.signals)
        self.invalid = 0

    def read(self, reading: Reading, now: float) -> None:
        units, valid = self._units, self._settings.valid
        row = units.rows.get(reading.unit)
        if row is None and (row := self.join(reading.unit, now)) is None:
            return
        if reading.signals and self._settings.signals:
            if not self._settings.gauged:
                reading = replace(reading, value=signals.signature(reading.signals.values()))
            if reading.time <= units.last_time[row] and self._completes(row, reading, now):
                return
        if valid and not valid[0] <= reading.value <= valid[1]:
            self._leave_out(row, reading, now)
        elif reading.life is not None and reading.life != units.life[row]:
            self._read_other_life(row, reading, reading.life, now)
        elif units.wary[row] or units.retired[row]:
            self._place(row, reading, now)
        elif 0 < reading.time - units.last_time[row] <= self._plain_step or not units.readings[row]:
            self._admit(row, reading, now)
        else:
            self._place(row, reading, now)

    def go_on_plainly(self, rows: Rows, time: Floats, value: Floats, life: Floats) -> Flags:
        """Which of these `read` would admit with no closer look. `life` is NaN where not given."""
        table, (low, high) = self._units.all, self._settings.valid or (-inf, inf)
        step = time - table.last_time[rows]
        plain: Flags = (
            ((low <= value) & (value <= high))
            & (np.isnan(life) | (life == table.life[rows]))
            & ~(table.wary[rows] | table.retired[rows])
            & ((step > 0) & (step <= self._plain_step))
        )
        return plain

    def join(self, name: str, now: float) -> int | None:
        row = self._lives.join(name, now)
        if row is None:
            limit = self._settings.max_units
            detail = f"The fleet has its limit of {limit} units. Raise max_units, or split it."
            self._emit(Rejected("too_many_units", detail, unit=name))
        return row

    def held(self, row: int) -> Reading | None:
        units = self._units
        if isnan(units.held_time[row]):
            return None
        life = None if isnan(units.held_life[row]) else int(units.held_life[row])
        return Reading(units.names[row], units.held_time[row], units.held_value[row], life)

    def let_go(self, row: int, now: float) -> None:
        """The unit's readings make sense again."""
        units = self._units
        if not (isnan(units.held_time[row]) or units.failed[row]):
            self._lives.levels.count_streak(row, self._lives.recent.entries(row))
        units.held_time[row] = units.invalid_since[row] = nan
        units.wary[row] = units.repeating[row] = False
        units.changed.add(row)
        self._alerts.resolve(
            row, DOUBT, f"The readings of unit {units.names[row]} agree again.", now
        )

    def withdraw_held(self, row: int, value: float | None, now: float) -> None:
        """Drop the held reading, and read `value` at its time if there is one."""
        held = self.held(row)
        assert held
        self.let_go(row, now)
        self._lives.repeats.note_refused(row, held.time, held.value)
        if value is not None:
            self.read(Reading(held.unit, held.time, value), now)

    def _admit(self, row: int, reading: Reading, now: float) -> None:
        codes = self.codes(row, reading) if self._coded else ()
        self._lifecycle.admit(
            row, reading.time, reading.value, codes, now, reading.life is not None
        )

    def codes(self, row: int, reading: Reading) -> list[float]:
        """Its conditions and its signals, as the statistics take them."""
        settings, last = self._settings, self._lives.recent.last_codes(row)
        codes = self._encoder.row(reading.conditions, last[: len(settings.conditions)])
        if settings.signals:
            # What a machine reads after its breakdown says nothing of how it wore.
            sensed = None if self._units.broken[row] else reading.signals
            codes += signals.codes_of(settings.signals, sensed)
        return codes

    def _completes(self, row: int, reading: Reading, now: float) -> bool:
        """Whether all that it brings is further signals of a recent reading."""
        units = self._units
        if reading.life not in (None, units.life[row]):
            return False
        if not signals.complete(units, row, reading.time, self.codes(row, reading)):
            return False
        units.heard_at[row] = now
        units.changed.add(row)
        if self._settings.gauged and reading.value != units.last_value[row]:
            return False
        self._lives.repeats.note(row, reading.time, reading.value)
        self._lifecycle.accepted += 1
        return True

    def _entry(self, row: int, reading: Reading) -> Entry:
        return Entry(
            reading.time, self._settings.sign * reading.value, codes=self.codes(row, reading)
        )

    def _place(self, row: int, reading: Reading, now: float) -> None:
        units, meters, entry = self._units, self._meters, self._entry(row, reading)
        if units.retired[row]:
            if reading.time <= units.last_time[row]:
                self._skip(row)
                return
            self._lives.end(row, Step.NONE, units.life[row] + (reading.life is None), now)
        goes_on = not units.readings[row] or meters.goes_on(row, entry)
        if not units.readings[row] and meters.is_the_old_parts(row, entry):
            self._skip(row)
        elif self._is_repeat(row, reading, entry, now, goes_on):
            newest = units.last_time[row], units.last_value[row]
            self._skip(row, repeating=(reading.time, reading.value) != newest)
        elif self._follows_held(row, reading, goes_on):
            self._follow(row, reading, now)
        elif goes_on:
            self._refuse_held(row, now, before=reading)
            self._admit(row, reading, now)
        elif (entries := meters.with_late(row, entry)) is not None:
            self._lives.repeats.note(row, reading.time, reading.value)
            self._lifecycle.accepted += 1
            units.heard_at[row] = now
            self._lifecycle.revise(row, entries, now)
        elif meters.tells_nothing_new(row, entry):
            self._skip(row)
        else:
            self._hold(row, reading, now)

    def _skip(self, row: int, *, repeating: bool = False) -> None:
        units = self._units
        self._lifecycle.skipped += 1
        if units.repeating[row] != repeating:
            units.repeating[row] = repeating
            units.wary[row] |= repeating
            units.changed.add(row)

    def _is_repeat(
        self, row: int, reading: Reading, entry: Entry, now: float, goes_on: bool
    ) -> bool:
        units, repeats = self._units, self._lives.repeats
        sent = reading.time, reading.value
        if sent == (units.held_time[row], units.held_value[row]) or repeats.was_refused(row, *sent):
            return True
        if any(
            (e.time, e.level) == (entry.time, entry.level) for e in self._lives.recent.entries(row)
        ):
            return True
        past = entry.level >= self._settings.limit(units.threshold[row])
        if units.first_time[row] <= reading.time <= units.last_time[row]:
            seen = repeats.on_this_meter(row, *sent)
            likely = seen is Seen.LIKELY or (
                seen is Seen.MAYBE and self._may_be_old(row, reading, entry)
            )
            if likely and (units.crossed[row] or not past):
                return True
        if reading.time <= units.former_end[row] and (units.repeating[row] or not goes_on):
            old = self._lives.remembered(row)
            if not past or units.crossed[row] or (old and old.crossed[0]):
                return self._was_formerly(row, reading, now)
        return False

    def _may_be_old(self, row: int, reading: Reading, entry: Entry) -> bool:
        """Where the filter is full, the life's first reading can still give a new part away."""
        units = self._units
        if reading.time == units.first_time[row]:
            return reading.value == units.first_value[row]
        restarts = units.held_time[row] <= units.first_time[row] and self._is_next_to_held(
            row, entry
        )
        return not restarts and self._meters.is_on_path(row, entry)

    def _is_next_to_held(self, row: int, entry: Entry) -> bool:
        return 0 < entry.time - self._units.held_time[row] <= self._plain_step

    def _was_formerly(self, row: int, reading: Reading, now: float) -> bool:
        seen = self._lives.repeats.formerly(row, reading.time, reading.value)
        soon = now - self._units.heard_at[row] < _REPEAT_SECONDS
        return seen is Seen.LIKELY or (seen is Seen.MAYBE and soon)

    def _read_other_life(self, row: int, reading: Reading, life: int, now: float) -> None:
        units, lives, entry = self._units, self._lives, self._entry(row, reading)
        present, fresh = units.life[row], not units.readings[row]
        goes_on = not fresh and self._meters.stays_on_track(row, entry)
        if fresh and isnan(units.ended_time[row]) and not units.retired[row]:
            lives.number(row, life)
            self.read(reading, now)
        elif life > present and (life == present + 1 or not goes_on):
            self._begin_life(row, life, now)
            self._admit(row, reading, now)
        elif self._is_repeat_of_old_life(row, reading, life, now, goes_on):
            self._skip(row, repeating=True)
        elif self._follows_held(row, reading, goes_on=False):
            self._follow(row, reading, now)
        else:
            self._hold(row, reading, now)
            if fresh and life == present - 1:
                detail = (
                    f"Unit {reading.unit} still sends life {life}, which an event has ended."
                    f" Send life {present}, and report a replacement in one way only."
                )
                self._emit(Rejected("life", detail, unit=reading.unit))

    def _is_repeat_of_old_life(
        self, row: int, reading: Reading, life: int, now: float, goes_on: bool
    ) -> bool:
        units, repeats, sent = self._units, self._lives.repeats, (reading.time, reading.value)
        if sent == (units.held_time[row], units.held_value[row]) or repeats.was_refused(row, *sent):
            return True
        lately = life > units.life[row] or not reading.time <= units.folded_time[row]
        seen = lately and repeats.on_this_meter(row, *sent) is Seen.LIKELY
        if seen and reading.time <= units.last_time[row]:
            return True
        newer = life == units.life[row] - 1 and reading.time > units.ended_time[row]
        if life > units.life[row] or newer:
            return False
        if goes_on and not units.repeating[row]:
            return repeats.formerly(row, *sent) is Seen.LIKELY
        return self._was_formerly(row, reading, now)

    def _begin_life(self, row: int, life: int, now: float) -> None:
        self._refuse_held(row, now)
        self._lives.remember(row)
        self._lives.end(row, Step.NUMBERED, life, now)

    def _follows_held(self, row: int, reading: Reading, goes_on: bool) -> bool:
        held = self.held(row)
        if held is None or (held.life != reading.life and None not in (held.life, reading.life)):
            return False
        step = reading.time - held.time
        if not 0 < step <= self._settings.max_gap * self._settings.epoch:
            return False
        # A time that was too low is followed by one that goes on from both.
        return not goes_on or held.time > self._units.last_time[row]

    def _follow(self, row: int, reading: Reading, now: float) -> None:
        units, held, life = self._units, self.held(row), reading.life
        assert held
        self.let_go(row, now)
        units.revisions[row] += 1
        if units.forecast_due[row]:
            self._lifecycle.urgent[row] = True
        if life is not None and life > units.life[row]:
            self._begin_life(row, life, now)
        elif life is not None and life < units.life[row]:
            self._go_back_to(row, life, self._entry(row, held), now)
        if units.retired[row]:
            self._lives.end(row, Step.NONE, units.life[row] + (life is None), now)
        entry = self._entry(row, held)
        if units.readings[row] and not self._meters.goes_on(row, entry):
            for wrong in self._meters.make_way_for(row, entry, now):
                self._refuse(row, wrong.time, self._settings.sign * wrong.level, held.time)
        self._admit(row, held, now)
        self._admit(row, reading, now)

    def _go_back_to(self, row: int, life: int, first: Entry, now: float) -> None:
        """Either some readings had a wrong number, or the sender counts anew."""
        units, lives = self._units, self._lives
        old, since = lives.remembered(row), lives.recent.entries(row)
        was_left = units.last_event[row] == Step.NUMBERED and old and old.life[0] == life
        if was_left and (len(since) <= _WRONGLY_NUMBERED or self._is_one_part(row, since, first)):
            lives.restore(row, f"Unit {units.names[row]} was not replaced after all.", now)
            self.read_again(row, since, now)
        elif lives.judge(row).is_another_part(first):
            self._begin_life(row, life, now)
        else:
            lives.number(row, life)

    def _is_one_part(self, row: int, since: list[Entry], following: Entry) -> bool:
        """Whether the wear runs on unbroken from the life before, through this one, to an entry."""
        units, settings, old = self._units, self._settings, self._lives.remembered_track(row)
        if not settings.gauged:
            return False  # No level tells.
        first = Entry(units.first_time[row], settings.sign * units.first_value[row])
        return (
            old is not None
            and old.time < first.time
            and since[0].time - old.time <= settings.max_gap * settings.epoch
            and abs(old.miss(first)) <= old.tolerance(first.time)
            and self._meters.stays_on_track(row, following)
        )

    def read_again(self, row: int, entries: list[Entry], now: float) -> None:
        """Give a life that was brought back the readings that came since."""
        lifecycle = self._lifecycle
        counts = lifecycle.accepted, lifecycle.skipped
        for entry in entries:
            if not self._units.readings[row] or self._meters.goes_on(row, entry):
                value = self._settings.sign * entry.level
                lifecycle.admit(row, entry.time, value, entry.codes, now, numbered=True)
        lifecycle.accepted, lifecycle.skipped = counts
        lifecycle.forecast_anew(row, now)

    def _hold(self, row: int, reading: Reading, now: float) -> None:
        units, settings = self._units, self._settings
        if held := self.held(row):
            self._refuse(row, held.time, held.value, units.last_time[row], held.life)
        units.held_time[row], units.held_value[row] = reading.time, reading.value
        units.held_life[row] = nan if reading.life is None else reading.life
        seen = f"Unit {reading.unit} sent {self._read(reading.value, reading.time)}"
        if reading.life not in (None, units.life[row]):
            why = f"{seen} for life {reading.life}, but it is in life {units.life[row]}."
            cure = "Check the sender's count of lives."
        else:
            last = self._read(units.last_value[row], units.last_time[row])
            why = f"{seen}, which does not go on from {last}."
            cure = "If the part is new, send the event `replaced`; otherwise check the time."
            if reading.time - units.last_time[row] > settings.max_gap * settings.epoch:
                cure += " If such gaps are usual, raise `max_gap`."
        past = settings.sign * reading.value >= settings.limit(units.threshold[row])
        why += " That is past its threshold." * past
        self._doubt(row, f"{why} It counts if the next reading goes on from it. {cure}", now, past)
        if self._lives.levels.check_unplaced(row, reading.value, now):
            self._emit(self._view.forecast(row))

    def _doubt(self, row: int, why: str, now: float, past_threshold: bool = False) -> None:
        units = self._units
        units.wary[row] = True
        units.changed.add(row)
        critical = past_threshold and not units.failed[row]
        firing = self._alerts.firing.get((units.names[row], DOUBT))
        if critical and firing and firing.severity != "critical":
            self._alerts.resolve(row, DOUBT, "A graver doubt takes its place.", now)
        self._alerts.fire(row, DOUBT, why, now, "critical" if critical else None)

    def _refuse_held(self, row: int, now: float, before: Reading | None = None) -> None:
        units, held = self._units, self.held(row)
        if held or not isnan(units.invalid_since[row]):
            self.let_go(row, now)
        else:
            # A doubt about its values is the judge's to resolve.
            units.wary[row] = units.repeating[row] = False
        if held is None:
            return
        only_its_life = held.life is not None and held.life > units.life[row]
        if before and only_its_life and units.last_time[row] < held.time < before.time:
            self._admit(row, held, now)
        else:
            self._refuse(row, held.time, held.value, units.last_time[row], held.life)

    def _refuse(
        self, row: int, time: float, value: float, sound: float, life: int | None = None
    ) -> None:
        units, name = self._units, self._units.names[row]
        self._lives.repeats.note_refused(row, time, value)
        seen = f"The reading of unit {name} at {self._when(time)}"
        if life not in (None, units.life[row]):
            detail = f"{seen} was for life {life}, but the unit is in life {units.life[row]}."
            self._emit(Rejected("life", f"{detail} Check the sender's count.", unit=name))
            return
        detail = (
            f"{seen} does not fit the one at {self._when(sound)}, and no reading went on from it."
            " Check the sender's clock or meter, and send it again with the right time."
        )
        self._emit(Rejected("time_jump", detail, unit=name))

    def _leave_out(self, row: int, reading: Reading, now: float) -> None:
        units, settings = self._units, self._settings
        self._lifecycle.skipped += 1
        self.invalid += 1
        if reading.time <= units.last_time[row] or units.retired[row] or not settings.valid:
            return
        if isnan(units.invalid_since[row]):
            self._lives.repeats.note_refused(row, reading.time, inf)  # So that it can be corrected.
            units.invalid_since[row], units.wary[row] = reading.time, True
            units.changed.add(row)
        elif reading.time - units.invalid_since[row] >= _INVALID_EPOCHS * settings.epoch:
            low, high = map(number, settings.valid)
            why = (
                f"Unit {reading.unit} has sent only values outside {low} to {high} since"
                f" {self._when(units.invalid_since[row])}, now {number(reading.value)}."
                " Check the sensor, or widen `valid`."
            )
            self._doubt(row, why, now)

    def _read(self, value: float, time: float) -> str:
        return f"{number(value) if self._settings.gauged else 'a reading'} at {self._when(time)}"

    def _when(self, time: float) -> str:
        return moment(self._view.time(time), self._settings.time_unit)
