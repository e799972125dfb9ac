"""A reading that has found its place in a life: it is judged, kept, and acted on."""

from collections.abc import Callable, Sequence
from math import isnan, nan

from .alerts import ACCELERATING, DOUBT, STALE, Alerts
from .course import Cause
from .epoch import OpenEpoch, boundary_at
from .judge import YOUNG_STEPS, Judge, needs_judge, way_from
from .lives import Lives, Step
from .messages import Output
from .state import FleetState
from .track import (
    DOUBTED,
    ENDS_EPOCH,
    NEW_PART,
    PROVISIONAL,
    REPAIRED,
    WILD,
    Entry,
    faded,
)
from .units import Units
from .view import View
from .wording import duration, number

# A life that the level began is taken back if the old part shows again within so many readings.
_ON_TRIAL = 7
_DOUBTED_IN_A_ROW = 3


class Lifecycle:
    def __init__(
        self,
        state: FleetState,
        units: Units,
        lives: Lives,
        epoch: OpenEpoch,
        alerts: Alerts,
        emit: Callable[[Output], None],
    ) -> None:
        self._state = state
        self._settings = settings = state.settings
        self._sign = settings.sign
        self._units = units
        self._lives = lives
        self._recent, self._levels = lives.recent, lives.levels
        self._epoch = epoch
        self._alerts = alerts
        self._emit = emit
        self._view = View(state, units)
        self.urgent: dict[int, bool] = {}
        """Rows to forecast now. Where False, the forecast counts only if it fires a rule."""
        self.accepted = 0
        self.skipped = 0

    def admit(
        self,
        row: int,
        time: float,
        value: float,
        codes: Sequence[float],
        now: float,
        numbered: bool = False,
    ) -> None:
        """Take a reading that is newer than the unit's last. `numbered` if it gave its life."""
        units, level = self._units, self._sign * value
        if not units.readings[row]:
            self._start(row, time, value, codes, now)
        elif not units.unsettled[row] and self._follows_plainly(row, time, level):
            self._count(row, time, value, now)
            self._recent.push(row, time, level, codes)
            self._act(row, now, believed=True)
        else:
            self._judge(
                row, Entry(time, level, REPAIRED * units.repaired[row], 0, codes), now, numbered
            )

    def report_epoch(self, row: int, now: float) -> None:
        """The unit's newest reading has ended an epoch of its own."""
        self._units.ended_in[row] = self._state.epoch
        self._epoch.report(row)
        if self._state.opened_at is None:
            self._state.opened_at = now

    def revise(self, row: int, entries: list[Entry], now: float) -> None:
        """Put these in place of the recent readings, as if they had been sent."""
        units, anchor = self._units, self._recent.anchor(row)
        units.readings[row] += len(entries) - units.recent_count[row]
        units.revisions[row] += 1
        units.changed.add(row)
        judge = self._lives.judge(row, numbered=True)
        judge.review(entries, anchor)
        self._keep(row, judge, entries)
        self._point_at_epoch(row, entries)
        newest = entries[-1] if entries else anchor
        units.last_time[row] = newest.time if newest else nan
        units.last_value[row] = self._sign * newest.level if newest else nan
        if not anchor:
            units.first_time[row] = entries[0].time if entries else nan
            units.first_value[row] = self._sign * entries[0].level if entries else nan
        if units.failed[row]:
            self._levels.show_newest(row)
        if units.looks_new[row] and newest:
            self._levels.check_still_new(row, self._limit(row) - newest.level, now)
        self._levels.reconsider(row, entries, now)
        self.forecast_anew(row, now)

    def forecast_anew(self, row: int, now: float) -> None:
        """What the last forecast expected no longer holds."""
        units = self._units
        units.expected_elapsed[row] = units.earlier_elapsed[row] = nan
        units.excess[row], units.accelerating[row] = 0.0, False
        why = f"The readings of unit {units.names[row]} were put right."
        self._alerts.resolve(row, ACCELERATING, why, now)
        if units.failed[row] or units.repaired[row]:
            self._emit(self._view.forecast(row))
        elif len(self.believed(row)) + (not isnan(units.folded_time[row])) > 1:
            self.urgent[row] = True
        else:
            self.drop_forecast(row, why, now)

    def drop_forecast(self, row: int, why: str, now: float) -> None:
        units = self._units
        units.median[row] = units.watch_level[row] = nan
        units.forecast_time[row], units.forecast_value[row] = (
            units.last_time[row],
            units.last_value[row],
        )
        units.forecast_readings[row], units.risk_untold[row] = units.readings[row], False
        for rule in self._settings.rules:
            self._alerts.resolve(row, rule.name, why, now)
        self._emit(self._view.forecast(row))

    def believed(self, row: int) -> list[Entry]:
        return [entry for entry in self._recent.entries(row) if not entry.marks & (WILD | DOUBTED)]

    def start_life(self, row: int, step: Step, life: int, entries: list[Entry], now: float) -> None:
        """End the present life. `entries`, which it no longer holds, begin the next."""
        self._lives.end(row, step, life, now)
        self.accepted -= len(entries)
        for entry in entries:
            self.admit(row, entry.time, self._sign * entry.level, entry.codes, now, numbered=True)

    def cut(self, row: int, kept: list[Entry], now: float) -> None:
        """Keep only the first of the recent readings, for a life that is about to end."""
        units, anchor = self._units, self._recent.anchor(row)
        units.readings[row] -= units.recent_count[row] - len(kept)
        judge = self._lives.judge(row, numbered=True)
        judge.review(kept, anchor)
        self._keep_first(row, judge, kept)
        if units.failed[row] and units.failed_time[row] > units.last_time[row]:
            self._levels.reconsider(row, kept, now)

    def find_epoch(self, row: int) -> None:
        """The boundaries have moved, or the life's times have."""
        self._point_at_epoch(row, self._recent.entries(row))

    def mark_stale(self, row: int, now: float) -> None:
        units = self._units
        self._lives.course.move(row, Cause.SILENCE)
        why = f"Unit {units.names[row]} has been silent for {duration(now - units.heard_at[row])}."
        self._alerts.fire(row, STALE, why, now)
        self._emit(self._view.forecast(row))

    def _limit(self, row: int) -> float:
        return self._settings.limit(self._units.threshold[row])

    def _follows_plainly(self, row: int, time: float, level: float) -> bool:
        """Move the track along, if the reading is so ordinary that the judge would agree."""
        units = self._units
        took, wore = time - units.track_time[row], level - units.track_level[row]
        steps, gap = units.steps[row], units.gap[row]
        wear, scatter = units.wear[row], units.scatter[row]
        miss = abs(wore - wear * took / gap if gap > 0 else wore)
        if needs_judge(self._settings, took, wore, miss, steps, gap, scatter, units.way[row]):
            return False
        units.steps[row], units.gap[row], units.wear[row], units.scatter[row] = faded(
            steps, gap, wear, scatter, took, wore, miss
        )
        units.track_time[row], units.track_level[row] = time, level
        return True

    def _start(
        self, row: int, time: float, value: float, codes: Sequence[float], now: float
    ) -> None:
        units, level = self._units, self._sign * value
        units.first_time[row] = units.track_time[row] = units.forecast_time[row] = time
        units.first_value[row] = units.forecast_value[row] = value
        units.track_level[row], units.wear[row], units.scatter[row] = level, 0.0, 0.0
        units.way[row] = way_from(self._limit(row), level, units.new_distance[row])
        units.boundary[row] = boundary_at(time, self._settings.epoch)
        units.forecast_readings[row], units.repaired[row] = 1, False
        units.steps[row], units.gap[row] = 0, nan
        self._count(row, time, value, now)
        self._recent.push(row, time, level, codes)
        self._act(row, now, believed=True, publish=True)

    def _count(self, row: int, time: float, value: float, now: float) -> None:
        units = self._units
        self.accepted += 1
        units.changed.add(row)
        units.heard_at[row], units.last_time[row], units.last_value[row] = now, time, value
        units.readings[row] += 1
        self._lives.repeats.note(row, time, value)

    def _judge(self, row: int, new: Entry, now: float, numbered: bool) -> None:
        units, value = self._units, self._sign * new.level
        if self._is_the_old_part(row, new):
            self._take_back_life(row, now)
        entries, judge = [*self._recent.entries(row), new], self._lives.judge(row, numbered)
        marks, worn = [entry.marks for entry in entries], self._limit(row) - judge.track.level
        if units.steps[row] < YOUNG_STEPS and isnan(units.folded_time[row]):
            judge.review(entries, None)
        else:
            judge.add(entries)
        units.repaired[row] = False
        self._count(row, new.time, value, now)
        for at, entry in enumerate(entries):
            if entry.marks & NEW_PART and entry.marks & PROVISIONAL:
                self._replace_at(row, judge, entries, at, now)
                return

        gained = [entry.marks & ~before for entry, before in zip(entries, marks, strict=True)]
        lost = [before & ~entry.marks for entry, before in zip(entries, marks, strict=True)]
        misled = any(
            gain & (WILD | DOUBTED) and not before & DOUBTED
            for gain, before in zip(gained[:-1], marks, strict=False)
        )
        moved = new.marks & REPAIRED or any(gain & ENDS_EPOCH for gain in gained)
        self._keep(row, judge, entries)
        if any(gain & NEW_PART for gain in gained):
            self._levels.ask_if_replaced(row, worn, now)
        elif any(loss & NEW_PART for loss in lost):
            self._levels.stop_asking(row, f"Unit {units.names[row]} is as worn as before.", now)
        self._check_doubt(row, entries, now)
        reported = self._act(row, now, believed=not new.marks & DOUBTED, entries=entries)
        if misled and self._levels.reconsider(row, entries, now):
            self._emit(self._view.forecast(row))
        if misled or moved:
            units.expected_elapsed[row] = units.earlier_elapsed[row] = nan
            if not reported or units.forecast_time[row] > units.epoch_time[row]:
                self.urgent[row] = True
        elif new.marks & (PROVISIONAL | DOUBTED) == PROVISIONAL and not reported:
            self._look(row)

    def _keep(self, row: int, judge: Judge, entries: list[Entry]) -> None:
        units = self._units
        self._recent.write(row, entries)
        if not isnan(units.folded_time[row]) or any(entry.shift > 0 for entry in entries):
            judge.track.steps = max(judge.track.steps, YOUNG_STEPS)
        self._recent.keep_track(row, judge.track)
        young = judge.track.steps < YOUNG_STEPS
        marked = any(entry.marks & (PROVISIONAL | WILD * young) for entry in entries)
        units.unsettled[row] = (
            units.repaired[row] or marked or (young and judge.starts_with_a_gap(entries))
        )
        units.judged_in[row] = self._state.epoch

    def _keep_first(self, row: int, judge: Judge, kept: list[Entry]) -> None:
        """The later readings go to another part, so the unit's last is an earlier one."""
        units = self._units
        self._keep(row, judge, kept)
        if newest := kept[-1] if kept else self._recent.anchor(row):
            units.last_time[row], units.last_value[row] = newest.time, self._sign * newest.level

    def _point_at_epoch(self, row: int, entries: list[Entry]) -> None:
        """Find the believed reading that ended the unit's newest epoch."""
        units, epoch = self._units, self._settings.epoch
        time, level = units.folded_epoch_time[row], units.folded_epoch_level[row]
        after = max(units.readings[row] - units.epoch_readings[row], len(entries))
        for at, entry in enumerate(entries):
            if not entry.marks & (WILD | DOUBTED) and (
                entry.marks & ENDS_EPOCH
                or not boundary_at(entry.time, epoch) <= boundary_at(time, epoch)
            ):
                time, level, after = entry.time, entry.level, len(entries) - 1 - at
        units.boundary[row] = boundary_at(time, epoch)
        units.epoch_time[row], units.epoch_value[row] = time, self._sign * level
        units.epoch_readings[row] = max(units.readings[row] - after, 1)

    def _act(
        self,
        row: int,
        now: float,
        *,
        believed: bool,
        publish: bool = False,
        entries: list[Entry] | None = None,
    ) -> bool:
        """Act on the newest reading. True if it ended an epoch, so that a forecast will follow."""
        units, levels = self._units, self._levels
        time, level = units.last_time[row], self._sign * units.last_value[row]
        distance, boundary = self._limit(row) - level, boundary_at(time, self._settings.epoch)
        ends_epoch = boundary > units.boundary[row]
        if units.stale[row]:
            self._lives.course.move(row, Cause.READING)
            self._alerts.resolve(row, STALE, f"Unit {units.names[row]} reports again.", now)
            publish = publish or not ends_epoch
        if units.looks_new[row] and believed:
            levels.check_still_new(row, distance, now)
        if distance <= 0 or units.failed[row] or units.streak[row]:
            units.crossed[row] |= distance <= 0
            if levels.check(row, distance, now, believed=believed):
                publish = units.failed[row] or not ends_epoch
                if units.failed[row]:
                    entries = self._note_crossing(row)
        if entries is not None:
            self._point_at_epoch(row, entries)
        elif ends_epoch:
            units.boundary[row], units.epoch_readings[row] = boundary, units.readings[row]
            units.epoch_time[row], units.epoch_value[row] = time, units.last_value[row]
        if ends_epoch:
            self.report_epoch(row, now)
        elif level > units.watch_level[row] and believed:
            self._look(row)
        if publish:
            self._emit(self._view.forecast(row))
        return ends_epoch

    def _note_crossing(self, row: int) -> list[Entry]:
        """A failure may be the last reading of all, so it teaches without waiting for its epoch."""
        entries = self._recent.entries(row)
        entries[-1].marks |= ENDS_EPOCH
        self._recent.write(row, entries)
        if not entries[-1].marks & PROVISIONAL:
            self._levels.score_life(row, entries)
        return entries

    def _look(self, row: int) -> None:
        units = self._units
        if units.rules_firing[row] < len(self._settings.rules) and not units.failed[row]:
            level = self._sign * units.last_value[row]
            units.watch_level[row] = level + (self._limit(row) - level) / 10
            self.urgent.setdefault(row, False)

    def _check_doubt(self, row: int, entries: list[Entry], now: float) -> None:
        """Readings that the forecast goes on ignoring must not pass in silence."""
        units, wanted = self._units, max(_DOUBTED_IN_A_ROW, self._settings.confirm + 1)
        name, ignored = units.names[row], [e.marks & (DOUBTED | WILD) for e in entries[-wanted:]]
        if len(ignored) == wanted and all(ignored):
            track = number(self._sign * units.track_level[row])
            why = (
                f"Unit {name} reads {number(units.last_value[row])}, too far from its last sound"
                f" reading of {track} to be used. Check the sensor, or if the part was changed or"
                " serviced, send the event `replaced` or `repaired`."
            )
            self._alerts.fire(row, DOUBT, why, now)
        elif not ignored[-1]:
            self._alerts.resolve(row, DOUBT, f"The readings of unit {name} agree again.", now)

    def _replace_at(
        self, row: int, judge: Judge, entries: list[Entry], at: int, now: float
    ) -> None:
        units, later = self._units, entries[at:]
        units.readings[row] -= len(later)
        self._keep_first(row, judge, entries[:at])
        self._lives.remember(row)
        self.start_life(row, Step.NOTICED, units.life[row] + 1, later, now)

    def _is_the_old_part(self, row: int, new: Entry) -> bool:
        units = self._units
        if units.last_event[row] != Step.NOTICED or units.readings[row] > _ON_TRIAL:
            return False
        old = self._lives.remembered_track(row)
        if not old or new.time <= old.time or units.repaired[row]:
            return False
        from_new = abs(new.level - self._sign * units.last_value[row])
        return abs(old.miss(new)) <= min(old.tolerance(new.time), from_new / 2)

    def _take_back_life(self, row: int, now: float) -> None:
        """What looked like a new part was a few wild readings of the old one."""
        units, wild = self._units, self._recent.entries(row)
        self._lives.restore(row, f"Unit {units.names[row]} was not replaced after all.", now)
        for entry in wild:
            self._recent.push(row, entry.time, entry.level, entry.codes, PROVISIONAL | DOUBTED)
            self._lives.repeats.note(row, entry.time, self._sign * entry.level)
        units.readings[row] += len(wild)
        self.urgent[row] = True
