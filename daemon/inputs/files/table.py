"""The grid of cells that every format is turned into."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.encoding import Encoding
from . import limits

HEAD_ROWS = 200
"""The header is looked for, and columns are sized up, in this many rows."""
BLOCK_CELLS = 50_000


class Stored(str):
    """A number that its format stores as one, so that its decimal mark is in no doubt."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]


class Block(NamedTuple):
    """Successive rows, as columns of equal length."""

    lines: NDArray[np.int64]
    columns: Sequence[Sequence[str]]
    overlong: Sequence[Row] = ()
    """Rows with more cells than there are columns, in full. `columns` has them too, cut short."""


class Table(NamedTuple):
    head: list[Row]
    """The first rows that are not blank."""
    blocks: Callable[[int, int], Iterator[Block]]
    """Takes a line and a number of columns, and gives the rows that start after that line."""
    separator: str | None = None
    place: str = "line"
    """What a user calls the things that `Row.line` counts."""
    keyed: bool = False
    """The first row of `head` is known to be the header."""
    encoding: Encoding | None = None
    hides_percent: bool = False
    """A cell that shows 70% arrives as 0.7."""


def head_of(rows: Iterable[Row]) -> list[Row]:
    filled = (row for row in rows if any(cell.strip() for cell in row.cells))
    head = []
    for row in islice(filled, HEAD_ROWS):
        limits.check_columns(len(row.cells))
        head.append(row)
    return head


def rows_of(blocks: Iterable[Block]) -> Iterator[Row]:
    for block in blocks:
        for line, *cells in zip(block.lines.tolist(), *block.columns, strict=True):
            yield Row(line, cells)


def blocks_of(rows: Iterable[tuple[int, list[str]]], after: int, width: int) -> Iterator[Block]:
    rest = (row for row in rows if row[0] > after)
    count = written = 0
    while batch := list(islice(rest, BLOCK_CELLS // width + 1)):
        lines, cells = zip(*batch, strict=True)
        overlong = []
        count, written = count + len(cells), written + sum(map(len, cells))
        limits.check_emptiness(count * width, written, "take the unused columns out of the header")
        if set(map(len, cells)) != {width}:
            overlong = [Row(*row) for row in batch if len(row[1]) > width]
            cells = tuple((row + [""] * width)[:width] for row in cells)
        yield Block(np.array(lines), list(zip(*cells, strict=True)), overlong)


def table_of(rows: Callable[[], Iterable[Row]], place: str) -> Table:
    """The table of a format that has no separator. `rows` starts anew at each call."""
    return Table(head_of(rows()), lambda after, width: blocks_of(rows(), after, width), None, place)
