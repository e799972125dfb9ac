"""Files that hold several series, of which one is the wear."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from . import headers
from .layout import Layout, is_datum, mostly
from .names import clean
from .notes import Notes, listed, quoted
from .numbers import spell
from .table import Block, Row, Table, head_of


def keep_rows(table: Table, layout: Layout, wanted: list[tuple[int, str]], notes: Notes) -> Table:
    """The table of the rows with these texts in these columns. `layout.body` is narrowed too."""

    def blocks(after: int, width: int, *, tell: bool = True) -> Iterator[Block]:
        for block in table.blocks(after, width):
            keep = np.logical_and.reduce([_equal(block.columns[c], text) for c, text in wanted])
            if tell and (left := block.lines[~keep]).size:
                notes.skipped("for --where", *left[:9].tolist(), count=left.size)
            if rows := np.flatnonzero(keep).tolist():
                lines = set(block.lines[keep].tolist())
                yield Block(
                    block.lines[keep],
                    [[cells[row] for row in rows] for cells in block.columns],
                    [row for row in block.overlong if row.line in lines],
                )

    example = listed(quoted(cell) for column, _ in wanted for cell in layout.sample(column)[:1])
    layout.body = head_of(
        Row(int(line), cells)
        for block in blocks(layout.header.line, len(layout.header.cells), tell=False)
        for line, *cells in zip(block.lines, *block.columns, strict=True)
    )
    if not layout.body:
        sought = " and ".join(f"{quoted(text)} in {layout.name(column)}" for column, text in wanted)
        problem = f"no row has {sought}; give --where a value such as {example}"
        raise notes.error(layout.header.line, problem)
    return replace(table, blocks=blocks)


def _equal(cells: Sequence[str], text: str) -> NDArray[np.bool_]:
    fits = {cell: clean(cell).casefold() == clean(text).casefold() for cell in set(cells)}
    return np.fromiter(map(fits.__getitem__, cells), bool, len(cells))


def warn_of_mixed_series(layout: Layout, spare: list[int], notes: Notes) -> None:
    """Warn where a column that is not read seems to tell one unit's series apart."""
    if len(layout.values) != 1:
        return
    for column in spare:
        if mostly(is_datum, layout.sample(column)):
            continue
        named = headers.names_series(layout.header.cells[column])
        for readings in _labelled_values(layout, column):
            labels = list(dict.fromkeys(label for label, _ in readings))
            if len(labels) > 1 and (named or _run_side_by_side(readings)):
                notes.remark(
                    f"read the rows with {quoted(labels[0])} and {quoted(labels[1])} in "
                    f"{layout.name(column)} as one series; to keep one kind, give --where "
                    f"{quoted(f'{layout.header.cells[column].strip()}={labels[0]}')}"
                )
                return


def _labelled_values(layout: Layout, column: int) -> list[list[tuple[str, float]]]:
    """For each unit, its first values with what the column says of each."""
    units = defaultdict(list)
    for _, cells in layout.body:
        if len(cells) >= len(layout.header.cells) and (number := spell(cells[layout.values[0]])):
            unit = "" if layout.unit is None else cells[layout.unit]
            units[unit].append((cells[column].strip(), number.value))
    return list(units.values())


def _run_side_by_side(readings: list[tuple[str, float]]) -> bool:
    """Whether the labels take turns, each with values far from the others'."""
    values = defaultdict(list)
    for label, value in readings:
        values[label].append(value)
    spans = sorted((min(each), max(each)) for each in values.values())
    turns = len(list(groupby(label for label, _ in readings)))
    return turns >= 2 * len(values) and all(
        high[0] - low[1] > max(low[1] - low[0], high[1] - high[0]) for low, high in pairwise(spans)
    )
