"""A fleet, as its drivers see it."""

from collections.abc import Iterable, Mapping
from functools import partial
from math import inf

import msgspec
import numpy as np

from prognostics.models.family import Share
from prognostics.models.interface import Posterior

from . import record
from .alerts import BUILT_IN, FIT_FAILED, MISCALIBRATED, Alerts
from .batches import Batches
from .commands import Command, Reading
from .epoch import OpenEpoch, boundary_at
from .events import Events
from .fits import Fits
from .lifecycle import Lifecycle
from .lives import Lives
from .messages import Health, Output, Summary, TrackRecord
from .meters import Meters
from .opening import opened
from .outcome import Outcomes
from .plan import Outlook
from .requests import Requests
from .sequence import Sequence
from .settings import Settings
from .state import Changes, Score, Snapshot
from .statistics import Statistics
from .units import Units, UnitsView, take
from .update import Part, Result, Success
from .usage import Usage
from .view import STATES, View

# On the calendar, failures are counted anew after this share of the shortest horizon.
_RECOUNT = 0.1


class Fleet:
    """Feed it with `take` and `tick`, and run each of its `updates` through `apply`.

    `drain` gives what is to be published, and `changes` what is to be stored first.
    `now` is always the driver's clock, in seconds.
    """

    def __init__(self, settings: Settings, stored: Snapshot | None = None, now: float = 0) -> None:
        stored = opened(settings, stored)
        before = stored.state.settings
        self.settings = settings
        self.state = state = msgspec.structs.replace(stored.state, settings=settings)
        self._units = units = Units(stored.names, stored.units, stored.described)
        self.units = UnitsView(units)
        self.statistics = statistics = Statistics(settings, units, stored.lives, stored.finished)
        self.view = View(state, units)

        self._outputs: list[Output] = []
        emit = self._outputs.append
        self.alerts = alerts = Alerts(state, units, stored.firing, emit)
        self._epoch = epoch = OpenEpoch(units, state.epoch)
        self._lives = lives = Lives(state, units, statistics, epoch, alerts, stored.before)
        self.lifecycle = lifecycle = Lifecycle(state, units, lives, epoch, alerts, emit)
        meters = Meters(settings, units, statistics, lives, lifecycle)
        self.sequence = sequence = Sequence(state, units, lives, lifecycle, meters, alerts, emit)
        self._events = Events(state, units, statistics, lives, lifecycle, sequence, alerts, emit)
        self.fits = Fits(settings, stored.fitted, state.fitted_later)
        self._requests = Requests(state, units, statistics, lifecycle, self.fits)
        self._outcomes = Outcomes(state, units, alerts, emit)
        self.usage = Usage(state, units)
        self._batches = Batches(settings, units, lives, sequence, lifecycle, self.usage)
        self.updates = self._requests.updates
        self._now, self._next_stale, self._counted_at = now, -inf, inf

        if settings != before:
            self._adopt_settings(before, now)
        if stored.names or len(stored.finished):
            # Finishes what a crash interrupted, and brings the posterior back.
            self._requests.after_epoch(np.flatnonzero(units.all.forecast_due), now, refit=True)

    @property
    def posterior(self) -> Posterior | None:
        return self.fits.posterior

    @posterior.setter
    def posterior(self, posterior: Posterior | None) -> None:
        self.fits.posterior = posterior

    def meet(self, shares: Mapping[str, Share]) -> None:
        """Take all that the rest of the family has to teach, for the next update to use."""
        self.fits.shares = dict(shares)

    def catch_up(self, now: float) -> None:
        """Between epochs, forecast anew if the family has taught enough since the fit."""
        if self.fits.is_behind_family:
            working = ~self._units.all.failed & ~self._units.all.retired
            self._requests.after_epoch(np.flatnonzero(working), now, refit=True, again=True)

    def take(self, command: Command, now: float) -> None:
        self.learn(command, now, arrives=self.usage.live)
        self._ask_for_updates(now)

    def take_some(self, commands: Iterable[Command], now: float) -> int:
        """A quicker `take` of the first commands, up to one that adds an update. Says how many.

        That is at least one, and a few milliseconds' worth at most. It reads further ahead.
        """
        self._now, alone = now, partial(self.learn, now=now, arrives=self.usage.live)
        taken = self._batches.take(commands, now, alone, self._wants_update)
        self._ask_for_updates(now)
        return taken

    def _wants_update(self) -> bool:
        closes = self.state.opened_at is not None and self._epoch.complete
        return closes or (bool(self.lifecycle.urgent) and not self.updates)

    def _ask_for_updates(self, now: float) -> None:
        if self.state.opened_at is not None and self._epoch.complete:
            self.close_epoch()
        if self.lifecycle.urgent and not self.updates:
            self._requests.at_once(now)

    def learn(self, command: Command, now: float, *, arrives: bool = False) -> None:
        """Take a command of the past, which closes no epoch. End with `close_history`."""
        self._now = now
        if isinstance(command, Reading):
            self.sequence.read(command, now)
            if not self.settings.calendar:
                self.usage.note(command, now if arrives else None)
        else:
            self._events.take(command, now)

    def close_history(self, heard_at: float) -> None:
        """Ask for forecasts of the units that were learned then, and have not reported since."""
        table, now = self._units.all, self._now
        learned = table.heard_at == heard_at
        # A history has had the time to contradict any failure in it.
        table.judged_in[learned & table.failed & table.unsettled] = -(2**30)
        # An epoch that closed in the meantime saw only a part of it.
        early = np.flatnonzero(learned & (table.ended == 0) & ~table.retired)
        self.fits.drop()
        self.close_epoch()
        if len(early := early[~np.isnan(table.epoch_time[early])]) or not self.updates:
            self._requests.after_epoch(early, now, refit=True)
        if self.lifecycle.urgent:
            self._requests.at_once(now)

    def age_history(self, heard_at: float) -> None:
        """Once those forecasts are made, let the time since the history's end take its effect."""
        table, stale_after = self._units.all, self.settings.stale_after
        self._outcomes.rules.tick(heard_at, quiet=0.0)
        if self.settings.calendar and stale_after is not None:
            silent = table.running() & (table.last_time < heard_at - stale_after)
            for row in np.flatnonzero(silent & (table.heard_at == heard_at)).tolist():
                self.lifecycle.mark_stale(row, heard_at)

    def tick(self, now: float) -> None:
        """Let time pass: units go stale, forecasts age, and an epoch stops waiting."""
        self._now, settings = now, self.settings
        stale_after, grace = settings.stale_after, settings.grace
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
        if self.updates:
            return
        if self.lifecycle.urgent:
            self._requests.at_once(now)
        elif settings.calendar and settings.horizons and self._is_count_old(now):
            self._counted_at = inf
            self._requests.recount(now)
        elif settings.calendar:
            self._outcomes.rules.tick(now)
        elif self.usage.live:
            if len(rows := self.usage.changed()):
                self._outcomes.take_usage(rows, now)
            self._outcomes.rules.tick(now)

    def close_epoch(self) -> None:
        """Close the open epoch, if there is one."""
        if self.state.opened_at is None:
            return
        self.state.opened_at = None
        rows = self._epoch.close()
        if len(rows):
            self.state.epoch += 1
            # A failure alone needs no forecast, but the count of failures and the family need it.
            told = self.settings.horizons or self.settings.family
            refit = bool(told) or not self._units.all.failed[rows].all()
            self.state.fit_due |= refit
            self._requests.after_epoch(rows, self._now, refit=refit)

    def apply(self, result: Result, now: float) -> None:
        if isinstance(result, Part):
            self._outcomes.take_part(result, now)
        elif isinstance(result, Outlook):
            self.state.failures, self._counted_at = result.failures, now
            self.state.moments = result.moments
        elif isinstance(result, Success):
            self._outcomes.take_success(now)
        else:
            self.state.fit_due = False
            if self.fits.take(result):
                self._outcomes.take_fit(result, now)

    def run_updates(self, now: float) -> None:
        """Do the waiting updates here and now, for drivers with nothing else to attend to."""
        while self.updates or self.lifecycle.urgent:
            if not self.updates:
                self._requests.at_once(now)
                continue
            for result in self.updates.popleft().run():
                self.apply(result, now)

    def settle(self) -> None:
        """Do the work that `take` has put off, so that it does not pile up for `changes`."""
        self.statistics.folded(np.empty(0, np.intp))

    def drain(self) -> list[Output]:
        outputs = self._outputs.copy()
        self._outputs.clear()
        return outputs

    def changes(self) -> Changes:
        """All that changed since the last call, as copies."""
        units, statistics, alerts, lives = self._units, self.statistics, self.alerts, self._lives
        rows, finished = np.array(sorted(units.changed), np.intp), statistics.slots
        slots = sorted(statistics.changed_slots)
        fitted, (stored, share) = None, self.fits.changes()
        if stored:
            fitted, self.state.fitted_later = stored
        changes = Changes(
            state=msgspec.json.encode(self.state),
            names=[units.names[row] for row in rows.tolist()],
            units=take(units.all.records, rows),
            lives=statistics.folded(rows),
            slots=slots,
            finished=take(finished, np.array(slots, np.intp)),
            alerts={key: alerts.firing.get(key) for key in alerts.changed},
            before={name: lives.before.get(name) for name in lives.changed_before},
            removed=lives.removed.copy(),
            described=units.descriptions.changes(),
            events=lives.logbook.drain(),
            fitted=fitted,
            share=share,
        )
        for changed in (units.changed, statistics.changed_slots, alerts.changed):
            changed.clear()
        lives.changed_before.clear()
        lives.removed.clear()
        return changes

    def snapshot(self) -> Snapshot:
        """The whole fleet, as a restart would find it."""
        units, statistics = self._units, self.statistics
        rows = np.arange(len(units.names))
        records, lives = take(units.all.records, rows), statistics.folded(rows)
        firing, before = list(self.alerts.firing.values()), dict(self._lives.before)
        finished = statistics.slots.copy()
        fitted, self.state.fitted_later = self.fits.stored()
        return Snapshot(
            self.state,
            [*units.names],
            records,
            lives,
            finished,
            firing,
            before,
            dict(units.descriptions.by_unit),
            fitted,
        )

    def correctable(self, row: int) -> list[tuple[float, float]]:
        """The times and values of the unit's readings that can still be corrected."""
        sign, held = self.settings.sign, self.sequence.held(row)
        recent = [(entry.time, sign * entry.level) for entry in self._lives.recent.entries(row)]
        return [*recent, (held.time, held.value)] if held else recent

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
            conditions=state.effects if settings.conditions else msgspec.UNSET,
        )

    def _health(self) -> Health:
        if alert := self.alerts.firing.get((None, FIT_FAILED)):
            return Health("fit_failed", alert.message)
        if alert := self.alerts.firing.get((None, MISCALIBRATED)):
            return Health("miscalibrated", alert.message)
        return (
            Health("ok", None) if self.state.parameters else Health("learning", self.state.improper)
        )

    def _is_count_old(self, now: float) -> bool:
        settings = self.settings
        wait = max(_RECOUNT * min(settings.horizons) * settings.time_scale, settings.epoch / 4)
        return now >= self._counted_at + wait

    def _adopt_settings(self, before: Settings, now: float) -> None:
        """Carry what was learned over to changed settings, and have every forecast made anew."""
        state, settings, table = self.state, self.settings, self._units.all
        state.revision += 1
        self.fits.drop()
        state.failures, state.effects = [], []
        self._units.changed.update(range(len(table.records)))
        self.statistics.changed_slots.update(range(len(self.statistics.slots)))
        table.forecast_due[:] = ~np.isnan(table.epoch_time)
        table.boundary[:] = boundary_at(np.fmax(table.epoch_time, table.first_time), settings.epoch)
        ahead = np.flatnonzero(table.forecast_time > table.epoch_time).tolist()
        self.lifecycle.urgent.update(dict.fromkeys(ahead, True))
        for field in ("median", "mean", "lower", "upper"):
            table.records[field] *= before.time_scale / settings.time_scale
        if settings.horizons != before.horizons:
            table.median[:] = np.nan
        if settings.epoch != before.epoch:
            for row in np.flatnonzero(table.forecast_due).tolist():
                self.lifecycle.find_epoch(row)

        def changed(*keys: str) -> bool:
            return any(getattr(before, key) != getattr(settings, key) for key in keys)

        if changed("threshold", "level", "model"):
            state.readings_score, state.lives_score = Score(), Score()
            table.midlife_lower[:] = table.expected_elapsed[:] = table.earlier_elapsed[:] = np.nan
        if changed("threshold", "conditions", "signals", "epoch", "time_scale", "horizons"):
            for name in list(self._lives.before):
                self._lives.forget(name)
        known = {*BUILT_IN, *(rule.name for rule in settings.rules)}
        for unit, name in list(self.alerts.firing):
            if unit is not None and name not in known:
                self.alerts.resolve(self._units.rows[unit], name, f"Rule {name} was removed.", now)
        if further := settings.sign * (settings.threshold - before.threshold):
            state.new_distance += further
            self.statistics.move_finished_threshold(further)
            self._lives.move_threshold(np.flatnonzero(np.isnan(table.threshold)), further, now)
