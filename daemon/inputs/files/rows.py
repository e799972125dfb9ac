"""From a table's rows to readings, accounting for each row that gives none."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from . import headers
from .conditions import ConditionColumn, WordColumn
from .dates import DateColumn
from .event_words import kinds_in
from .events import codes_of
from .grid import Cells, Grid
from .layout import Layout
from .names import NAMELESS, NameColumn
from .notes import Notes, listed, quoted
from .numbers import NumberColumn, is_absent, is_state, spell
from .options import ReadOptions
from .readings import Part, Readings
from .signals import SignalColumns
from .split_times import joined
from .table import Block, Table
from .times import TimeColumn


class RowReader:
    def __init__(
        self, table: Table, layout: Layout, options: ReadOptions, notes: Notes, only_name: str
    ) -> None:
        self._table, self._layout, self._options, self._notes = table, layout, options, notes
        self._grid = Grid(table, layout, notes, only_name)
        header = layout.header.cells
        across = [header[column] for column in layout.values]
        times = across if layout.time is None else layout.sample(layout.time)
        if layout.clock is not None:
            times = joined(times, [""] * len(times))
        title = "" if layout.time is None else header[layout.time]
        self._time = TimeColumn(title, times, options, notes)
        values = [cell for column in layout.values[:20] for cell in layout.sample(column)]
        self._value = NumberColumn(values, options.decimal, across[0])
        self._quality = WordColumn()
        self._signals = SignalColumns(layout, options)
        self._states: dict[str, None] = {}
        self._names = NameColumn()
        self._measure: str | None = None
        self._conditions = {
            name: ConditionColumn(name, layout.sample(column), options.decimal, notes)
            for name, column in layout.conditions.items()
        }
        self._dates = DateColumn(options.date_order)
        self._events: list[NDArray[np.int8]] = []
        self._limits = NumberColumn((), options.decimal)

    def read(self) -> Part:
        """The rows stay in the order of the file."""
        layout, notes = self._layout, self._notes
        parts = [self._add(block, cells, shifted) for block, cells, shifted in self._grid]
        if not any(part[-1].any() for part in parts):
            raise notes.no_readings()
        line, unit, life, keep = (np.concatenate(column) for column in zip(*parts, strict=True))
        del parts

        separator = self._table.separator
        signals = self._signals.finish(self._time.marks, separator, notes)
        if self._options.gauged:
            value = self._value.finish(self._time.marks, separator, notes)
        else:
            value = np.where(np.isnan(list(signals.values())).all(axis=0), np.nan, 0.0)
        time = self._time.finish(self._value.marks, separator)
        self._name_the_nameless(unit, line, keep)
        if np.isnan(value[keep]).all():
            raise notes.no_readings()
        marks = self._value.marks
        readings = Readings(
            line,
            unit,
            None if layout.life is None else life,
            time,
            value,
            {name: column.finish(marks, separator) for name, column in self._conditions.items()},
            signals=signals,
            at=self._finish_dates(),
        )
        if self._events and (event := np.concatenate(self._events)).any():
            limit = None if layout.limit is None else self._limits.finish(marks, separator, notes)
            readings = replace(readings, event=event, limit=limit)
        if layout.quality:
            readings = replace(readings, quality=self._quality.finish())
        readings = readings if keep.all() else readings.take(keep)
        names, unit = self._names.finish(readings.unit, notes)
        time, calendar = self._time.on_the_clock(readings.time, unit, readings.line, keep)
        if self._states:
            states = listed(map(quoted, self._states))
            notes.remark(f"took {states} for states of the source, and not for values")
        return Part(names, replace(readings, unit=unit, time=time), calendar)

    def _finish_dates(self) -> NDArray[np.float64] | None:
        """They only tell the usage, so their zone does not matter, and no row fails on them."""
        if self._layout.date is None:
            return None
        try:
            return self._dates.finish(self._notes)[0]
        except InputError as error:
            self._notes.remark(f"left out the dates: {error}")
            self._layout.date = None
            return None

    def _add(self, block: Block, cells: Cells, shifted: set[int]) -> tuple[NDArray[Any], ...]:
        unit = self._names.add(cells.unit)
        time = self._time.add(cells.time, cells.lines)
        if self._layout.date is not None:
            self._dates.add(block.columns[self._layout.date], cells.lines)
        if cells.quality is not None:
            self._quality.add(cells.quality)
        has_signal = self._signals.add(block)
        if self._options.gauged:
            value = self._value.add(cells.value, cells.lines)
        else:
            value = np.where(has_signal, 0.0, np.nan)
        keep = ~(np.isnan(time) | np.isnan(value))
        if self._layout.event is not None:
            self._events.append(codes_of(block.columns[self._layout.event]))
            for index in np.flatnonzero(self._events[-1]).tolist():
                keep[index] |= is_absent(cells.value[index]) and not np.isnan(time[index])
            if self._layout.limit is not None:
                self._limits.add(block.columns[self._layout.limit], cells.lines)
        if shifted:
            keep[np.isin(cells.lines, list(shifted))] = False
        told = None
        for index in np.flatnonzero(~keep).tolist():
            line = int(cells.lines[index])
            is_garbled = not np.isnan(time[index]) and _has_digits(cells.value[index])
            if line not in shifted and (line != told or is_garbled):
                row = [column[cells.rows[index]] for column in block.columns]
                self._explain(cells, index, row, np.isnan(time[index]), np.isnan(value[index]))
                told = line
        self._check_measure(block, cells, keep)
        for name, condition in self._conditions.items():
            column = block.columns[self._layout.conditions[name]]
            condition.add([column[row] for row in cells.rows], cells.lines, keep)
        return cells.lines, unit, self._lives(cells, keep), keep

    def _explain(
        self, cells: Cells, index: int, row: list[str], no_time: bool, no_value: bool
    ) -> None:
        """Account for an entry that lacks a time or a value."""
        notes, layout, line = self._notes, self._layout, int(cells.lines[index])
        time, value = cells.time[index], cells.value[index]
        if not any(cell.strip() for cell in row[: len(row) - len(layout.origins)]):
            return
        width = len(layout.header.cells) - len(layout.origins)
        names, header = (
            [headers.plain(cell) for cell in each[:width]] if no_time else []
            for each in (row, layout.header.cells)
        )
        is_header = (
            no_time
            and layout.time in range(width)
            and names[layout.time or 0] == header[layout.time or 0] != ""
        )
        if no_time and names == header:
            notes.skipped("with the header again", line)
        elif is_header or (no_time and set(names) - {""} == set(header) - {""}):
            raise notes.error(line, "a second header has other columns; split the file")
        elif no_time and (
            headers.is_summary(time) or any(map(headers.is_only_aside, (time, row[0])))
        ):
            notes.skipped("of totals", line)
        elif no_time and (no_value or row[0].startswith("#")) and not _has_digits(time, value):
            notes.skipped("with no reading", line)
        elif not no_time and not self._options.gauged:
            notes.skipped("with none of the signals", line)
        elif no_value and is_absent(value):
            notes.skipped(
                "with no value"
                if len(layout.values) == 1
                else "in part or whole, for a missing value",
                line,
            )
        elif not no_time and is_state(value) and not kinds_in(value):
            notes.skipped("with a state in place of a value", line)
            if len(self._states) < 20:
                self._states[value.strip()] = None
        elif no_time and is_absent(time):
            notes.skipped("with no time", line)
        elif no_time and self._time.holds_dates:
            notes.bad_row(line, f"the time {quoted(time)} is not a date like the others")
        elif (
            no_time and layout.time is not None and not any(map(spell, layout.sample(layout.time)))
        ):
            problem = f"the time {quoted(time)} is neither a number nor a date in a known spelling"
            raise notes.error(line, f"{problem}; write it like 2024-01-31, or give --time-column")
        else:
            role, cell = ("time", time) if no_time else ("value", value)
            cure = "check --decimal, " if self._options.decimal else ""
            notes.bad_row(line, f"the {role} {quoted(cell)} is not a number like the others", cure)

    def _check_measure(self, block: Block, cells: Cells, keep: NDArray[np.bool_]) -> None:
        if self._layout.measure is None:
            return
        column = block.columns[self._layout.measure]
        known = {cell: headers.known_measure(cell) or headers.plain(cell) for cell in set(column)}
        if set(known.values()) <= {self._measure, ""}:
            return
        for index in np.flatnonzero(keep).tolist():
            measure = known[column[cells.rows[index]]]
            self._measure = self._measure or measure
            if measure and measure != self._measure:
                problem = (
                    f"the value is in {quoted(measure)}, but others in {quoted(self._measure)}"
                )
                self._notes.bad_row(int(cells.lines[index]), problem)
                keep[index] = False

    def _lives(self, cells: Cells, keep: NDArray[np.bool_]) -> NDArray[np.int64]:
        if cells.life is None:
            return np.empty(0, np.int64)
        known = {cell: _life(cell) for cell in set(cells.life)}
        life = np.fromiter(map(known.__getitem__, cells.life), np.int64, len(keep))
        for index in np.flatnonzero(keep & (life < 0)).tolist():
            problem = f"the life {quoted(cells.life[index])} is not a whole number"
            self._notes.bad_row(int(cells.lines[index]), problem, "give --life-column none, ")
            keep[index] = False
        return life

    def _name_the_nameless(
        self, unit: NDArray[np.intp], line: NDArray[np.int64], keep: NDArray[np.bool_]
    ) -> None:
        nameless = keep & (unit == NAMELESS)
        if not nameless.any():
            return
        named = np.flatnonzero(unit != NAMELESS)
        once_each = np.unique(unit[named][keep[named]], return_counts=True)[1].max(initial=0) <= 1
        if named.size and once_each and named[0] < nameless.argmax():
            self._notes.remark("gave each row with no unit the name above it, as merged cells mean")
            unit[nameless] = unit[named[np.searchsorted(named, np.flatnonzero(nameless)) - 1]]
            return
        for number in np.unique(line[nameless]).tolist():
            self._notes.bad_row(number, "the unit has no name", "give another --unit-column, ")
        keep[nameless] = False


def _has_digits(*cells: str) -> bool:
    return all(any(map(str.isdigit, cell)) for cell in cells)


def _life(cell: str) -> int:
    number = spell(cell, ".") or spell(cell, ",")
    whole = number and not number.suffix and number.value.is_integer() and number.value < 2**31
    return max(-1, int(number.value)) if number and whole else -1
