"""Several files or sheets as few tables.

Those with one header become one table, with further columns that say where each row is from. So
the columns, the decimal mark and the order of day and month are decided for all of them at once.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice, zip_longest
from pathlib import Path, PurePath
from typing import NamedTuple

from ...core.errors import InputError
from . import headers
from .formats import tables_of
from .formats.archives import File, files_at
from .layout import Layout, find_header, is_datum
from .notes import Notes, listed, quoted
from .options import ReadOptions
from .table import HEAD_ROWS, Block, Row, Table

_SUFFIXES = re.compile(
    r"(?:\.(?:[ct]sv|txt|dat|log|json|jsonl|ndjson|xls[xmb]?|ods|parquet|gz|bz2|xz|zip))+$", re.I
)
_ALWAYS_TABLES = re.compile(r"\.(?:[ct]sv|dat|jsonl|xls[xmb]?|ods|parquet)\b", re.I)


class Stack(NamedTuple):
    table: Table
    layout: Layout
    labels: list[str]
    """What a user calls each file or sheet in it."""
    name: str
    """For the unit of a table that names none."""
    optional: bool = False
    """The user did not name it, and other tables are more alike."""


class _Part(NamedTuple):
    path: PurePath
    sheet: str
    found: bool
    start: int
    label: str
    table: Table
    layout: Layout


def stacks_of(paths: Sequence[str | Path], options: ReadOptions, notes: Notes) -> list[Stack]:
    """The largest comes first."""
    files = _files(paths)
    parts = [part for file in files for part in _parts(file, len(files) > 1, options, notes)]
    groups: dict[object, list[_Part]] = {}
    for part in parts:
        header = tuple(map(headers.plain, part.layout.header.cells))
        groups.setdefault((header, part.table.separator, part.layout.width), []).append(part)
    if not groups:
        raise InputError("no file or sheet in it holds a table of readings")
    main, *others = sorted(groups.values(), key=_size, reverse=True)
    kept = [main]
    for group in others:
        if any(_holds_data(part) or not part.found for part in group):
            kept.append(group)
        else:
            notes.left_out += [part.label for part in group]
    if notes.left_out:
        notes.remark(f"left out {listed(notes.left_out)}, with no table of readings")
    parts = list(chain(*kept))
    notes.place = main[0].table.place
    origins = _origins(parts) if len(parts) > 1 else {}
    return [_stack(group, origins, notes, optional=group is not main) for group in kept]


@contextmanager
def decoding(table: Table | None = None) -> Iterator[None]:
    try:
        yield
    except UnicodeError as error:
        name = table.encoding.name if table and table.encoding else getattr(error, "encoding", "")
        raise InputError(f"this is not {name} text; give its --encoding") from error


def _files(paths: Sequence[str | Path]) -> list[File]:
    files: list[File] = []
    for path in dict.fromkeys(paths):
        try:
            files += files_at(path)
        except InputError as error:
            raise InputError(f"{path}: {error}" if len(paths) > 1 else str(error)) from error
    return files


def _parts(file: File, among_others: bool, options: ReadOptions, notes: Notes) -> Iterator[_Part]:
    label = quoted("/".join(file.path.parts[-2:]))
    start = notes.add_table(label) if among_others else 0
    try:
        with notes.within(start), decoding():
            tables = tables_of(file.data, options, notes)
    except InputError:
        if not (among_others and file.found) or _ALWAYS_TABLES.search(file.path.name):
            raise
        notes.left_out.append(label)
        return
    for sheet, table in tables.items():
        own, found = label, file.found and among_others
        if len(tables) > 1:
            own = f"the sheet {quoted(sheet)}" + (f" of {label}" if among_others else "")
            start, found = notes.add_table(own), not options.sheet
        notes.place = table.place
        if (found or among_others) and len(table.head) < 2:
            notes.left_out.append(own)
            continue
        try:
            with notes.within(start):
                layout = find_header(table, options, notes)
        except InputError:
            if not found:
                raise
            notes.left_out.append(own)
        else:
            yield _Part(file.path, sheet, found, start, own, table, layout)


def _holds_data(part: _Part) -> bool:
    rows = sum(sum(map(is_datum, row.cells[:50])) > 1 for row in part.layout.body[:20])
    return rows > 0 if any(part.layout.header.cells) else rows > 1


def _size(group: list[_Part]) -> tuple[bool, int, int]:
    rows = sum(len(part.layout.body) for part in group)
    return len(group) > 2 or any(map(_holds_data, group)), len(group), rows


def _origins(parts: list[_Part]) -> dict[str, dict[int, str]]:
    """The further columns: for each, what it holds in each part."""
    steps = [
        (*part.path.parent.parts, _SUFFIXES.sub("", part.path.name), part.sheet) for part in parts
    ]
    sheets = [part.sheet for part in parts]
    paths = {part.path for part in parts}
    if len(paths) == 1:
        columns = {"sheet": sheets}
    else:
        names = [each[-2] for each in steps]
        if len(set(names)) < len(parts):
            shared = set.intersection(*map(set, steps))
            own = [each if len(paths) < len(parts) else each[:-1] for each in steps]
            names = ["/".join(s for s in each if s and s not in shared) or each[-1] for each in own]
        columns = {"file": names, "folder": [part.path.parent.name for part in parts]}
        columns |= {"sheet": sheets} if len(paths) < len(parts) else {}
    starts = [part.start for part in parts]
    return {title: dict(zip(starts, cells, strict=True)) for title, cells in columns.items()}


def _stack(
    parts: list[_Part], origins: dict[str, dict[int, str]], notes: Notes, *, optional: bool
) -> Stack:
    first = parts[0]
    name, labels = first.path.name.split(".")[0] or "unit", [part.label for part in parts]
    if not first.start:
        return Stack(first.table, first.layout, labels, name)
    width = len(first.layout.header.cells)

    def origin(part: _Part) -> list[str]:
        return [cells[part.start] for cells in origins.values()]

    def blocks(_after: int, _width: int) -> Iterator[Block]:
        for part in parts:
            own = part.table.blocks(part.layout.header.line, part.layout.width)
            while True:
                with notes.within(part.start), decoding(part.table):
                    block = next(own, None)
                if block is None:
                    break
                yield Block(
                    block.lines + part.start,
                    [*block.columns[:width], *([cell] * len(block.lines) for cell in origin(part))],
                    [Row(line + part.start, cells) for line, cells in block.overlong],
                )

    def head(part: _Part) -> list[Row]:
        return [
            Row(line + part.start, (cells + [""] * width)[:width] + origin(part))
            for line, cells in part.layout.body
        ]

    in_turn = filter(None, chain(*zip_longest(*map(head, parts[:20]))))
    header = Row(first.layout.header.line + first.start, [*first.layout.header.cells, *origins])
    layout = Layout(header, sorted(islice(in_turn, HEAD_ROWS)), measures=first.layout.measures)
    layout.origins = list(range(width, width + len(origins)))
    guessed = (part.table for part in parts if part.table.encoding and part.table.encoding.guessed)
    table = next(guessed, first.table)._replace(blocks=blocks)
    return Stack(table, layout, labels, name, optional and all(part.found for part in parts))
