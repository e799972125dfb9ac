"""Where a table's header is, and the shape of what lies below it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from statistics import median_high

from ...core.errors import InputError
from . import headers
from .moments import is_date
from .notes import Notes, listed, quoted
from .numbers import is_absent, spell
from .options import ReadOptions
from .respelling import is_duration
from .table import Row, Table


@dataclass
class Layout:
    """Columns are numbered from 0. With several `values`, their headers are units or times."""

    header: Row
    body: list[Row]
    """The first rows below the header."""
    values: list[int] = field(default_factory=list)
    unit: int | None = None
    time: int | None = None
    """None when the headers of `values` are the times."""
    clock: int | None = None
    """The time of day, where it has a column of its own."""
    date: int | None = None
    """The date of each reading on a meter."""
    life: int | None = None
    measure: int | None = None
    """A column that says mm or µm."""
    event: int | None = None
    limit: int | None = None
    """The column of thresholds, for `described` events."""
    conditions: dict[str, int] = field(default_factory=dict)
    signals: dict[str, int] = field(default_factory=dict)
    signal_tag: int | None = None
    """Where all signals share a column, the column that says which one a row has."""
    quality: list[int] = field(default_factory=list)
    """For each of `values`, the column that says whether it is good. Empty if there is none."""
    quality_is_evident: bool = False
    """Its cells show what it is, whatever its header."""
    wide: bool = False
    """The headers of `values` are the units."""
    measures: dict[int, str] = field(default_factory=dict)
    """What a row below the header gives as each column's unit of measure."""
    origins: list[int] = field(default_factory=list)
    """The last columns, which are not in the file, but name it or its sheet."""
    hidden: list[int] = field(default_factory=list)
    """The columns that served to choose rows."""
    _samples: dict[int, tuple[list[Row], list[str]]] = field(default_factory=dict, repr=False)

    @property
    def width(self) -> int:
        """The header's, or more where every row ends in separators that the header lacks."""
        width = len(self.header.cells)
        if not any(cell.strip() for row in self.body for cell in row.cells[width:]):
            return max(width, min(len(row.cells) for row in self.body))
        return width

    def is_data(self, cells: Sequence[str]) -> bool:
        own = cells[: len(self.header.cells) - len(self.origins)]
        return any(map(is_datum, own)) and not own[0].startswith(("#group", "#default"))

    def measure_of(self, column: int) -> str:
        """A column's unit of measure, from its header, the row below that, or its cells."""
        suffixes = (number.suffix for number in map(spell, self.sample(column)[:5]) if number)
        known = next(filter(None, map(headers.known_measure, suffixes)), "")
        return headers.measure_of(self.header.cells[column]) or self.measures.get(column) or known

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that hold anything."""
        body, known = self._samples.get(column, (None, []))
        if body is not self.body:
            cells = (row.cells[column] for row in self.body if column < len(row.cells))
            known = [cell for cell in cells if not is_absent(cell)]
            self._samples[column] = self.body, known
        return known

    def name(self, column: int) -> str:
        text = self.header.cells[column].strip()
        return quoted(text) if text else f"column {column + 1}"

    def names(self, columns: Iterable[int]) -> str:
        return listed(map(self.name, columns))

    def choices(self, columns: Iterable[int]) -> str:
        """A longer list, for a user who must pick one."""
        return listed(map(self.name, columns), shown=12)


def is_datum(cell: str) -> bool:
    return spell(cell) is not None or is_date(cell) or is_duration(cell)


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    """Whether at least half pass. It stops as soon as that is settled."""
    passed = 0
    for tried, cell in enumerate(cells, 1):
        passed += bool(test(cell))
        if 2 * passed >= len(cells) or 2 * (tried - passed) > len(cells):
            return 2 * passed >= len(cells)
    return False


def find_header(table: Table, options: ReadOptions, notes: Notes) -> Layout:
    if not table.head:
        raise InputError("the file is empty")
    if table.keyed:
        layout = Layout(table.head[0], table.head[1:])
    else:
        layout = _best_header(table.head, options)
    if table.separator:
        _name_row_numbers(layout)
        _drop_comment_mark(layout)
    titles = [row.line for row in table.head if row.line < layout.header.line]
    if not table.keyed and layout.body:
        if _join_header_rows(layout, table.head[: len(titles)]):
            titles.pop()
        _read_measures(layout)
    if titles:
        notes.skipped_all("above the header", titles)
    if not layout.body:
        raise InputError("the file has no rows of readings below a header such as unit,time,value")
    return layout


def _best_header(head: list[Row], options: ReadOptions) -> Layout:
    """The fullest row that names a time over times, or else the last row of text before data."""
    data = [[is_datum(cell) for cell in row.cells[:50]] for row in head]
    width = median_high(sum(bool(cell.strip()) for cell in row.cells) for row in head)
    named = options.time_column and headers.plain(options.time_column)
    best: tuple[int, int, int] | None = None
    for index, row in enumerate(head):
        if sum(data[index]) >= min(width, 50) or any(map(is_date, row.cells[:50])):
            continue
        roles = {
            column: "time" if headers.plain(cell) == named else meaning.role
            for column, cell in enumerate(row.cells)
            if (meaning := headers.meaning(cell) or headers.Meaning("note", 0))
        }
        below = data[index + 1 : index + 21]
        if below and any(
            role == "time"
            and 3 * sum(any(flags[column : column + 1]) for flags in below) >= len(below)
            for column, role in roles.items()
            if column < 50 and not data[index][column]
        ):
            distinct = len({cell.strip() for cell in row.cells})
            score = (min(distinct, width), len(set(roles.values()) - {"note", "index"}), -index)
            best = max(best or score, score)
    if best is not None and 2 * best[0] > width:
        return Layout(head[-best[2]], head[1 - best[2] :])

    first = next((index for index, flags in enumerate(data) if sum(flags) >= 2), None)
    if first is None:
        return Layout(head[0], head[1:])
    above = [
        index for index in range(first) if sum(map(bool, head[index].cells)) >= max(2, width - 1)
    ]
    if _heads_rows_of_units(head[first], options, has_rival=bool(above)) or _lists_times(
        head[first:]
    ):
        return Layout(head[first], head[first + 1 :])
    if above:
        return Layout(head[above[-1]], head[above[-1] + 1 :])
    return Layout(Row(0, [""] * max(len(row.cells) for row in head)), head)


def _heads_rows_of_units(row: Row, options: ReadOptions, *, has_rival: bool) -> bool:
    """Whether a row such as `unit,0,250,500` is a header, although it is mostly numbers."""
    named = {headers.plain(name) for name in (options.unit_column, options.time_column) if name}
    first = headers.plain(row.cells[0])
    meaning = headers.meaning(first)
    if first in named and not first.isdigit():
        return True
    # Below a row of text, "Pump A" and "motor" are units, and only the likes of "serial" are not.
    if meaning is not None and not headers.names_one_unit(first):
        return meaning.rank >= 3 or not has_rival
    return options.layout is not None and not is_datum(first) and not has_rival


def _lists_times(rows: list[Row]) -> bool:
    """Whether the first row has a word, then dates or rising numbers, and so is unlike the rest."""

    def times(row: Row) -> bool:
        cells = [cell for cell in row.cells[1:50] if is_datum(cell)]
        numbers = [number.value for number in map(spell, cells) if number]
        rises = len(numbers) == len(cells) and all(a < b for a, b in pairwise(numbers))
        return len(cells) > 3 and (all(map(is_date, cells)) or rises)

    if len(rows) < 3 or is_datum(rows[0].cells[0]) or not times(rows[0]):
        return False
    # Rising wear makes every row look so. Then only a heading has no number in it.
    are_numbered = [any(map(str.isdigit, row.cells[0])) for row in rows[:3]]
    return not any(map(times, rows[1:3])) or are_numbered == [False, True, True]


def _join_header_rows(layout: Layout, above: list[Row]) -> bool:
    """Complete names that only two rows tell apart. Returns whether the row above was used."""
    header, below = layout.header, layout.body[0]
    width = max(len(row.cells) for row in (header, *layout.body))
    filled = [column for column in range(width) if mostly(spell, layout.sample(column)[-5:])]

    def are_distinct(cells: list[str]) -> bool:
        names = [(cells + [""] * width)[column].strip() for column in filled]
        return len(set(names)) == len(names) and all(names[1:])

    if not header.line or are_distinct(header.cells):
        return False
    if len(layout.body) > 1 and not any(map(is_datum, below.cells)):
        names = _joined(header.cells, below.cells)
        if are_distinct(names):
            layout.header, layout.body = Row(below.line, names), layout.body[1:]
            return False
    if above and are_distinct(names := _joined(above[-1].cells, header.cells)):
        layout.header = Row(header.line, names)
        return True
    return False


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A cell that is merged over several columns is saved in the first of them."""
    names, group = [], ""
    for top, own in zip_longest(map(str.strip, upper), map(str.strip, lower), fillvalue=""):
        group = top or group
        if headers.known_measure(own) and len(own) > 1:
            own = f"({own.strip('()[]')})"
        names.append(f"{group} {own}".strip() if own else top)
    return names


def _read_measures(layout: Layout) -> None:
    """Rows of text between the header and the data are no sample of either."""
    first = next(
        (place for place, row in enumerate(layout.body[:5]) if layout.is_data(row.cells)), 0
    )
    for row in layout.body[:first]:
        known = enumerate(map(headers.known_measure, row.cells))
        layout.measures = {column: each for column, each in known if each} | layout.measures
    layout.body = layout.body[first:]


def _name_row_numbers(layout: Layout) -> None:
    """R leaves the column of row numbers out of the header."""
    width = len(layout.header.cells)
    if all(len(row.cells) == width + 1 and row.cells[-1] for row in layout.body) and counts_rows(
        layout.sample(0)
    ):
        layout.header = Row(layout.header.line, ["", *layout.header.cells])


def _drop_comment_mark(layout: Layout) -> None:
    """NumPy and gnuplot start a header with "# ", which among spaces looks like a column."""
    first, *rest = layout.header.cells
    if first == "#" and all(len(row.cells) <= len(rest) for row in layout.body):
        layout.header = Row(layout.header.line, rest)


def counts_rows(cells: list[str]) -> bool:
    if len(cells) < 3 or not all(cell.strip().isdecimal() and len(cell) < 19 for cell in cells):
        return False
    return {int(second) - int(first) for first, second in pairwise(cells)} in ({1}, {-1})
