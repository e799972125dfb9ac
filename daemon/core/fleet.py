"""A fleet, as its drivers see it."""

from collections import deque
from math import inf

import msgspec
import numpy as np

from prognostics.life.record import LIFE
from prognostics.models.interface import Posterior
from prognostics.types import Rows

from . import record
from .alerts import BUILT_IN, FIT_FAILED, MISCALIBRATED, Alerts
from .columns import UNIT
from .commands import Event, Reading
from .epoch import EARLY, OpenEpoch
from .errors import InputError
from .lifecycle import Lifecycle
from .messages import Health, Output, Summary, TrackRecord
from .outcome import Outcomes
from .plan import Outlook, Planner
from .settings import Settings
from .state import Changes, FleetState, Score, Snapshot
from .statistics import Statistics
from .units import Units, UnitsView, take
from .update import REPORT, Part, Result, Update
from .view import STATES, View


class Fleet:
    """Feed it with `take` and `tick`, and run each of its `updates` through `apply`.

    `drain` gives what is to be published, and `changes` what is to be stored first.
    `now` is always the driver's clock, in seconds.
    """

    def __init__(self, settings: Settings, stored: Snapshot | None = None, now: float = 0) -> None:
        stored = stored or _empty(settings)
        before = stored.state.settings
        if not stored.names and not len(stored.finished):
            before = settings  # Nothing was learned under the old ones.
        check_compatible(before, settings)
        self.settings = settings
        self.state = state = msgspec.structs.replace(stored.state, settings=settings)
        self._units = units = Units(stored.names, stored.units)
        self.units = UnitsView(units)
        self.statistics = Statistics(stored.lives, stored.finished)
        self.view = View(state, units)
        self.posterior: Posterior | None = None
        self.updates: deque[Update] = deque()

        self._outputs: list[Output] = []
        emit = self._outputs.append
        self.alerts = Alerts(state, units, stored.firing, emit)
        self._epoch = OpenEpoch(units, state.epoch)
        self.lifecycle = Lifecycle(state, units, self.statistics, self._epoch, self.alerts, emit)
        self._outcomes = Outcomes(state, units, self.alerts, emit)
        self._next_stale = -inf

        if settings != before:
            self._adopt_settings(before, now)
        if stored.names:
            # Finishes what a crash interrupted, and brings the posterior back.
            self._queue_update(np.flatnonzero(units.all.forecast_due), refit=True)

    def take(self, item: Reading | Event, now: float) -> None:
        if isinstance(item, Reading):
            self.lifecycle.read(item, now)
        else:
            self.lifecycle.take_event(item, now)
        if self.state.opened_at is not None and self._epoch.complete:
            self.close_epoch()

    def tick(self, now: float) -> None:
        """Let time pass: silent units go stale, and an epoch stops waiting for stragglers."""
        stale_after, grace = self.settings.stale_after, self.settings.grace
        if stale_after is not None and now >= self._next_stale:
            due = np.where(self._units.all.running(), self._units.all.heard_at + stale_after, inf)
            for row in np.flatnonzero(due < now).tolist():
                self.lifecycle.mark_stale(row, now)
            self._next_stale = due[due >= now].min(initial=now + stale_after)
        opened_at = self.state.opened_at
        if opened_at is not None and (
            self._epoch.complete or (grace is not None and now >= opened_at + grace)
        ):
            self.close_epoch()

    def close_epoch(self) -> None:
        """Close the open epoch, if there is one."""
        if self.state.opened_at is None:
            return
        self.state.opened_at = None
        rows = self._epoch.close()
        if len(rows):
            self.state.epoch += 1
            # A failure alone needs no forecast, but it changes the count of those to come.
            refit = bool(self.settings.horizons) or not self._units.all.failed[rows].all()
            self._queue_update(rows, refit=refit)

    def apply(self, result: Result, now: float) -> None:
        if isinstance(result, Part):
            self._outcomes.take_part(result, now)
        elif isinstance(result, Outlook):
            self.state.failures = result.failures
        else:
            self.posterior = result.posterior or self.posterior
            self._outcomes.take_fit(result, now)

    def run_updates(self, now: float) -> None:
        """Do the waiting updates here and now, for drivers with nothing else to attend to."""
        while self.updates:
            for result in self.updates.popleft().run():
                self.apply(result, now)

    def settle(self) -> None:
        """Do the work that `take` has put off, so that it does not pile up for `changes`."""
        self.statistics.of(np.empty(0, np.intp))

    def drain(self) -> list[Output]:
        outputs = self._outputs.copy()
        self._outputs.clear()
        return outputs

    def changes(self) -> Changes:
        """All that changed since the last call, as copies."""
        units, statistics, alerts = self._units, self.statistics, self.alerts
        rows = np.array(sorted(units.changed), np.intp)
        slots = sorted(statistics.changed_slots)
        changes = Changes(
            state=msgspec.json.encode(self.state),
            names=[units.names[row] for row in rows.tolist()],
            units=take(units.all.records, rows),
            lives=statistics.of(rows),
            slots=slots,
            finished=take(statistics.finished, np.array(slots, np.intp)),
            alerts={key: alerts.firing.get(key) for key in alerts.changed},
        )
        for changed in (units.changed, statistics.changed_slots, alerts.changed):
            changed.clear()
        return changes

    def snapshot(self) -> Snapshot:
        """The whole fleet, as a restart would find it."""
        units, statistics = self._units, self.statistics
        rows = np.arange(len(units.names))
        records, lives = take(units.all.records, rows), statistics.of(rows)
        firing = list(self.alerts.firing.values())
        return Snapshot(self.state, [*units.names], records, lives, statistics.finished, firing)

    def summary(self) -> Summary:
        state, settings = self.state, self.settings
        counts = np.bincount(self.view.states() + 1, minlength=len(STATES) + 1)[1:].tolist()
        scores = (record.tally(state.readings_score), record.tally(state.lives_score))
        return Summary(
            fleet=settings.name,
            epoch=state.epoch,
            units=sum(counts),
            states=dict(zip(STATES, counts, strict=True)),
            finished_lives=state.finished_lives,
            model=settings.model,
            parameters=state.parameters,
            health=self._health(),
            record=TrackRecord(settings.level, *scores),
            failures=state.failures if sum(counts) else [],
        )

    def _health(self) -> Health:
        if alert := self.alerts.firing.get((None, FIT_FAILED)):
            return Health("fit_failed", alert.message)
        if alert := self.alerts.firing.get((None, MISCALIBRATED)):
            return Health("miscalibrated", alert.message)
        return (
            Health("ok", None) if self.state.parameters else Health("learning", self.state.improper)
        )

    def _queue_update(self, rows: Rows, *, refit: bool) -> None:
        table = self._units.all
        table.forecast_due[rows] = True
        reports = np.empty(len(rows), REPORT)
        reports["row"] = rows
        for field in ("life", "failed"):
            reports[field] = table.records[field][rows]
        for field in ("time", "value", "readings"):
            reports[field] = table.records[f"epoch_{field}"][rows]
        elapsed = reports["time"] - table.forecast_time[rows]
        elapsed = elapsed[elapsed > 0]
        usual = float(np.median(elapsed)) if len(elapsed) else self.settings.epoch

        lives, living = np.empty(0, LIFE), np.empty(0, np.intp)
        if refit:
            living = np.flatnonzero(table.readings)
            lives = self.statistics.with_finished(living)
        if len(lives) and len(rows):
            self.state.new_distance = float(np.median(lives["start_distance"]))
        places = np.searchsorted(living, rows)
        planner = Planner(self.settings, lives, table, living)
        self.updates.append(Update(self.settings, lives, reports, places, usual, planner))

    def _adopt_settings(self, before: Settings, now: float) -> None:
        """Carry what was learned over to changed settings, and have every forecast made anew."""
        state, settings, table = self.state, self.settings, self._units.all
        state.revision += 1
        state.failures = []
        self._units.changed.update(range(len(table.records)))
        table.forecast_due[:] = ~np.isnan(table.epoch_time)
        table.boundary[:] = (
            np.fmax(table.epoch_time, table.forecast_time) / settings.epoch + EARLY
        ) // 1
        for field in ("median", "mean", "lower", "upper"):
            table.records[field] *= before.time_scale / settings.time_scale
        if settings.horizons != before.horizons:
            table.median[:] = np.nan

        judged = ("threshold", "level", "model")
        if any(getattr(before, key) != getattr(settings, key) for key in judged):
            state.readings_score, state.lives_score = Score(), Score()
            table.midlife_lower[:] = table.expected_elapsed[:] = table.earlier_elapsed[:] = np.nan
        known = {*BUILT_IN, *(rule.name for rule in settings.rules)}
        for unit, name in list(self.alerts.firing):
            if unit is not None and name not in known:
                self.alerts.resolve(self._units.rows[unit], name, f"Rule {name} was removed.", now)
        if further := settings.sign * (settings.threshold - before.threshold):
            self._move_threshold(further, now)

    def _move_threshold(self, further: float, now: float) -> None:
        settings, table, levels = self.settings, self._units.all, self.lifecycle.levels
        self.statistics.move_threshold(np.flatnonzero(table.readings), further)
        self.state.new_distance += further
        for field in ("new_distance", "prior_distance", "worn_distance"):
            table.records[field] += further
        table.streak[:] = 0
        past = settings.sign * (settings.threshold - table.last_value) <= 0
        if further > 0:
            for row in np.flatnonzero(table.failed & ~past).tolist():
                levels.recover(row, now)
        elif settings.confirm == 1:
            for row in np.flatnonzero(past & ~table.failed).tolist():
                levels.fail(row, now)


def _empty(settings: Settings) -> Snapshot:
    lives = np.zeros(0, LIFE)
    return Snapshot(FleetState(settings), [], np.zeros(0, UNIT), lives, lives.copy(), [])


def check_compatible(before: Settings, settings: Settings) -> None:
    if before.rising != settings.rising:
        was = "direction was " + ('"rising"' if before.rising else '"falling"')
    elif before.calendar != settings.calendar:
        was = "time was " + ("the calendar" if before.calendar else "each unit's meter")
    else:
        return
    raise InputError(
        f"Fleet {settings.name} was learned while its {was}, and that cannot be converted."
        " Put the setting back, or give the fleet a new name to start afresh."
    )
