"""The order in which one message's readings are taken.

Loggers send their buffers oldest first, newest first or in no order. But a mistyped time or a
meter that wraps breaks the order too, and sorting would hide that from the core, which judges it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from statistics import median_low

from msgspec.structs import replace

from ...core.commands import Reading

# What sets apart readings that take their time from one arrival.
TICK = 1e-6
# With more of its steps going back, an array is shuffled and not merely broken here and there.
_MOST_BREAKS = 0.25
# A time this many usual steps from all others was not just sent out of turn.
_FAR = 5
# Nor was one whose place in time would make the wear's path this much longer.
_ROUGHER = 1.25
# Moving one stretch to its place makes this many new pairs of neighbours.
_JOINS_OF_A_MOVE = 3


def in_order(readings: list[Reading], arrival: float, interleave: bool = False) -> list[Reading]:
    """Each unit's readings, oldest first. With `interleave`, units take turns by time too."""
    if not _needs_order(readings):
        return sorted(readings, key=_age) if interleave else readings
    units = defaultdict(list)
    for reading in readings:
        units[reading.unit].append(reading)
    queues = {unit: iter(_by_life(_apart(own, arrival))) for unit, own in units.items()}
    turns = sorted(readings, key=_age) if interleave else readings
    return [next(queues[turn.unit]) for turn in turns]


def _needs_order(readings: list[Reading]) -> bool:
    if len({reading.unit for reading in readings}) == len(readings):
        return False  # A gateway's usual batch is known sooner this way.
    latest: dict[str, Reading] = {}
    for reading in readings:
        unit = reading.unit
        if unit in latest:
            before = latest[unit]
            if reading.time <= before.time or reading.life != before.life:
                return True
        latest[unit] = reading
    return False


def _age(reading: Reading) -> tuple[int, float]:
    return reading.life or 0, reading.time


def _apart(readings: list[Reading], arrival: float) -> list[Reading]:
    untimed = [place for place, reading in enumerate(readings) if reading.time == arrival]
    for ticks, place in enumerate(untimed[1:], 1):
        readings[place] = replace(readings[place], time=arrival + ticks * TICK)
    return readings


def _by_life(readings: list[Reading]) -> list[Reading]:
    lives = [reading.life for reading in readings if reading.life is not None]
    if len(lives) < len(readings):
        return _by_time(readings)
    if len(lives) > 2 and lives != sorted(lives) and 0 in _count_steps(readings):
        return _by_time(readings)  # The times agree with each other, whatever the lives say.
    groups = groupby(sorted(readings, key=lambda it: it.life or 0), key=lambda it: it.life)
    return [reading for _, life in groups for reading in _by_time(list(life))]


def _by_time(readings: list[Reading]) -> list[Reading]:
    forward, back = _count_steps(readings)
    if not back:
        return readings
    if not forward:
        return readings[::-1]
    ordered = sorted(readings, key=lambda it: it.time)
    if min(forward, back) > max(1, _MOST_BREAKS * (forward + back)):
        return ordered
    if back > forward or (back == forward and _closest_go_back(readings)):
        readings = readings[::-1]
    return readings if _has_fault(readings, ordered) else ordered


def _count_steps(readings: Sequence[Reading]) -> tuple[int, int]:
    """How many go forward in time, and how many back."""
    steps = _steps(readings)
    return sum(step > 0 for step in steps), sum(step < 0 for step in steps)


def _steps(readings: Sequence[Reading]) -> list[float]:
    return [later.time - earlier.time for earlier, later in pairwise(readings)]


def _closest_go_back(readings: Sequence[Reading]) -> bool:
    """Of three times, the two that agree show which way the array runs."""
    times = list(dict.fromkeys(reading.time for reading in readings))
    earlier, later = min(pairwise(sorted(times)), key=lambda pair: pair[1] - pair[0])
    return times.index(later) < times.index(earlier)


def _has_fault(sent: Sequence[Reading], ordered: Sequence[Reading]) -> bool:
    """Whether sorting would join readings that do not belong together."""
    usual = median_low(step for step in _steps(sent) if step > 0)
    neighbours = {(earlier.time, later.time) for earlier, later in pairwise(sent)}
    joins = {(earlier.time, later.time) for earlier, later in pairwise(ordered)} - neighbours
    gaps = [later - earlier for earlier, later in joins]
    if max(gaps, default=0) > _FAR * usual:
        return True
    # Two stretches over the same times, as from a meter that restarts, would be woven together.
    if len(gaps) > _JOINS_OF_A_MOVE * _count_steps(sent)[1] and min(gaps) < usual / _FAR:
        return True
    return _path(ordered) > _ROUGHER * _path(sent)


def _path(readings: Iterable[Reading]) -> float:
    return sum(abs(later.value - earlier.value) for earlier, later in pairwise(readings))
