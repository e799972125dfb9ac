"""Files that hold several series, of which one is the wear."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .. import headers
from ..evidence import Candidate, Fit, behaviour, contenders, roughness
from ..layout import Layout, is_datum, mostly
from ..names import clean
from ..notes import Notes, listed, quoted
from ..options import ReadOptions
from ..table import Block, Row, Table, head_of, rows_of
from .sample import Sample

_MOST_SERIES = 200
_SMOOTHER = 3
"""How much smaller the steps must become for labels to count as separate series."""


def keep_rows(
    table: Table, layout: Layout, wanted: list[tuple[int, str]], why: str, notes: Notes
) -> Table:
    """The table of the rows with these texts in these columns. `layout.body` is narrowed too."""
    counted = 0

    def blocks(after: int, width: int) -> Iterator[Block]:
        nonlocal counted
        for number, block in enumerate(table.blocks(after, width), 1):
            keep = np.logical_and.reduce([_equal(block.columns[c], text) for c, text in wanted])
            if number > counted and (left := block.lines[~keep]).size:
                notes.skipped_all(why, left)
            counted = max(counted, number)
            if rows := np.flatnonzero(keep).tolist():
                lines = set(block.lines[keep].tolist())
                yield Block(
                    block.lines[keep],
                    [[cells[row] for row in rows] for cells in block.columns],
                    [row for row in block.overlong if row.line in lines],
                )

    example = listed(quoted(cell) for column, _ in wanted for cell in layout.sample(column)[:1])
    body: list[Row] = head_of(rows_of(blocks(layout.header.line, layout.width)))
    if not body:
        sought = " and ".join(f"{quoted(text)} in {layout.name(column)}" for column, text in wanted)
        problem = f"no row has {sought}; give --where a value such as {example}"
        raise notes.error(layout.header.line, problem)
    layout.body = body
    layout.hidden += [column for column, _ in wanted]
    return table._replace(blocks=blocks)


def _equal(cells: Sequence[str], text: str) -> NDArray[np.bool_]:
    """A * in `text` stands for any letters, unless a cell has just that text."""
    first, *others = parts = clean(text).casefold().split("*")
    middle = "".join(f"(?>.*?{re.escape(part)})" for part in others[:-1])
    pattern = re.compile(re.escape(first) + (f"{middle}.*{re.escape(parts[-1])}" if others else ""))
    fits = {cell: bool(pattern.fullmatch(clean(cell).casefold())) for cell in set(cells)}
    return np.fromiter(map(fits.__getitem__, cells), bool, len(cells))


def label_columns(layout: Layout, spare: Sequence[int]) -> list[int]:
    """The columns that may say what each row measures, the likeliest first."""
    named = [column for column in spare if headers.names_series(layout.header.cells[column])]
    texts = [c for c in spare if (cells := layout.sample(c)) and not mostly(is_datum, cells[:40])]
    return [*named, *(column for column in texts if column not in named)]


def wear_series(
    layout: Layout, column: int, sample: Sample, options: ReadOptions, notes: Notes
) -> str | None:
    """The label of the wear, if `column` tells several series apart."""
    labels, values = sample.labels(column), sample.numbers(layout.values[0])
    spellings = {label.casefold(): label for label in reversed(labels)}
    labels = [spellings[label.casefold()] for label in labels]
    counts = Counter(labels)
    if not 1 < len(counts) <= _MOST_SERIES or layout.time is None:
        return None
    times = sample.times(layout.time)
    together = sample.runs(layout.unit, layout.life, times=times)
    apart = sample.runs(layout.unit, layout.life, column, times=times)
    turns = sum(labels[a] != labels[b] for rows in together for a, b in pairwise(rows))
    is_named = headers.names_series(layout.header.cells[column])
    is_mixed = (
        turns >= (2 if is_named else 3) * (len(apart) - len(together)) > 0
        and _SMOOTHER * roughness(values[rows] for rows in apart)
        < roughness(values[rows] for rows in together)
        # A few wild values with a remark beside them are no series.
        and (is_named or ("" not in counts and 4 * turns >= len(labels)))
    )
    if not (is_named or is_mixed):
        return None
    candidates = {
        label: Candidate(
            behaviour((values[rows] for rows in apart if labels[rows[0]] == label), options).fit,
            headers.promise(label),
        )
        for label in counts
    }
    best = contenders(candidates)
    others = [each for label, each in candidates.items() if label not in best]
    are_unlike = all(each.fit < Fit.POSSIBLE or each.promise < 0 for each in others)
    flag = quoted(f"{layout.header.cells[column].strip()}={best[0]}")
    if len(best) == 1 and is_named and (is_mixed or are_unlike):
        notes.remark(f"took the wear from the rows with {flag}; choose others with --where")
        return best[0]
    kinds = f"{listed(map(quoted, counts))} in {layout.name(column)}"
    if is_mixed:
        raise notes.error(
            layout.header.line,
            f"the rows with {kinds} are separate series; keep one with --where, as in --where "
            f"{flag}, or read them as one with --ignore-column",
        )
    if len(apart) > len(together):
        notes.remark(f"read the rows with {kinds} as one series; to keep one, give --where {flag}")
    return None
