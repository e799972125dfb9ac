"""A separate list of replacements and breakdowns, as a maintenance system exports it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...core.commands import Event, EventKind
from ...core.errors import InputError
from . import headers
from .event_words import is_called_off, kinds_in
from .history import History, PlacedEvent
from .layout import Layout, is_datum, mostly
from .moments import DAY, is_date
from .names import clean
from .notes import Notes, listed, quoted
from .numbers import is_absent
from .options import ReadOptions
from .stacks import decoding, stacks_of
from .table import Row, rows_of
from .times import TimeColumn

_FINISHED = re.compile(r"finish|complet|closed|done|ende\b|abschluss|erledigt|\bfin\b|cierre")
_MOST_WORDS = 5
"""A longer cell is prose, in which "replace" may as well be advice."""


def with_listed_events(history: History, path: str, options: ReadOptions, notes: Notes) -> History:
    """The flags that name the readings' columns and sheet do not apply to the list."""
    own = replace(options, unit_column=None, time_column=None, sheet=(), layout=None)
    own = replace(own, calendar=history.calendar, separator=None)
    stack, *others = stacks_of([path], own, notes)
    if others:
        raise InputError("it holds several tables; save the list of events by itself")
    layout = stack.layout
    with decoding(stack.table):
        rows = list(rows_of(stack.table.blocks(layout.header.line, layout.width)))
    ignored = set(map(headers.plain, options.ignore_column))
    titles = layout.header.cells
    free = [c for c, title in enumerate(titles) if headers.plain(title) not in ignored]
    unit, units = _unit_column(rows, free, history.names)
    time = _time_column(layout, [c for c in free if c != unit], history.calendar)
    texts = [c for c in free if c not in (unit, time) and not mostly(is_datum, layout.sample(c))]
    texts = [column for column in texts if layout.sample(column) and column not in layout.origins]

    # A list with no word on what happened is one of what its headers say, or of replacements.
    usual: list[EventKind] = kinds_in(titles[time]) or ([] if texts else ["replaced"])
    said: Counter[str] = Counter()
    entries: list[tuple[Row, list[EventKind]]] = []
    for row in rows:
        cells = [row.cells[column] for column in texts]
        short = {cell: kinds_in(cell) for cell in cells if len(cell.split()) <= _MOST_WORDS}
        kinds = list(dict.fromkeys(kind for each in short.values() for kind in each)) or usual
        if not any(map(str.strip, row.cells)):
            continue
        if not kinds:
            notes.skipped("with no replacement, breakdown or repair", row.line)
        elif any(map(is_called_off, cells)) or is_absent(row.cells[time]):
            notes.skipped("of work that was not done", row.line)
        elif row.cells[unit] not in units:
            notes.skipped("of units that have no readings", row.line)
        else:
            entries.append((row, kinds))
            said.update(
                f"{quoted(cell)} as {' and '.join(each)}" for cell, each in short.items() if each
            )
    if not entries:
        raise InputError("no row tells of an event; add a column with replaced, failed or repaired")
    words = listed(said, shown=12) or f"every row as {' and '.join(usual)}"
    columns = f"the unit from {layout.name(unit)} and the time from {layout.name(time)}"
    notes.remark(f"read {words}, with {columns}")

    places = np.array([units[row.cells[unit]] for row, _ in entries])
    times = _times([row for row, _ in entries], layout, time, places, own, notes)
    found = [
        (int(place), float(when), kind)
        for place, when, (_, kinds) in zip(places, times, entries, strict=True)
        for kind in kinds
    ]
    events = sorted(
        [*history.events, *_placed(history, found)], key=lambda e: (e.reading, not e.early)
    )
    account = f"{history.origin.account}; {len(events) - len(history.events):,} events from {path}"
    return replace(history, events=events, origin=history.origin._replace(account=account))


def _unit_column(rows: list[Row], free: list[int], names: list[str]) -> tuple[int, dict[str, int]]:
    """The column that has the history's names, and the unit that each of its cells means.

    A list may say K11 where a historian says MILL.K11.THK.
    """
    known: dict[str, set[int]] = {}
    for place, name in enumerate(names):
        for piece in re.split(r"[./_\s]", name.casefold()):
            if not piece.isdecimal():
                known.setdefault(piece, set()).add(place)
    known |= {name.casefold(): {place} for place, name in enumerate(names)}
    known |= {name: {place} for place, name in enumerate(names)}

    def units_in(column: int) -> Iterator[tuple[str, int]]:
        for cell in {row.cells[column] for row in rows}:
            places = known.get(clean(cell)) or known.get(clean(cell).casefold(), set())
            if clean(cell) and len(places) == 1:
                yield cell, min(places)

    matches = {column: dict(units_in(column)) for column in free}
    ranked = sorted(free, key=lambda column: len(matches[column]), reverse=True)
    if not ranked or not matches[ranked[0]]:
        raise InputError(f"no column names a unit of the readings, such as {quoted(names[0])}")
    best = [column for column in ranked if len(matches[column]) == len(matches[ranked[0]])]
    if len({tuple(matches[c].get(row.cells[c]) for row in rows) for c in best}) > 1:
        numbers = listed(str(column + 1) for column in best)
        raise InputError(f"columns {numbers} could each name the unit; give --ignore-column")
    return best[0], matches[best[0]]


def _time_column(layout: Layout, free: list[int], calendar: bool) -> int:
    titles = layout.header.cells
    dates = [column for column in free if mostly(is_date, layout.sample(column))]
    named = [
        column
        for column in free
        if (meaning := headers.meaning(titles[column])) and meaning.role == "time"
        if column not in dates and mostly(is_datum, layout.sample(column))
        if headers.clock_of(titles[column]) != ("meter" if calendar else "calendar")
    ]
    columns = (dates or named) if calendar else named
    columns = [c for c in columns if _FINISHED.search(headers.plain(titles[c]))] or columns
    if not columns:
        wanted = "dates" if calendar else "the meter, such as `hours`"
        raise InputError(f"found no column of {wanted}, by which the readings are timed")
    if len(columns) > 1:
        names = layout.names(columns)
        raise InputError(
            f"{names} could each be the time; leave out all but one with --ignore-column"
        )
    return columns[0]


def _times(
    rows: list[Row],
    layout: Layout,
    column: int,
    units: NDArray[np.intp],
    options: ReadOptions,
    notes: Notes,
) -> list[float]:
    cells, lines = [row.cells[column] for row in rows], np.array([row.line for row in rows])
    reader = TimeColumn(layout.header.cells[column], cells[:200], options, notes)
    for index in np.flatnonzero(np.isnan(reader.add(cells, lines))):
        raise notes.error(lines[index], f"{quoted(cells[index])} is no time like the others")
    written = reader.finish(set(), None)
    times, calendar = reader.on_the_clock(written, units, lines, np.ones(len(rows), bool))
    if calendar != options.calendar:
        raise InputError(f"{layout.name(column)} holds no dates, by which the readings are timed")
    return list(times.tolist())


def _placed(
    history: History, found: Sequence[tuple[int, float, EventKind]]
) -> Iterator[PlacedEvent]:
    told = {(each.reading, each.event.kind) for each in history.events}
    placed: list[PlacedEvent] = []
    for unit, when, kind in sorted(set(found), key=lambda each: (*each[:2], each[2] != "failed")):
        first, end = np.searchsorted(history.unit, [unit, unit + 1]).tolist()
        times, values = history.time[first:end], history.value[first:end]
        if np.any(times[1:] < times[:-1]):
            raise InputError(
                f"the meter of unit {quoted(history.names[unit])} starts again, so a time on it "
                "does not say which part is meant; put the events in the readings' event column"
            )
        after = _last_of_the_old_part(times, values, when, history.calendar)
        if after < 0:
            continue  # It concerns a part from before the readings.
        if after + 1 < len(times):
            when = min(when, float(np.nextafter(times[after + 1], -np.inf)))
        event = Event(history.names[unit], kind, time=max(when, float(times[after])))
        placed.append(PlacedEvent(first + after, event))
    told_here = {(each.reading, each.event.kind) for each in placed}
    for each in placed:
        reading, kind = each.reading, each.event.kind
        goes_on = history.unit[reading] in history.unit[reading + 1 : reading + 2]
        is_numbered = history.life is not None and goes_on
        if (reading, kind) not in told and not (kind == "replaced" and is_numbered):
            yield each
        # Readings that go on after a breakdown are a new part's, unless the list says otherwise.
        mended = {(reading, "replaced"), (reading, "repaired")} & (told | told_here)
        if kind == "failed" and goes_on and not mended and not is_numbered:
            yield PlacedEvent(reading, Event(each.event.unit, "replaced", time=each.event.time))
        told.add((reading, kind))


def _last_of_the_old_part(
    times: NDArray[np.float64],
    values: NDArray[np.float64],
    when: float,
    calendar: bool,
) -> int:
    """A reading of the same day may be from before or after the work. The largest step tells."""
    before = int(np.searchsorted(times, when, "left")) - 1
    is_day = calendar and when % 1800 == 0
    last = int(np.searchsorted(times, when + DAY * is_day, "left" if is_day else "right")) - 1
    if before < 0 or last == before:
        return before
    steps = np.abs(np.diff(values[before : last + 2]))
    if last + 1 == len(times) and steps.max() < 0.5 * np.ptp(values):
        return last
    return before + int(steps.argmax())
