"""A history's readings and events in the order in which a fleet would have met them."""

from collections.abc import Iterator, Mapping
from heapq import merge
from itertools import repeat
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.commands import Command, Event, Reading
from .history import Condition, History

# Rows become Python objects this many at a time.
_BLOCK = 10_000
_STRAYS, _LEAP_EPOCHS = 2, 20


def timeline(history: History, epoch: float) -> Iterator[tuple[float, Command]]:
    """Each reading and event with its place on the fleet's clock, in that order."""
    clock = _without_strays(_clock(history, epoch), epoch)
    readings, events = _readings(history, clock), _events(history, clock)
    placed: Iterator[tuple[float, float, Command]] = (
        merge(readings, events, key=itemgetter(0, 1)) if events else readings
    )
    return map(itemgetter(0, 2), placed)


def _readings(history: History, clock: NDArray[np.float64]) -> Iterator[tuple[float, int, Reading]]:
    order = np.argsort(clock, kind="stable")
    for start in range(0, len(order), _BLOCK):
        block = order[start : start + _BLOCK]
        readings = map(
            Reading,
            [history.names[unit] for unit in history.unit[block].tolist()],
            history.time[block].tolist(),
            history.value[block].tolist(),
            repeat(None) if history.life is None else history.life[block].tolist(),
            _by_name(history.conditions, block),
            _by_name({name: Condition(each) for name, each in history.signals.items()}, block),
            repeat(None) if history.at is None else _dates(history.at[block]),
        )
        yield from zip(clock[block].tolist(), block.tolist(), readings, strict=True)


def _dates(at: NDArray[np.float64]) -> list[float | None]:
    return [date if date > 0 else None for date in at.tolist()]


def _by_name(
    columns: Mapping[str, Condition], block: NDArray[np.intp]
) -> Iterator[dict[str, Any] | None]:
    if not columns:
        return repeat(None)
    rows = zip(*(column.at(block) for column in columns.values()), strict=True)
    return (
        {name: given for name, given in zip(columns, row, strict=True) if given is not None} or None
        for row in rows
    )


def _events(history: History, clock: NDArray[np.float64]) -> list[tuple[float, float, Event]]:
    """Each with its place on the clock, and its place between two readings to settle a tie."""
    events = []
    for reading, event, early in history.events:
        when = float(clock[reading])
        if event.time is not None:
            when += event.time - float(history.time[reading])
        if not early and history.unit[reading] in history.unit[reading + 1 : reading + 2]:
            when = min(when, float(clock[reading + 1]))
        events.append((when, reading + (-0.25 if early else 0.25), event))
    return sorted(events, key=itemgetter(0, 1))


def _without_strays(clock: NDArray[np.float64], epoch: float) -> NDArray[np.float64]:
    """One or two times far beyond all others must not make every unit overdue."""
    if len(clock) <= 2 * _STRAYS:
        return clock
    latest = np.sort(np.partition(clock, -_STRAYS - 1)[-_STRAYS - 1 :])
    leaps = np.flatnonzero(np.diff(latest) > _LEAP_EPOCHS * epoch)
    return np.minimum(clock, latest[leaps[0]]) if len(leaps) else clock


def _clock(history: History, epoch: float) -> NDArray[np.float64]:
    """A life whose meter restarts is put after the one before it, by whole epochs."""
    time, unit, life = history.time, history.unit, history.life
    if life is None:
        return time
    starts = 1 + np.flatnonzero((unit[1:] != unit[:-1]) | (life[1:] != life[:-1]))
    clock = time.copy()
    for start, end in zip(starts.tolist(), [*starts[1:].tolist(), len(time)], strict=False):
        overlap = clock[start - 1] - time[start]
        if unit[start] == unit[start - 1] and overlap > 0:
            clock[start:end] += epoch * (overlap // epoch + 1)
    return clock
