"""A table's body with one entry for each reading, whatever its layout."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import headers
from .layout import Layout, is_datum
from .names import clean
from .notes import Notes, quoted
from .split_times import joined
from .table import Block, Table


class Cells(NamedTuple):
    """A block with one entry for each reading, whatever the layout."""

    lines: NDArray[np.int64]
    unit: Sequence[str]
    time: Sequence[str]
    value: Sequence[str]
    life: Sequence[str] | None
    quality: Sequence[str] | None
    rows: Sequence[int]
    """Each entry's row in the block."""


class Grid:
    def __init__(self, table: Table, layout: Layout, notes: Notes, only_name: str) -> None:
        """`only_name` names the unit of a table that names none."""
        self._table, self._layout, self._notes, self._only_name = table, layout, notes, only_name
        self._headers = [layout.header.cells[column] for column in layout.values]
        if layout.wide:
            self._headers = self._unit_headers()

    def __iter__(self) -> Iterator[tuple[Block, Cells, set[int]]]:
        """Each block, its entries, and the lines in it that are already counted as bad."""
        for block in self._table.blocks(self._layout.header.line, self._layout.width):
            yield block, self._cells(block), self._shifted(block)

    def _unit_headers(self) -> list[str]:
        names = [clean(header) for header in self._headers]
        bare = [headers.without_measure(name) for name in names]
        measures = {name.removeprefix(stem) for name, stem in zip(names, bare, strict=True)}
        if len(set(names)) < len(names):
            twice = Counter(names).most_common(1)[0][0]
            problem = f"two columns are named {quoted(twice)}; rename one, or give --value-column"
            raise self._notes.error(self._layout.header.line, problem)
        return bare if len(measures) == 1 and all(bare) else names

    def _cells(self, block: Block) -> Cells:
        layout, columns = self._layout, block.columns
        count = len(block.lines)
        unit = [self._only_name] * count if layout.unit is None else columns[layout.unit]
        time = [] if layout.time is None else columns[layout.time]
        if layout.clock is not None:
            time = joined(time, columns[layout.clock])
        life = None if layout.life is None else columns[layout.life]
        if not layout.wide and layout.time is not None:
            quality = columns[layout.quality[0]] if layout.quality else None
            value = columns[layout.values[0]]
            return Cells(block.lines, unit, time, value, life, quality, range(count))

        # Here a blank cell is no lost row: that unit was not measured then.
        grid = zip(*(columns[column] for column in layout.values), strict=True)
        values = [cell for row in grid for cell in row]
        filled = np.fromiter(map(bool, map(str.strip, values)), bool, len(values)).reshape(
            count, -1
        )
        filled[~filled.any(axis=1), 0] = True
        rows, places = (indices.tolist() for indices in np.nonzero(filled))
        across = [self._headers[place] for place in places]
        return Cells(
            block.lines[rows],
            across if layout.wide else [unit[row] for row in rows],
            [time[row] for row in rows] if layout.wide else across,
            list(compress(values, filled.ravel().tolist())),
            None if life is None else [life[row] for row in rows],
            [columns[layout.quality[place]][row] for row, place in zip(rows, places, strict=True)]
            if layout.quality
            else None,
            rows,
        )

    def _shifted(self, block: Block) -> set[int]:
        """The lines on which a stray separator may have moved cells to the wrong column."""
        layout, lines = self._layout, set()
        width = len(layout.header.cells) - len(layout.origins)
        used = (layout.unit, layout.time, layout.clock, layout.life, *layout.values)
        used += (*layout.signals.values(), *layout.conditions.values())
        last = max(column for column in used if column is not None and column not in layout.origins)
        for line, cells in block.overlong if self._table.separator else ():
            is_data = sum(map(is_datum, cells)) > 1
            if is_data and any(cell.strip() for cell in cells[last + 1 :]):
                problem = f"there are {len(cells)} cells, but {width} headers"
                self._notes.bad_row(line, problem, "quote cells that hold the separator, ")
                lines.add(line)
        return lines
