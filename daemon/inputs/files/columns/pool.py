"""A table's columns, while their roles are given out."""

from collections.abc import Callable, Container, Sequence

from ....core.errors import InputError
from .. import headers
from ..headers import Promise, Role
from ..layout import Layout, counts_rows, is_datum, mostly
from ..notes import Notes
from ..numbers import is_state, spell
from ..options import ReadOptions
from ..table import Table
from .sample import Sample
from .series import keep_rows

NO_COLUMN = "none"
"""Given for a column, says that the file has no such column."""


class NoTimes(InputError):
    """The table is not one of readings at all."""


class Pool:
    def __init__(self, table: Table, layout: Layout, options: ReadOptions, notes: Notes) -> None:
        self.table, self.layout, self.options, self.notes = table, layout, options, notes
        self.titles = layout.header.cells
        self.meanings = [headers.meaning(cell) for cell in self.titles]
        self.free = list(range(len(self.titles)))
        self.sample = Sample(table, layout)
        self.tagged_conditions: list[str] = []
        """Those that have no column, but rows of their own."""
        self._is_numeric: dict[int, bool] = {}
        self.is_clean = {"unit", "time", "value"} <= set(self.titles)
        """The documented form, in which those names are beyond doubt."""

    def keep(self, wanted: list[tuple[int, str]], why: str) -> None:
        self.table = keep_rows(self.table, self.layout, wanted, why, self.notes)
        self.sample = Sample(self.table, self.layout)
        self._is_numeric.clear()

    def named(self, role: Role) -> list[int]:
        return [column for column in self.free if self.role(column) == role]

    def role(self, column: int) -> Role | None:
        meaning = self.meanings[column]
        return meaning and meaning.role

    def rank(self, column: int) -> int:
        meaning = self.meanings[column]
        return meaning.rank if meaning else 0

    def numeric(self) -> list[int]:
        return [c for c in self.free if not self.is_aside(c) and self.is_numeric(c)]

    def texts(self) -> list[int]:
        columns = (c for c in self.free if not self.is_aside(c) and self.layout.sample(c))
        return [c for c in columns if not self.is_numeric(c) and not self.holds(c, is_datum)]

    def is_numeric(self, column: int) -> bool:
        if column not in self._is_numeric:
            cells = self.layout.sample(column)[:40]
            numbers = [cell for cell in cells if not is_state(cell)]
            self._is_numeric[column] = mostly(spell, numbers) and 5 * len(numbers) >= len(cells)
        return self._is_numeric[column]

    def is_aside(self, column: int) -> bool:
        """Whether a column holds row numbers, remarks or another clock."""
        if self.role(column) == "index":
            cells = [cell.strip() for cell in self.layout.sample(column)]
            is_first = column == 0 and len(set(cells)) == len(cells)
            return counts_rows(cells) or (is_first and all(map(str.isdecimal, cells)))
        if self.role(column) == "note":
            return headers.promise(self.titles[column]) != Promise.WEAR
        return self.role(column) in ("time", "life")

    def holds(self, column: int, test: Callable[[str], object]) -> bool:
        return mostly(test, self.layout.sample(column)[:40])

    def best(self, role: Role, columns: list[int]) -> int | None:
        if not columns:
            return None
        top = max(map(self.rank, columns))
        best = [column for column in columns if self.rank(column) == top]
        if len(best) > 1 and len({tuple(self.sample.cells(column)) for column in best}) > 1:
            raise self.error(f"several columns could hold the {role}", role, best)
        if len(columns) > len(best):
            others = self.layout.names(column for column in columns if column != best[0])
            chosen = self.layout.name(best[0])
            self.notes.remark(f"took the {role} from {chosen}, not {others}; see --{role}-column")
        return self.claim(best[0])

    def claim(self, column: int) -> int:
        self.free.remove(column)
        return column

    def drop(self, columns: Container[int]) -> None:
        self.free = [column for column in self.free if column not in columns]

    def error(self, problem: str, role: Role, columns: Sequence[int] = ()) -> InputError:
        layout = self.layout
        names = layout.choices(columns or range(len(self.titles)))
        cure = f"give --{role}-column with the name or number of one of {names}"
        return self.notes.error(layout.header.line, f"{problem}; {cure}")
