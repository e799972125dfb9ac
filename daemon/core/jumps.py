"""A reading far in time from its unit's last is held until the next one goes on from it."""

from collections.abc import Callable
from math import isnan, nan

from .commands import Reading
from .messages import Rejected
from .state import FleetState
from .units import Units
from .view import View
from .wording import moment, number

_DECADE_SECONDS = 10 * 365.25 * 86400


class Jumps:
    def __init__(self, state: FleetState, units: Units, emit: Callable[[Rejected], None]) -> None:
        self._settings = state.settings
        self._units = units
        self._emit = emit
        self._view = View(state, units)
        self.longest_step = state.settings.max_gap * state.settings.epoch

    def hold(self, row: int, reading: Reading) -> Reading | None:
        """If it goes on from the reading that was held, give that one back instead."""
        units = self._units
        if 0 < reading.time - units.held_time[row] <= self.longest_step:
            held = Reading(reading.unit, units.held_time[row], units.held_value[row], reading.life)
            units.held_time[row] = nan
            return held
        if not isnan(units.held_time[row]):
            self.refuse_held(row)
        units.held_time[row], units.held_value[row] = reading.time, reading.value
        units.changed.add(row)
        return None

    def refuse_held(self, row: int) -> None:
        units = self._units
        wild, units.held_time[row] = units.held_time[row], nan
        self._refuse(row, wild, units.last_time[row])
        if not wild <= units.wildest_time[row]:
            units.wildest_time[row] = wild

    def note_repeat(self, row: int) -> None:
        """When old messages come again, two wild times among them must not confirm each other."""
        units = self._units
        if units.held_time[row] <= units.wildest_time[row]:
            units.held_time[row] = nan
            units.changed.add(row)

    def refuses_first(self, row: int, confirmed_time: float) -> bool:
        """Whether it was the unit's only reading whose time was wild, and not the jump."""
        units, first = self._units, self._units.last_time[row]
        # A device may send its first reading before it has learned the date.
        unset = self._settings.calendar and confirmed_time - first > _DECADE_SECONDS
        if units.readings[row] == 1 and (confirmed_time < first or unset):
            self._refuse(row, first, confirmed_time)
            return True
        return False

    def _refuse(self, row: int, wild: float, sound: float) -> None:
        name, settings = self._units.names[row], self._settings
        at, other = (moment(self._view.time(time), settings.time_unit) for time in (wild, sound))
        detail = (
            f"The reading of unit {name} at {at} is more than {number(settings.max_gap)} epochs"
            f" from the one at {other}, and no reading went on from it. Check the sender's clock,"
            " or raise max_gap."
        )
        self._emit(Rejected("time_jump", detail, unit=name))
