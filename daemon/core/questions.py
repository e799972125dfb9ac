"""What to ask of a person before a reading that they typed is saved."""

from .commands import Reading
from .fleet import Fleet
from .judge import LONG_GAP
from .track import Entry, Track
from .wording import moment, number

# Of the way from new to the threshold: a step that surprises even before a life has a track.
_LARGE_STEP = 0.35


def question(fleet: Fleet, reading: Reading) -> str | None:
    """Why the reading is a surprise, or None if it is not. Nothing is changed."""
    units, settings, view = fleet.units, fleet.settings, fleet.view
    row = units.rows.get(reading.unit)
    if row is None and units.names:
        return "The fleet has no such unit, so this would add one."
    if row is not None and units.retired[row]:
        return "The unit was retired, and this would bring it back."
    if row is not None and units.readings[row]:
        last = moment(view.time(units.last_time[row]), settings.time_unit)
        took = reading.time - units.last_time[row]
        if took <= 0:
            return f"Its last reading was at {last}, and this one is no later."
        usual = max(settings.epoch, units.gap[row])
        if not settings.calendar and took > LONG_GAP * usual:
            return f"Its last reading was at {last}, so this is an unusually long step."
    if not settings.gauged:
        return None
    threshold = settings.threshold if row is None else view.threshold(row)
    left = settings.sign * (threshold - reading.value)
    if row is not None and units.readings[row] and (surprise := _surprise(fleet, row, reading)):
        return surprise + " That is past its threshold." * (left <= 0)
    if left <= 0 and (row is None or not units.failed[row]):
        return f"That is past its threshold of {number(threshold)}, so the part has failed."
    if (row is None or not units.readings[row]) and left > 2 * fleet.state.new_distance > 0:
        new = settings.threshold - settings.sign * fleet.state.new_distance
        return f"New parts of this fleet read about {number(new, 3)}."
    return None


def _surprise(fleet: Fleet, row: int, reading: Reading) -> str | None:
    units, sign = fleet.units, fleet.settings.sign
    track = Track(
        units.track_time[row],
        units.track_level[row],
        units.way[row],
        units.steps[row],
        units.gap[row],
        units.wear[row],
        units.scatter[row],
    )
    miss = track.miss(Entry(reading.time, sign * reading.value))
    allowed = track.tolerance(reading.time)
    if track.steps < 2 and miss > 0:
        allowed = max(allowed, _LARGE_STEP * track.way)
    if not abs(miss) > allowed or (miss < 0 and units.repaired[row]):
        return None
    expected = number(sign * (track.level + track.expected(reading.time)), 3)
    said = f"It last read {number(units.last_value[row])}"
    said += f", and about {expected} was expected." if track.steps else "."
    went_back = sign * reading.value < track.level
    return said + " If the part was replaced or repaired, report that first." * went_back
