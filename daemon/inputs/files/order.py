"""Readings into order of unit, life and time, minding repeats and meters that start again."""

from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from .events import lives_from_events, meter_of, place_events, split_events
from .history import History
from .notes import Notes, quoted
from .options import ReadOptions
from .readings import Part, Readings
from .signals import with_signals_shared
from .typos import with_wraps_undone, without_mistyped_times

# A file in which more steps than this go against its order has no order to learn from.
_SHUFFLED = 0.35


def put_in_order(part: Part, options: ReadOptions, notes: Notes) -> History:
    """The part's rows are grouped by unit, and otherwise in the order of the file."""
    names, readings, calendar = part
    if np.isnan(readings.value).all():
        raise notes.no_readings()
    if options.restarts is None:
        readings = without_mistyped_times(readings, notes)
    if readings.life is None and not calendar and options.restarts != "sort":
        if options.restarts is None:
            readings = with_wraps_undone(names, lives_from_events(readings), notes)
        readings = _mind_restarts(names, readings, options, notes)
    readings, happenings = split_events(_sorted(readings))
    readings = _without_repeats(names, readings, options, notes)
    events = place_events(names, readings, happenings, notes)
    unit = readings.unit
    if not (used := np.bincount(unit, minlength=len(names)) > 0).all():
        names, unit = list(compress(names, used)), (np.cumsum(used) - 1)[unit]
    life, time, value = readings.life, readings.time, readings.value
    return History(
        names,
        unit,
        life,
        time,
        value,
        calendar,
        readings.conditions,
        events,
        readings.signals,
        at=readings.at,
    )


def _sorted(readings: Readings) -> Readings:
    unit, life, time = readings.unit, readings.life, readings.time
    lives_in_order = life is None or not np.any((life[1:] < life[:-1]) & (unit[1:] == unit[:-1]))
    if lives_in_order and not np.any((time[1:] < time[:-1]) & readings.same_life()):
        return readings
    return readings.take(np.lexsort((time, unit) if life is None else (time, life, unit)))


def _mind_restarts(
    names: list[str], readings: Readings, options: ReadOptions, notes: Notes
) -> Readings:
    """A meter that goes back is a new part or a row out of place, and the two differ greatly."""
    same, time = readings.same_life(), meter_of(readings)
    back, on = same & (time[1:] < time[:-1]), same & (time[1:] > time[:-1])
    if not back.any() or (not on.any() and options.restarts is None):
        return readings
    newest_first = back.sum() > on.sum()
    turns = on if newest_first else back
    if options.restarts == "new-life":
        return replace(readings, life=_number_lives(readings.unit, turns, newest_first))

    # Only a fall of more than half way looks like a start from zero.
    high, low = np.maximum(time[1:], time[:-1]), np.minimum(time[1:], time[:-1])
    falls = np.flatnonzero(turns & (low < high / 2))
    if not falls.size:
        return readings
    ordered = _sorted(readings)
    doubtful = _clashing(ordered)
    if turns.sum() < _SHUFFLED * (back.sum() + on.sum()):
        doubtful |= _zigzagging(ordered)
    suspects = falls[doubtful[readings.unit[falls]]]
    step = int((suspects if suspects.size else falls)[0])
    line = int(readings.line[step if newest_first else step + 1])
    name = quoted(names[readings.unit[step]])
    cause = f"the meter of unit {name} goes back from {high[step]:.10g} to {low[step]:.10g}"
    if suspects.size:
        raise notes.error(
            line,
            f"{cause}; give --restarts new-life if a new part starts there, "
            "or --restarts sort if the rows are merely out of order",
        )
    notes.remark(
        f"sorted the rows by time, as {cause} on {notes.at(line)}; "
        "if a new part starts there, give --restarts new-life"
    )
    return readings


def _clashing(ordered: Readings) -> NDArray[np.bool_]:
    """For each unit, whether it has two values at one time."""
    clash = ordered.same_life() & (np.diff(ordered.time) == 0) & (abs(np.diff(ordered.value)) > 0)
    return _any_by_unit(ordered, clash)


def _zigzagging(ordered: Readings) -> NDArray[np.bool_]:
    """For each unit, whether its values both rise and fall, as two lives shuffled together do."""
    steps = np.diff(ordered.value) * ordered.same_life()
    return _any_by_unit(ordered, steps > 0) & _any_by_unit(ordered, steps < 0)


def _any_by_unit(ordered: Readings, steps: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.bincount(ordered.unit[1:][steps], minlength=ordered.unit[-1] + 1) > 0


def _number_lives(
    unit: NDArray[np.intp], turns: NDArray[np.bool_], newest_first: bool
) -> NDArray[np.int64]:
    count = np.concatenate(([0], np.cumsum(turns)))
    if newest_first:
        life = count[np.searchsorted(unit, unit, side="right") - 1] - count
    else:
        life = count - count[np.searchsorted(unit, unit)]
    return np.asarray(life + 1, np.int64)


def _without_repeats(
    names: list[str], readings: Readings, options: ReadOptions, notes: Notes
) -> Readings:
    time, value, line = readings.time, readings.value, readings.line
    again = readings.same_life() & (time[1:] == time[:-1])
    if not again.any():
        return readings
    if readings.signals:
        readings = with_signals_shared(readings, again, last=options.duplicates == "last")
    clashes = np.flatnonzero(again & (value[1:] != value[:-1]))
    if clashes.size and options.duplicates is None:
        index = int(clashes[0])
        raise notes.error(
            int(line[index + 1]),
            f"unit {quoted(names[readings.unit[index]])} has the value {value[index + 1]:.10g}, "
            f"but {value[index]:.10g} at the same time on {notes.at(line[index])}; give "
            "--duplicates first, last or mean, or a --unit-column or --where that tells them apart",
        )
    keep = np.append(~again, True) if options.duplicates == "last" else np.append(True, ~again)
    dropped = np.unique(line[~keep])
    verb = "averaged with" if options.duplicates == "mean" else "for"
    if not readings.signals:
        notes.skipped_all(f"{verb} another of the same unit and time", dropped)
    kept = readings.take(keep)
    if options.duplicates == "mean":
        group = np.cumsum(keep) - 1
        mean = np.bincount(group, value / np.bincount(group)[group])
        kept = replace(kept, value=mean.astype(np.float64))
    return kept
