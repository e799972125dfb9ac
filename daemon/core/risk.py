"""Rules: judged at each forecast and, on the calendar, as the clock moves towards a failure."""

from collections.abc import Callable
from math import inf

import numpy as np

from prognostics.types import Flags, Floats, Rows

from .ageing import chance_within, forecast_age, life_ends, life_quantile, rule_due
from .alerts import Alerts
from .messages import Forecast
from .settings import Rule
from .state import FleetState
from .units import Units
from .usage import DAY, days_left
from .view import View
from .wording import percent, span

# A unit that is sending its backlog is not late.
_QUIET_SECONDS = 2.0
# A reading gets a forecast at once from this much before a rule is likely to fire.
_EARLY = 1.25
_DATED_CHECK_SECONDS = 600.0


class Rules:
    def __init__(
        self, state: FleetState, units: Units, alerts: Alerts, emit: Callable[[Forecast], None]
    ) -> None:
        self._settings = state.settings
        self._units = units
        self._alerts = alerts
        self._view = View(state, units)
        self._emit = emit
        self._next_check = -inf
        self._by_the_clock = [r for r in state.settings.rules if state.settings.calendar or r.days]

    def check_soon(self) -> None:
        self._next_check = -inf

    def would_fire(self, rows: Rows, p_fail: Floats) -> Flags:
        """`p_fail` has a column for each rule."""
        fires = np.zeros(len(rows), bool)
        for column, rule in enumerate(self._settings.rules):
            for at in np.flatnonzero(p_fail[:, column] >= rule.probability).tolist():
                fires[at] |= not self._alerts.is_firing(int(rows[at]), rule.name)
        return fires

    def apply(self, rows: Rows, p_fail: Floats, now: float) -> None:
        """Judge the forecasts that these rows now hold. A guess fires nothing."""
        table, alerts = self._units.all, self._alerts
        table.risk_untold[rows] = False
        failed = table.failed[rows]
        guessed = table.guessed[rows] & ~failed
        for column, rule in enumerate(self._settings.rules):
            chances = p_fail[:, column]
            if rule.days:
                dated = self._dated_chances(rule.days, rows, now)
                chances = np.where(np.isnan(dated), chances, dated)
            chances = np.where(failed, 1.0, chances)
            high = chances >= rule.probability
            low = (chances < rule.resolve_below) & (table.rules_firing[rows] > 0)
            if self._settings.calendar:
                low &= ~(rule_due(self._settings, table, rows, rule) <= now)
            table.risk_untold[rows[high & guessed]] = True
            for at in np.flatnonzero((high & ~guessed) | low).tolist():
                row = int(rows[at])
                if high[at] == alerts.is_firing(row, rule.name):
                    continue
                why = self._why(row, rule, chances[at])
                if high[at]:
                    alerts.fire(row, rule.name, why, now, rule.severity)
                else:
                    alerts.resolve(row, rule.name, why, now)
        self._watch(rows)
        self.check_soon()

    def tick(self, now: float, *, quiet: float = _QUIET_SECONDS) -> None:
        """By the calendar, fire the rules whose time has come with no further reading."""
        if now < self._next_check or not self._by_the_clock:
            return
        units, table = self._units, self._units.all
        waiting = ~(table.failed | table.retired | table.forecast_due) & (table.ended == 0)
        rows = np.flatnonzero(waiting & (table.rules_firing < len(self._settings.rules)))
        self._next_check = now + (
            self._settings.epoch / 100 if self._settings.calendar else _DATED_CHECK_SECONDS
        )
        for rule in self._by_the_clock:
            due = rule_due(self._settings, table, rows, rule)
            # What held at the end of an import was not told, and is no news now.
            due[table.risk_untold[rows] & (table.guessed[rows] | (due <= table.heard_at[rows]))] = (
                inf
            )
            due = np.maximum(due, table.heard_at[rows] + quiet)
            soonest = due[due > now].min(initial=inf)
            self._next_check = min(self._next_check, max(soonest, now + 1))
            for row in rows[due <= now].tolist():
                if units.guessed[row]:
                    units.risk_untold[row] = True
                    units.changed.add(row)
                elif self._alerts.is_firing(row, rule.name):
                    continue
                else:
                    self._fire_late(row, rule, now)
                self._emit(self._view.forecast(row))

    def _fire_late(self, row: int, rule: Rule, now: float) -> None:
        settings, table, rows = self._settings, self._units.all, np.array([row])
        if rule.days:
            dated = float(self._dated_chances(rule.days, rows, now)[0])
            why = self._why(row, rule, max(dated, rule.probability))
            self._alerts.fire(row, rule.name, why, now, rule.severity)
            return
        elapsed = float(forecast_age(settings, table, rows, now)[0])
        chance = chance_within(life_ends(table, rows), elapsed + rule.within, settings.level)
        why = self._why(row, rule, max(float(chance[0]), rule.probability))
        ago = span(elapsed, settings.time_unit)
        self._alerts.fire(row, rule.name, f"{why} Its forecast is {ago} old.", now, rule.severity)

    def _dated_chances(self, days: float, rows: Rows, now: float) -> Floats:
        """NaN for a unit whose usage is not known."""
        table = self._units.all
        within = np.maximum(now - table.dated_at[rows], 0) / DAY + days
        return chance_within(days_left(table, rows), within, self._settings.level)

    def _watch(self, rows: Rows) -> None:
        """If life is in proportion to the distance left, a rule fires at about this level."""
        settings, table = self._settings, self._units.all
        if not settings.rules:
            table.watch_level[rows] = np.nan
            return
        share = np.zeros(len(rows))
        for rule in settings.rules:
            life = life_quantile(table, rows, rule.probability, settings.level)
            reach = rule.within / np.maximum(life, rule.within)
            share = np.where(reach < 1, np.maximum(share, _EARLY * reach), share)
        limit = settings.limits(table.threshold[rows])
        distance = limit - settings.sign * table.forecast_value[rows]
        table.watch_level[rows] = np.where(
            share > 0, limit - distance * share.clip(0, 0.95), np.nan
        )

    def _why(self, row: int, rule: Rule, chance: float) -> str:
        within = span(rule.within, self._settings.time_unit, 10)
        if rule.days and (self._units.fails_at[row, 1] or self._units.failed[row]):
            within = span(rule.days, "d")
        elif rule.days:
            within += ", and its usage is not known yet"
        return (
            f"Unit {self._units.names[row]} has a {percent(chance)} chance of failing within"
            f" {within}; rule {rule.name} fires"
            f" at {percent(rule.probability)}."
        )
