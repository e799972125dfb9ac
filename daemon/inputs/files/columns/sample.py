"""Rows from all over a table, to judge its columns by."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..evidence import Floats
from ..layout import Layout, mostly
from ..moments import is_date, moment_of
from ..names import clean
from ..numbers import is_absent, spell
from ..respelling import hours_of
from ..table import Table

_ROWS = 4000
_CELLS = 200_000
_UNITS = 40


class Sample:
    """A small table whole. Of a large one, its first rows and others drawn evenly."""

    def __init__(self, table: Table, layout: Layout, unit: int | None = None) -> None:
        """With a `unit` column, a large table gives only its first units, and so more of each."""
        self._table, self._layout, self._unit = table, layout, unit
        self._is_whole = True
        self._numbers: dict[int, Floats] = {}

    def of_units(self, unit: int | None) -> "Sample":
        if unit in (None, self._unit) or ("_columns" in vars(self) and self._is_whole):
            return self
        return Sample(self._table, self._layout, unit)

    def cells(self, column: int) -> Sequence[str]:
        return self._columns[column]

    def labels(self, column: int | None) -> list[str]:
        """A column as names. With no column, every row has the same."""
        if column is None:
            return [""] * len(self.cells(0))
        cleaned = {cell: clean(cell) for cell in set(self.cells(column))}
        return [cleaned[cell] for cell in self.cells(column)]

    def numbers(self, column: int) -> Floats:
        if column not in self._numbers:
            spelled = {cell: spell(cell) for cell in set(self.cells(column))}
            values = (spelled[cell] for cell in self.cells(column))
            self._numbers[column] = np.array([each.value if each else np.nan for each in values])
        return self._numbers[column]

    def times(self, column: int) -> Floats:
        """Numbers that put the rows in order, and NaN where there is no time."""
        cells = self.cells(column)
        if not mostly(is_date, [cell for cell in cells[:200] if not is_absent(cell)]):
            spelled = (spell(hours_of(cell)) for cell in cells)
            return np.array([each.value if each else np.nan for each in spelled])
        orders = np.array([moment_of(cell)[:3] for cell in cells]).T
        dated = (times for times in orders if not np.isnan(times).all())
        return np.asarray(
            min(dated, key=lambda t: (np.isnan(t).sum(), np.nanmax(t) - np.nanmin(t)))
        )

    def runs(self, *keys: int | None, times: Floats | None = None) -> list[NDArray[np.intp]]:
        """For each combination of labels in `keys`, its rows in order of `times` or of the file."""
        order = np.arange(len(self.cells(0)))
        if times is not None:
            order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
        labels = list(zip(*map(self.labels, keys or [None]), strict=True))
        rows = defaultdict(list)
        for row in order.tolist():
            rows[labels[row]].append(row)
        return [np.array(each) for each in rows.values()]

    @cached_property
    def _columns(self) -> list[Sequence[str]]:
        layout, width = self._layout, self._layout.width
        size = max(30, min(_ROWS, _CELLS // width))
        random, seen, bar = np.random.default_rng(0), 0, 1.0
        units: set[str] = set()
        kept: list[tuple[float, list[str]]] = []
        for block in self._table.blocks(layout.header.line, width):
            count = len(block.lines)
            lots = random.random(count)
            lots[: max(0, size // 20 - seen)] = 0
            if self._unit is not None:
                names = block.columns[self._unit]
                if len(units) < _UNITS:
                    units.update(list(dict.fromkeys(names))[:_UNITS])
                lots[~np.fromiter(map(units.__contains__, names), bool, count)] = 1
            for row in np.flatnonzero(lots < bar).tolist():
                kept.append((lots[row], [column[row] for column in block.columns]))
            if len(kept) > size:
                bar = sorted(lot for lot, _ in kept)[size]
                kept = [each for each in kept if each[0] < bar]
            seen += count
        self._is_whole = len(kept) == seen
        # Rows of a header, a title or a comment would pass for labels.
        rows = [cells for _, cells in kept if layout.is_data(cells)]
        return list(zip(*rows, strict=True)) or [()] * width
