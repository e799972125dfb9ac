"""What a reading's level says at once: failure, recovery, or a part that looks new."""

from math import isnan

from . import record
from .alerts import LOOKS_NEW, STALE, THRESHOLD, Alerts
from .course import Cause, Course
from .state import FleetState
from .units import Units
from .view import View
from .wording import moment, number

# All are shares of the way from new to the threshold.
_CLEARLY_BACK = 0.1
_AS_NEW = 0.8
_SUDDEN = 0.4


class Levels:
    def __init__(self, state: FleetState, units: Units, course: Course, alerts: Alerts) -> None:
        self._state = state
        self._units = units
        self._course = course
        self._alerts = alerts
        self._view = View(state, units)

    def returns_to_new(self, row: int, distance: float, last_distance: float) -> bool:
        """Whether this reading completes a sudden return to the level of a new part."""
        units = self._units
        streak = units.new_streak[row]
        if not streak:
            # Two readings vouch for the worn level, so that the end of a spike is no return.
            prior = units.prior_distance[row]
            if not (distance > prior and distance > last_distance) or units.looks_new[row]:
                return False
            units.worn_distance[row] = max(prior, last_distance)
        way = self._way(row)
        sudden = distance - units.worn_distance[row] >= _SUDDEN * way
        streak = streak + 1 if sudden and distance >= _AS_NEW * way > 0 else 0
        confirmed: bool = streak >= self._state.settings.confirm
        units.new_streak[row] = 0 if confirmed else streak
        return confirmed

    def ask_if_replaced(self, row: int, now: float) -> None:
        self._units.looks_new[row] = True
        why = (
            f"{self._reads(row, 'is back at')}, the level of a new part."
            " If it was replaced, send the event `replaced`."
        )
        self._alerts.fire(row, LOOKS_NEW, why, now)

    def check_still_new(self, row: int, distance: float, now: float) -> None:
        units = self._units
        if distance <= units.worn_distance[row] + self._margin(row):
            units.looks_new[row] = False
            why = f"{self._reads(row, 'is at')}, as worn as before it looked new."
            self._alerts.resolve(row, LOOKS_NEW, why, now)

    def flips_failed(self, row: int, distance: float) -> bool:
        """Whether enough readings in a row now say that the unit failed, or that it has not."""
        units = self._units
        disputes = distance > self._margin(row) if units.failed[row] else distance <= 0
        streak = units.streak[row] + 1 if disputes else 0
        confirmed: bool = streak >= self._state.settings.confirm
        units.streak[row] = 0 if confirmed else streak
        return confirmed

    def fail(self, row: int, now: float) -> None:
        units = self._units
        self._course.move(row, Cause.FAILURE)
        self._alerts.resolve(row, STALE, f"Unit {units.names[row]} has failed.", now)
        units.failed_time[row] = units.shown_time[row] = units.last_time[row]
        units.shown_value[row] = units.last_value[row]
        units.shown_readings[row] = units.readings[row]
        self.tell_failure(row, now)

    def tell_failure(self, row: int, now: float) -> None:
        if not self._alerts.is_firing(row, THRESHOLD):
            threshold = number(self._state.settings.threshold)
            why = f"{self._reads(row, 'reached')}; its threshold is {threshold}."
            self._alerts.fire(row, THRESHOLD, why, now)

    def recover(self, row: int, now: float) -> None:
        threshold = number(self._state.settings.threshold)
        self._course.move(row, Cause.RECOVERY)
        why = f"{self._reads(row, 'is at')}, clear of its threshold of {threshold}."
        self._alerts.resolve(row, THRESHOLD, why, now)

    def score_life(self, row: int, last_good_time: float, last_distance: float) -> None:
        """Check a failure against the interval that was given halfway through the life."""
        units, settings = self._units, self._state.settings
        lower, upper = units.midlife_lower[row], units.midlife_upper[row]
        if isnan(lower):
            return
        crossing = last_good_time
        if last_distance > 0:
            overshoot = settings.sign * (units.last_value[row] - settings.threshold)
            share = last_distance / (last_distance + overshoot)
            crossing += share * (units.last_time[row] - last_good_time)
        record.add(self._state.lives_score, 1, lower <= crossing <= upper, record.LIVES_REMEMBERED)
        units.midlife_lower[row] = float("nan")

    def _way(self, row: int) -> float:
        """A unit that was first seen in mid-life takes the level of new from its fleet."""
        return float(max(self._units.new_distance[row], self._state.new_distance))

    def _margin(self, row: int) -> float:
        settings = self._state.settings
        if settings.hysteresis is not None:
            return settings.hysteresis
        # The floor serves a fleet that was first seen hovering at its threshold.
        return max(_CLEARLY_BACK * self._way(row), 0.01 * abs(settings.threshold))

    def _reads(self, row: int, verb: str) -> str:
        units = self._units
        when = moment(self._view.time(units.last_time[row]), self._state.settings.time_unit)
        return f"Unit {units.names[row]} {verb} {number(units.last_value[row])} at {when}"
