"""CSV and its kin."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TextIO

import numpy as np

from ....core.errors import InputError
from .. import limits
from ..layout import is_datum
from ..table import HEAD_ROWS, Block, Row, Table, blocks_of, head_of

# A comma is also a decimal mark, and a space is anywhere, so both lose a tie.
_SEPARATORS = "\t;|, "
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_ONE_CELL = re.compile(r'"(?:[^"]|"")*+"\s*')
_BLANK = b",;|\t \r\n"
_CHUNK = 1 << 18
_QUICK_WIDTH = limits.MAX_EMPTINESS


def within_limits(data: bytes) -> bytes:
    """Less the empty rows with which a spreadsheet may fill a sheet to its edge."""
    filled = len(data.rstrip(_BLANK))
    if len(data) - filled > _CHUNK:
        data = data[: data.find(b"\n", filled) + 1 or filled]
    start, most = 0, f"{limits.MAX_LINE >> 20} MB"
    while (end := start + limits.MAX_LINE) < len(data):
        if not data[start:end].strip(_BLANK + b"\0"):
            raise InputError(f"it holds over {most} of empty rows; delete them")
        start = 1 + max(data.rfind(b"\n", start, end), data.rfind(b"\r", start, end))
        if not start:
            raise InputError(f"a line runs on for over {most}; give each row its own line")
    return data


def delimited_table(open_text: Callable[[], TextIO], separator: str | None) -> Table:
    """`open_text` gives the text from its start, with every line end as a newline."""
    if _is_quoted_whole(list(islice(open_text(), HEAD_ROWS))):
        text = "".join(f"{''.join(cells)}\n" for _, cells in _rows(open_text(), "\x1f", 0))
        return _table(lambda: io.StringIO(text), separator)
    return _table(open_text, separator)


def _is_quoted_whole(lines: list[str]) -> bool:
    """A spreadsheet that expects another separator holds each row in one cell, and saves it so."""
    filled = [line for line in lines if line.strip()]
    return len(filled) > 1 and all(map(_ONE_CELL.fullmatch, filled))


def _table(open_text: Callable[[], TextIO], separator: str | None) -> Table:
    first = list(islice(open_text(), 5 * HEAD_ROWS))
    declared = _SEP_LINE.fullmatch(first[0]) if first else None
    skipped = 1 if declared else 0
    mark = separator or (declared[1] if declared else _find_separator(first))

    def blocks(after: int, width: int) -> Iterator[Block]:
        stream = open_text()
        # A header may hold line breaks, so its end is found by reading it.
        line = skipped
        if after:
            reader = csv.reader(
                islice(stream, skipped, None), delimiter=mark, skipinitialspace=True
            )
            while line < after:
                next(reader)
                line = skipped + reader.line_num
        elif skipped:
            stream.readline()
        return _blocks(stream, mark, line, width)

    rows = _rows(islice(open_text(), skipped, None), mark, skipped)
    return Table(head_of(Row(*row) for row in rows), blocks, mark)


def _find_separator(lines: list[str]) -> str:
    lines = [line[:2000] for line in lines if line.strip()][:HEAD_ROWS]

    def score(mark: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines]
        data = [sum(map(is_datum, row[:12])) for row in rows if len(row) > 1]
        return (0 if mark == " " and len(data) < 2 else sum(count > 1 for count in data)), len(data)

    scores = {mark: score(mark) for mark in _SEPARATORS if any(mark in line for line in lines)}
    most = max((rows for rows, _ in scores.values()), default=0)
    if most:
        return next(mark for mark, (rows, _) in scores.items() if 2 * rows > most)
    return max(scores, key=lambda mark: scores[mark][1] * (mark != " "), default=",")


def _rows(lines: Iterable[str], mark: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line that it starts on. `line` lines came before."""
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
    start = line + 1
    try:
        for cells in reader:
            end = line + reader.line_num
            if end > start and any(_holds_rows(cell, mark) for cell in cells):
                raise InputError(
                    f"line {start}: a quote is not closed, and hides the rows below it"
                )
            yield start, cells
            start = end + 1
    except csv.Error:
        raise InputError(
            f"line {start}: a cell runs on and on; close its quote, or give --separator"
        ) from None


def _holds_rows(cell: str, mark: str) -> bool:
    return any(sum(map(is_datum, line.split(mark))) > 1 for line in cell.split("\n")[1:])


def _blocks(stream: TextIO, mark: str, line: int, width: int) -> Iterator[Block]:
    while text := stream.read(_CHUNK):
        text += stream.readline()
        if '"' in text or mark == " " or width > _QUICK_WIDTH:
            # A quoted cell may reach into the next chunk.
            yield from blocks_of(_rows(chain(io.StringIO(text), stream), mark, line), 0, width)
            return
        text = text.removesuffix("\n") + "\n"
        count = text.count("\n")
        # The quick way: one split, in which each line end becomes a cell that proves the width.
        cells = text.replace("\n", f"{mark}\n{mark}").split(mark)[:-1]
        if len(cells) == count * (width + 1) and cells[width :: width + 1].count("\n") == count:
            columns = [cells[column :: width + 1] for column in range(width)]
            yield Block(np.arange(line + 1, line + count + 1), columns)
        else:
            yield from blocks_of(_rows(io.StringIO(text), mark, line), 0, width)
        line += count
