"""The events in a file, and their places among its readings."""

from collections.abc import Sequence
from dataclasses import replace
from math import isnan
from typing import get_args

import numpy as np
from msgspec import UNSET
from numpy.typing import NDArray

from ...core.commands import Event, EventKind
from .history import PlacedEvent
from .names import clean
from .notes import Notes
from .readings import Readings

KINDS: tuple[EventKind | None, ...] = (None, *get_args(EventKind))
CODES = {kind: code for code, kind in enumerate(KINDS) if kind}


def codes_of(cells: Sequence[str]) -> NDArray[np.int8]:
    """Each cell's place in KINDS. Other words are no event."""
    codes: dict[str, int] = {str(kind): code for kind, code in CODES.items()}
    known = {cell: codes.get(clean(cell).casefold(), 0) for cell in set(cells)}
    return np.fromiter(map(known.__getitem__, cells), np.int8, len(cells))


def meter_of(rows: Readings) -> NDArray[np.float64]:
    """The meter as each row was written. A correction looks back, and does not set it back."""
    if rows.event is None:
        return rows.time
    looks_back = (rows.event == CODES["corrected"]) & np.append(False, rows.same_life())
    return rows.time[np.maximum.accumulate(np.where(looks_back, 0, np.arange(len(rows.time))))]


def lives_from_events(rows: Readings) -> Readings:
    """Number the lives, if a meter starts again where an event ends a part's life.

    `rows` are grouped by unit, and otherwise in the order of the file.
    """
    if rows.event is None:
        return rows
    same, bare = rows.same_life(), np.isnan(rows.value)
    replaced = rows.event == CODES["replaced"]
    ended = replaced | np.isin(rows.event, (CODES["failed"], CODES["retired"]))
    back = same & (np.diff(meter_of(rows)) < 0)
    if 2 * back.sum() > same.sum():
        return rows
    # A row of only an event may already give the new part's meter.
    opening = np.append(False, back) & replaced & bare
    restarts = back & (ended[:-1] | opening[1:])
    if not restarts.any():
        return rows
    count = np.append(0, np.cumsum(restarts | (same & (replaced & ~opening)[:-1])))
    return replace(rows, life=count - count[np.searchsorted(rows.unit, rows.unit)] + 1)


def split_events(rows: Readings) -> tuple[Readings, Readings | None]:
    """The readings, and the rows that hold an event. `rows` are in order."""
    if rows.event is None:
        return rows, None
    again = np.append(False, rows.same_life() & (rows.time[1:] == rows.time[:-1]))
    corrections = rows.event == CODES["corrected"]
    is_reading = ~np.isnan(rows.value) & ~(corrections & again)
    # A correction that is the only row of its time is just the reading.
    is_event = (rows.event > 0) & ~(corrections & is_reading)
    return replace(rows.take(is_reading), event=None, limit=None), rows.take(is_event)


def place_events(
    names: list[str], readings: Readings, rows: Readings | None, notes: Notes
) -> list[PlacedEvent]:
    """Each event after the last reading of its unit that is not later."""
    if rows is None or rows.event is None:
        return []
    placed, seen = [], set()
    for row, code in enumerate(rows.event.tolist()):
        unit, time, kind = int(rows.unit[row]), float(rows.time[row]), KINDS[code]
        life = None if rows.life is None else int(rows.life[row])
        if (unit, life, time, kind) in seen and kind != "corrected":
            continue
        seen.add((unit, life, time, kind))
        first, end = np.searchsorted(readings.unit, [unit, unit + 1]).tolist()
        if first == end:
            notes.skipped("with an event of a unit that has no reading", int(rows.line[row]))
            continue
        start, stop = first, end
        if readings.life is not None and life is not None:
            start, stop = (
                first + np.searchsorted(readings.life[first:end], [life, life + 1])
            ).tolist()
        after = start + int(np.searchsorted(readings.time[start:stop], time, "right")) - 1
        if kind == "replaced" and life is not None and start <= after < stop - 1:
            continue  # The life column says that this part goes on.
        limit = np.nan if rows.limit is None else float(rows.limit[row])
        if kind == "described" and isnan(limit):
            notes.skipped("described with no `threshold` column", int(rows.line[row]))
            continue
        value = float(rows.value[row])
        event = Event(
            names[unit],
            kind,
            time=time if after >= start or after < first else None,
            value=value if kind == "corrected" and not isnan(value) else None,
            threshold=limit if kind == "described" else UNSET,
        )
        placed.append(PlacedEvent(max(after, first), event, early=after < first))
    return placed
