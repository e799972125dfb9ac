"""Which column holds what: by flag, then by name, then by its cells."""

from collections.abc import Callable, Sequence

from ...core.errors import InputError
from . import headers
from .headers import Role
from .layout import Layout, counts_rows, find_header, is_datum, mostly
from .moments import is_clock, is_date
from .notes import Notes, listed, quoted
from .numbers import spell
from .options import ReadOptions
from .series import keep_rows, warn_of_mixed_series
from .table import Table

NO_COLUMN = "none"
"""Given for a column, says that the file has no such column."""


def find_layout(table: Table, options: ReadOptions, notes: Notes) -> tuple[Table, Layout]:
    """The table of the rows that --where keeps, and its layout."""
    layout = find_header(table, options, notes)
    columns = _Columns(layout, options, notes)
    if wanted := [(columns.to_select_by(name), text) for name, text in options.where]:
        table = keep_rows(table, layout, wanted, notes)
    columns.assign()
    warn_of_mixed_series(layout, columns.free, notes)
    return table, layout


class _Columns:
    def __init__(self, layout: Layout, options: ReadOptions, notes: Notes) -> None:
        self.layout, self.options, self.notes = layout, options, notes
        self.meanings = [headers.meaning(cell) for cell in layout.header.cells]
        self.free = list(range(len(self.meanings)))

    def to_select_by(self, name: str) -> int:
        cells = self.layout.header.cells
        matches = [c for c, cell in enumerate(cells) if headers.plain(cell) == headers.plain(name)]
        if len(matches) != 1:
            names = listed(map(self.layout.name, range(len(cells))), shown=12)
            problem = f"no single column is named {quoted(name)}; give --where one of {names}"
            raise self.notes.error(self.layout.header.line or 1, problem)
        if self._role(matches[0]) not in ("unit", "life"):
            self.meanings[matches[0]] = headers.Meaning("note", 0)
        return matches[0]

    def assign(self) -> None:
        layout, options = self.layout, self.options
        layout.unit = self._flagged("unit", options.unit_column)
        layout.time = self._flagged("time", options.time_column)
        layout.life = self._flagged("life", options.life_column)
        value = self._flagged("value", options.value_column)
        self._conditions()
        self._events()
        if options.life_column is None:
            layout.life = self._best("life", self._named("life"))
        if layout.time is None:
            layout.time = self._time()
        else:
            self._join_clock(layout.time)
        if options.unit_column is None and options.layout != "wide":
            layout.unit = self._unit()

        numeric = [column for column in self._unclaimed() if self._holds(column, spell)]
        if layout.time is None:
            self._times_across()
        elif options.layout == "wide" or (value is None and self._is_wide(numeric)):
            self._units_across()
        else:
            layout.values = [self._value(numeric) if value is None else value]
            if layout.unit is None and options.unit_column is None:
                layout.unit = self._unit_by_content()
        if layout.event is not None and len(layout.values) > 1:
            self.notes.remark(
                f"left out {layout.name(layout.event)}, as a row has several readings"
            )
            layout.event = None

    def _conditions(self) -> None:
        for name in self.options.conditions:
            matches = self._called(name)
            if len(matches) == 1:
                self.layout.conditions[name] = self._claim(matches[0])
            elif matches or self.options.calendar is None:
                others = [column for column in self.free if not self._is_plainly_named(column)]
                names = listed(map(self.layout.name, others or self.free), shown=12)
                problem = f"no single column is named {quoted(name)}; --conditions may name {names}"
                raise self.notes.error(self.layout.header.line or 1, problem)
            else:
                self.notes.remark(f"found no column for the fleet's condition {quoted(name)}")

    def _is_plainly_named(self, column: int) -> bool:
        return self._rank(column) == 4

    def _events(self) -> None:
        if events := self._called("event"):
            self.layout.event = self._claim(events[0])
            self.layout.limit = next(iter(self._called("threshold")), None)

    def _called(self, name: str) -> list[int]:
        cells = self.layout.header.cells
        for spelling in (
            str.strip,
            headers.plain,
            lambda text: headers.plain(headers.without_measure(text)),
        ):
            if matches := [
                column for column in self.free if spelling(cells[column]) == spelling(name)
            ]:
                return matches
        return []

    def _flagged(self, role: Role, name: str | None) -> int | None:
        if name is None:
            return None
        if matches := self._called(name):
            if len(matches) > 1:
                raise self._error(f"several columns are named {quoted(name)}", role, matches)
            return self._claim(matches[0])
        if name.isdecimal() and int(name) - 1 in self.free:
            return self._claim(int(name) - 1)
        if name.lower() == NO_COLUMN and role in ("unit", "life"):
            return None
        raise self._error(f"there is no column {quoted(name)} to take the {role} from", role)

    def _time(self) -> int | None:
        named = [column for column in self._named("time") if not self._holds(column, is_clock)]
        # A column of dates is a candidate under any name, but loses to one with a known name.
        candidates = [column for column in named if self._holds(column, is_datum)] or [
            column for column in self.free if self._holds(column, is_date)
        ]
        # With no date beside it, 12:30 is a meter's hours and minutes.
        time = self._best("time", candidates or named or self._named("time"))
        if time is not None:
            self._join_clock(time)
        return time

    def _join_clock(self, time: int) -> None:
        dates = self.layout.sample(time)
        clocks = [column for column in self._named("time") if self._holds(column, is_clock)]
        if len(clocks) == 1 and mostly(is_date, dates):
            self.layout.clock = self._claim(clocks[0])

    def _unit(self) -> int | None:
        named = self._named("unit")
        for column in list(named):
            cells = {cell.strip() for cell in self.layout.sample(column)}
            could_be_names = len(named) == 1 and all(
                len(cell) == 1 and cell != "%" for cell in cells
            )
            in_doubt = headers.is_word_for_both(self.layout.header.cells[column])
            if in_doubt and cells and cells <= headers.MEASURES and not could_be_names:
                self.layout.measure = self._claim(column)
                named.remove(column)
        # "Pump 1" and "Pump 2" over numbers are units themselves.
        named = [column for column in named if not self._heads_one_unit(column)]
        return self._best("unit", named)

    def _heads_one_unit(self, column: int) -> bool:
        meaning, cells = self.meanings[column], self.layout.sample(column)
        if meaning is None or meaning.rank == 4 or not mostly(spell, cells):
            return False
        if counts_rows(cells) and headers.plain(self.layout.header.cells[column]) == "id":
            self.meanings[column] = headers.Meaning("index", 0)
            return True
        return headers.names_one_unit(self.layout.header.cells[column])

    def _is_wide(self, numeric: list[int]) -> bool:
        if self.layout.unit is not None or self.options.unit_column or self.options.layout:
            return False
        valued = [column for column in self._named("value") if column in numeric]
        if len(valued) == 1 or not numeric:
            return False
        texts = [c for c in self._unclaimed() if c not in numeric and self.layout.sample(c)]
        return not texts

    def _units_across(self) -> None:
        layout = self.layout
        # "Threshold" is no unit, but "Site 2" is.
        units = [
            column
            for column in self.free
            if not self._is_aside(column)
            or (self._holds(column, spell) and headers.names_one_unit(layout.header.cells[column]))
        ]
        for column in units:
            if headers.is_summary(layout.header.cells[column]):
                self.notes.remark(f"left out {layout.name(column)}, which sums up other columns")
            elif layout.header.cells[column].strip():
                layout.values.append(column)
            elif layout.sample(column):
                raise self.notes.error(layout.header.line, f"{layout.name(column)} names no unit")
        if not layout.values:
            raise self._error("there is no column of values", "value")
        layout.wide = True
        if self.options.layout is None:
            names = listed(map(layout.name, layout.values))
            self.notes.remark(f"read one unit from each of {names}; if not, give --value-column")
        if left := [column for column in self.free if column not in units]:
            left = [column for column in left if column and self._holds(column, spell)]
            if left:
                self.notes.remark(f"left out {listed(map(layout.name, left))}, taken for no unit")

    def _times_across(self) -> None:
        layout = self.layout
        layout.values = [column for column in self.free if is_datum(layout.header.cells[column])]
        if layout.unit is None or len(layout.values) < 2:
            if not any(layout.header.cells):
                raise InputError(
                    "found no header such as unit,time,value; add one, or number the columns, "
                    "as in --unit-column 1 --time-column 2 --value-column 3"
                )
            raise self._error("found no column of times", "time")
        times = listed(map(layout.name, layout.values))
        self.notes.remark(f"read the headers {times} as times; if not, give --time-column")

    def _value(self, numeric: list[int]) -> int:
        named = self._named("value")
        value = self._best("value", [column for column in named if column in numeric] or named)
        if value is not None:
            return value
        # Home Assistant exports its values as "state", which elsewhere is a remark.
        numeric = numeric or [
            column
            for column in self.free
            if headers.plain(self.layout.header.cells[column]) == "state"
            and self._holds(column, spell)
        ]
        if len(numeric) != 1:
            raise self._error("cannot tell which column holds the wear", "value", numeric)
        self.notes.remark(f"read the wear from {self.layout.name(numeric[0])}")
        return self._claim(numeric[0])

    def _unit_by_content(self) -> int | None:
        layout = self.layout
        rest = [column for column in self._unclaimed() if layout.sample(column)]
        if not rest:
            self.notes.remark("read all rows as one unit, since no column names the units")
            return None
        if len(rest) > 1 or self._holds(rest[0], is_datum):
            problem = (
                f"cannot tell which column names the unit (--unit-column {NO_COLUMN} reads a "
                "single unit, and --layout wide one from each column)"
            )
            raise self._error(problem, "unit", rest)
        self.notes.remark(f"read the units from {layout.name(rest[0])}; if not, give --unit-column")
        return self._claim(rest[0])

    def _named(self, role: Role) -> list[int]:
        return [column for column in self.free if self._role(column) == role]

    def _role(self, column: int) -> Role | None:
        meaning = self.meanings[column]
        return meaning and meaning.role

    def _rank(self, column: int) -> int:
        meaning = self.meanings[column]
        return meaning.rank if meaning else 0

    def _unclaimed(self) -> list[int]:
        """The free columns, less row numbers, remarks and other clocks."""
        return [column for column in self.free if not self._is_aside(column)]

    def _is_aside(self, column: int) -> bool:
        if self._role(column) == "index":
            cells = [cell.strip() for cell in self.layout.sample(column)]
            return len(set(cells)) == len(cells) and all(map(str.isdecimal, cells)) and column == 0
        return self._role(column) in ("note", "time", "life")

    def _holds(self, column: int, test: Callable[[str], object]) -> bool:
        return mostly(test, self.layout.sample(column)[:40])

    def _best(self, role: Role, columns: list[int]) -> int | None:
        if not columns:
            return None
        top = max(map(self._rank, columns))
        best = [column for column in columns if self._rank(column) == top]
        if len(best) > 1:
            raise self._error(f"several columns could hold the {role}", role, best)
        if len(columns) > 1:
            others = listed(self.layout.name(column) for column in columns if column != best[0])
            chosen = self.layout.name(best[0])
            self.notes.remark(f"took the {role} from {chosen}, not {others}; see --{role}-column")
        return self._claim(best[0])

    def _claim(self, column: int) -> int:
        self.free.remove(column)
        return column

    def _error(self, problem: str, role: Role, columns: Sequence[int] = ()) -> InputError:
        layout = self.layout
        names = listed(map(layout.name, columns or range(len(self.meanings))), shown=12)
        cure = f"give --{role}-column with the name or number of one of {names}"
        return self.notes.error(layout.header.line or 1, f"{problem}; {cure}")
