"""Units' state as the forecasts that are published."""

from datetime import UTC, datetime
from math import isinf, isnan

import numpy as np
from msgspec import UNSET, UnsetType
from numpy.typing import NDArray

from .ageing import forecast_age, rule_due
from .messages import Advice, FailureChance, FailureDates, Forecast, Moved, Rul, State, Time
from .state import FleetState
from .units import Units
from .usage import DAY

STATES: tuple[State, ...] = ("learning", "ok", "at_risk", "failed", "stale")

_LAST_DATE = datetime(9999, 1, 1, tzinfo=UTC).timestamp()


def date(seconds: float) -> datetime:
    """A part that hardly wears can outlast the calendar, so dates stop at its end."""
    return datetime.fromtimestamp(min(max(seconds, 0.0), _LAST_DATE), UTC)


class View:
    """Reads a fleet. It needs no model, so `status` starts quickly."""

    def __init__(self, state: FleetState, units: Units) -> None:
        self._state = state
        self._units = units

    def age(self, now: float) -> None:
        """Show the risks that the clock has brought, in a copy that no daemon keeps up to date."""
        table, settings = self._units.all, self._state.settings
        rows = np.arange(len(table.records))
        for rule in settings.rules if settings.calendar else ():
            table.risk_untold[rule_due(settings, table, rows, rule) <= now] = True

    def time(self, time: float) -> Time | None:
        if isnan(time):
            return None
        return date(time) if self._state.settings.calendar else time

    def state_of(self, row: int) -> State:
        units = self._units
        if units.failed[row]:
            return "failed"
        if units.stale[row]:
            return "stale"
        if isnan(units.median[row]):
            return "learning"
        return "at_risk" if units.rules_firing[row] or units.risk_untold[row] else "ok"

    def states(self) -> NDArray[np.intp]:
        """Every row's place in `STATES`, or -1 for a retired unit."""
        table = self._units.all
        learning = np.isnan(table.median)
        at_risk = (table.rules_firing > 0) | table.risk_untold
        conditions = [table.retired, table.failed, table.stale, learning, at_risk]
        return np.select(conditions, [-1, 3, 4, 0, 2], 1)

    def due(self) -> NDArray[np.float64]:
        """Every row's median remaining life, or on the calendar its time of failure.

        There, a unit's last forecast ages while it is silent, so only the dates compare.
        """
        table, settings = self._units.all, self._state.settings
        start = table.forecast_time if settings.calendar else 0.0
        return np.asarray(start + table.median * settings.time_scale)

    def due_within(self, within: float, now: float) -> NDArray[np.bool_]:
        """Which units have failed, or have a range that starts within this time of now."""
        table = self._units.all
        return np.asarray(table.failed | (table.lower - self.elapsed(now) <= within))

    def elapsed(self, now: float) -> NDArray[np.float64]:
        """The age of every row's forecast."""
        table = self._units.all
        return forecast_age(self._state.settings, table, np.arange(len(table.records)), now)

    def threshold(self, row: int) -> float:
        own = self._units.threshold[row]
        return self._state.settings.threshold if isnan(own) else own

    def value(self, row: int, read: float) -> float | None:
        """The value that people see of a reading. With no gauge, it is the health index."""
        if not self._state.settings.gauged:
            read = float(self._units.all.records["health"][row])
        return None if isnan(read) else read

    def values(self) -> NDArray[np.float64]:
        """Every row's newest value, likewise."""
        field = "last_value" if self._state.settings.gauged else "health"
        return np.array(self._units.all.records[field])

    def rul(self, row: int) -> Rul | None:
        units, level = self._units, self._state.settings.level
        if units.failed[row]:
            return Rul(0.0, 0.0, 0.0, 0.0, level)
        if isnan(units.median[row]):
            return None
        return Rul(units.median[row], units.mean[row], units.lower[row], units.upper[row], level)

    def forecast(self, row: int, *, all_readings: bool = False) -> Forecast:
        """With `all_readings`, the count includes those of the open epoch."""
        units, settings = self._units, self._state.settings
        rul, described = self.rul(row), units.descriptions.of(units.names[row])
        if units.failed[row]:
            time, value = units.shown_time[row], units.shown_value[row]
            readings = units.shown_readings[row]
            p_fail = [FailureChance(within, 1.0) for within in settings.horizons]
        else:
            time, value = units.forecast_time[row], units.forecast_value[row]
            readings = units.forecast_readings[row]
            p_fail = [
                FailureChance(within, round(units.p_fail[row, column], 6))
                for column, within in enumerate(settings.horizons if rul else ())
            ]
        return Forecast(
            settings.name,
            units.names[row],
            units.life[row],
            self.state_of(row),
            self.time(time),
            self.value(row, value),
            units.readings[row] if all_readings else readings,
            settings.time_unit,
            settings.model,
            rul,
            p_fail,
            self._dates(row, rul) if settings.calendar else self._dates_by_usage(row, rul),
            UNSET if rul else self._reason(row),
            self.advice(row) if settings.costs else UNSET,
            UNSET if isnan(units.threshold[row]) else units.threshold[row],
            name=described.name or UNSET,
            labels=described.labels or UNSET,
            moved=self._moved(row) if settings.signals else UNSET,
        )

    def advice(self, row: int) -> Advice | None:
        units, settings = self._units, self._state.settings
        if units.failed[row]:
            return Advice(0.0, self.time(units.failed_time[row]), 1.0)
        after = units.replace_after[row]
        if isnan(after) or isnan(units.median[row]):
            return None
        if isinf(after):
            return Advice(None, None, 1.0)
        wait = round(after * settings.time_scale) if settings.calendar else after
        at = float(f"{units.forecast_time[row] + wait:.15g}")
        return Advice(after, self.time(at), units.replace_risk[row])

    def _moved(self, row: int) -> list[Moved]:
        records, names = self._units.all.records, self._state.settings.signals
        pairs = zip(records["moved"][row].tolist(), records["moved_by"][row].tolist(), strict=True)
        return [Moved(names[place - 1], float(f"{change:.3g}")) for place, change in pairs if place]

    def _dates(self, row: int, rul: Rul | None) -> FailureDates | None:
        if rul is None:
            return None
        units, scale = self._units, self._state.settings.time_scale
        start = units.failed_time[row] if units.failed[row] else units.forecast_time[row]
        lives = (rul.median, rul.lower, rul.upper)
        return FailureDates(*(date(start + round(life * scale)) for life in lives))

    def _dates_by_usage(self, row: int, rul: Rul | None) -> FailureDates | UnsetType:
        units = self._units
        if rul is None or not units.usage_rate[row] > 0:
            return UNSET
        if units.failed[row]:
            before = max(units.dated_time[row] - units.failed_time[row], 0) / units.usage_rate[row]
            when = units.dated_at[row] - round(DAY * before) if before >= 0 else units.heard_at[row]
            return FailureDates(*[date(when)] * 3)
        if not units.fails_at[row, 1]:
            return UNSET
        return FailureDates(*(date(units.fails_at[row, end]) for end in (1, 0, 2)))

    def _reason(self, row: int) -> str | UnsetType:
        state = self._state
        if self._units.repaired[row]:
            return "the unit was repaired, and its next reading will tell its level"
        if self._units.forecast_readings[row] <= 1 and state.settings.gauged:
            return UNSET
        if state.parameters and state.settings.model == "paper":
            return "beta has no proper posterior until this unit has moved towards the threshold"
        return state.improper or UNSET
