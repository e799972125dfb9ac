"""What an update's results do to a fleet: new forecasts, their alerts and the track record."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from . import record, signals
from .alerts import ACCELERATING, FIT_FAILED, MISCALIBRATED, Alerts
from .conditions import effects
from .fits import Fit
from .messages import Forecast
from .risk import Rules
from .state import FleetState
from .units import Units
from .update import Part
from .usage import date_forecasts
from .view import View
from .wording import percent

Flags = NDArray[np.bool_]


class Outcomes:
    def __init__(
        self, state: FleetState, units: Units, alerts: Alerts, emit: Callable[[Forecast], None]
    ) -> None:
        self._state = state
        self._units = units
        self._alerts = alerts
        self._view = View(state, units)
        self._emit = emit
        self.rules = Rules(state, units, alerts, emit)

    def take_fit(self, fit: Fit, now: float) -> None:
        state, fleet = self._state, self._state.settings.name
        if fit.posterior or fit.improper:
            state.parameters, state.improper = fit.parameters, fit.problem
            state.effects, state.leaning = effects(fit.posterior, state.words), fit.leaning
        else:
            why = (
                f"The model of fleet {fleet} could not be fitted ({fit.problem}). Its units keep"
                " their last forecasts, and the next epoch tries again."
            )
            self._alerts.fire(None, FIT_FAILED, why, now)

    def take_success(self, now: float) -> None:
        why = f"The model of fleet {self._state.settings.name} fits again."
        self._alerts.resolve(None, FIT_FAILED, why, now)

    def take_part(self, part: Part, now: float) -> None:
        table, reports = self._units.all, part.reports
        rows, chances = (
            reports["row"],
            part.forecast.p_fail[:, len(self._state.settings.horizons) :],
        )
        # A unit may have failed, recovered or been replaced while its forecast was being made.
        same_life = (table.key[rows] == reports["key"]) & ~table.retired[rows]
        current = (
            same_life & (table.revisions[rows] == reports["revisions"]) & ~table.repaired[rows]
        )
        current &= reports["urgent"] | ~(reports["time"] < table.forecast_time[rows])
        if (tentative := reports["tentative"]).any():
            current &= ~tentative | (self.rules.would_fire(rows, chances) & ~part.guessed)
        failed = table.failed[rows]
        made = current & ~np.isnan(part.forecast.median)
        learning = current & ~made & np.isnan(table.median[rows]) & ~reports["failed"]
        still_failed = same_life & failed & reports["failed"]
        still_failed &= reports["time"] >= table.shown_time[rows]

        self._score(part, made & ~tentative & ~reports["again"])
        self._store(part, made)
        for field in ("time", "value", "readings"):
            for prefix, which in (("forecast", made | learning), ("shown", still_failed)):
                table.records[f"{prefix}_{field}"][rows[which]] = reports[field][which]
        date_forecasts(self._state, table, rows[made], now)
        done = same_life & ~tentative & ~(reports["time"] < table.epoch_time[rows])
        table.forecast_due[rows[done]] = False
        self._units.changed.update(rows.tolist())

        if part.findings:
            told = (made | learning) & ~failed
            found = part.findings.take(told[~reports["failed"]])
            signals.store(self._state.settings, self._units, self._alerts, rows[told], found, now)
        working = made & ~failed
        self.rules.apply(rows[working | still_failed], chances[working | still_failed], now)
        self._flag_acceleration(rows[working], now)
        for row in rows[((made | learning) & ~failed) | still_failed].tolist():
            self._emit(self._view.forecast(row))
        if part.last:
            self._check_record(now)

    def take_usage(self, rows: NDArray[np.intp], now: float) -> None:
        """These units' usage has changed, and with it their dates."""
        table = self._units.all
        rows = rows[~(np.isnan(table.median[rows]) | table.failed[rows] | table.forecast_due[rows])]
        date_forecasts(self._state, table, rows, now)
        self._units.changed.update(rows.tolist())
        self.rules.check_soon()
        for row in rows.tolist():
            self._emit(self._view.forecast(row))

    def _score(self, part: Part, made: Flags) -> None:
        """Check each new reading against what the unit's previous forecast expected."""
        state, table, reports = self._state, self._units.all, part.reports[made]
        rows = reports["row"]
        wear = state.settings.sign * (reports["value"] - table.forecast_value[rows])
        elapsed = reports["time"] - table.forecast_time[rows]
        expected, usual = table.expected_wear[rows], table.expected_elapsed[rows]
        checked, inside, surprise = record.judge(expected, usual, wear, elapsed)

        # A model may follow a jump at once, so a suspect is held to the forecast from before it.
        excess = table.excess[rows]
        suspect = (excess >= record.EXCESS_SUSPECT) & ~table.accelerating[rows]
        if suspect.any():
            earlier = table.earlier_wear[rows[suspect]], table.earlier_elapsed[rows[suspect]]
            _, _, lasting = record.judge(*earlier, wear[suspect], elapsed[suspect])
            surprise[suspect] = np.fmax(surprise[suspect], lasting)
        table.excess[rows] = record.accumulate(excess, surprise)
        table.earlier_wear[rows], table.earlier_elapsed[rows] = expected, usual

        remembered = max(record.READINGS_REMEMBERED, 3 * len(table.records))
        record.add(state.readings_score, int(checked.sum()), int(inside.sum()), remembered)

    def _store(self, part: Part, made: Flags) -> None:
        settings, table, forecast = self._state.settings, self._units.all, part.forecast
        rows, horizons = part.reports["row"][made], len(settings.horizons)
        for field in ("median", "mean", "lower", "upper"):
            table.records[field][rows] = getattr(forecast, field)[made]
        table.p_fail[rows, :horizons] = forecast.p_fail[made, :horizons]
        table.replace_after[rows], table.replace_risk[rows] = part.advice[:, made]
        table.guessed[rows] = part.guessed[made]
        table.expected_wear[rows] = part.expected_wear[made].clip(-1e38, 1e38)
        table.expected_elapsed[rows] = part.expected_elapsed

        # A life is judged by one forecast: the first after half of its way.
        first = part.half_worn[made] & np.isnan(table.midlife_lower[rows])
        rows, times = rows[first], part.reports["time"][made][first]
        for end in ("lower", "upper"):
            table.records[f"midlife_{end}"][rows] = (
                times + table.records[end][rows] * settings.time_scale
            )

    def _flag_acceleration(self, rows: NDArray[np.intp], now: float) -> None:
        names, table = self._units.names, self._units.all
        excess, flagged = table.excess[rows], table.accelerating[rows]
        for row in rows[~flagged & (excess >= record.EXCESS_ALARM)].tolist():
            self._units.accelerating[row] = True
            why = f"Unit {names[row]} is wearing much faster than was forecast for it."
            self._alerts.fire(row, ACCELERATING, why, now)
        for row in rows[flagged & (excess == 0)].tolist():
            self._units.accelerating[row] = False
            why = f"The forecast of unit {names[row]} matches its wear again."
            self._alerts.resolve(row, ACCELERATING, why, now)

    def _check_record(self, now: float) -> None:
        state, settings = self._state, self._state.settings
        already = self._alerts.is_firing(None, MISCALIBRATED)
        for what, score in (("readings", state.readings_score), ("lives", state.lives_score)):
            if record.falls_short(score, settings.level, already=already):
                why = (
                    f"Only {percent(score.inside / score.checked)} of recent {what} in fleet"
                    f" {settings.name} fell inside their {percent(settings.level)} intervals."
                    " Allow a wider margin, and look for a change in the parts or sensors."
                )
                self._alerts.fire(None, MISCALIBRATED, why, now)
                return
        why = f"The intervals of fleet {settings.name} hold again."
        self._alerts.resolve(None, MISCALIBRATED, why, now)
