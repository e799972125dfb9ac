"""What a column's cells say of its role, in any language."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..evidence import Fit, Floats, behaviour, bounded, roughness
from ..layout import Layout
from ..numbers import spell
from ..options import ReadOptions
from .sample import Sample

FEW_ROWS = 4
"""Fewer rows than this show nothing."""
_SAME_STEPS = 20


def that_move(sample: Sample, unit: int | None, columns: Sequence[int]) -> list[int]:
    """The columns that change within a unit, as the day of its installation does not."""
    units = sample.labels(unit)
    return [
        c for c in columns if len(set(zip(units, sample.cells(c), strict=True))) > len(set(units))
    ]


def is_filled(sample: Sample, column: int) -> bool:
    labels = sample.labels(column)
    return 2 * labels.count("") <= len(labels) or _is_merged(labels)


def _is_merged(labels: list[str]) -> bool:
    """Whether each name stands once, at the top of its rows."""
    return bool(labels[0]) and max(Counter(filter(None, labels)).values()) == 1


def groups_rows(sample: Sample, column: int | None) -> bool:
    """Whether a column has several labels that recur, unlike a constant, an id or a comment."""
    labels = sample.labels(column)
    return 1 < len(set(labels) - {""}) < len(labels) - labels.count("") and (
        2 * labels.count("") <= len(labels)
    )


def names_rows(sample: Sample, column: int) -> bool:
    """Whether each row has a label of its own, as a record's id."""
    labels = sample.labels(column)
    return len(set(labels)) == len(labels) > FEW_ROWS


def mirror_each_other(one: Floats, other: Floats, runs: list[NDArray[np.intp]]) -> bool:
    """Whether one column gains what the other loses, as wear does and what is left."""
    one, other = bounded(one), bounded(other)
    return _SAME_STEPS * roughness((one + other)[rows] for rows in runs) < roughness(
        one[rows] for rows in runs
    )


def marks_a_sentinel(layout: Layout, column: int) -> bool:
    """Whether a column's rarer labels stand only beside one value, far from all the others."""
    last = max(column, layout.values[0])
    marked = defaultdict(list)
    for _, cells in layout.body:
        if len(cells) > last and (number := spell(cells[layout.values[0]])):
            marked[cells[column].strip()].append(number.value)
    usual, *rare = sorted(marked.values(), key=len, reverse=True) or [[]]
    odd = [value for values in rare for value in values]
    if len(rare) > 3 or len(set(odd)) != 1 or not 1 < len(odd) < len(usual) / 3:
        return False
    margin = max(usual) - min(usual)
    return not min(usual) - margin <= odd[0] <= max(usual) + margin


def repeats_times(sample: Sample, layout: Layout, *keys: int) -> bool:
    """Whether times recur among the rows with the same labels in `keys`, and not just by a slip."""
    columns = [
        c
        for c in (layout.time, layout.clock, layout.life, layout.signal_tag, *keys)
        if c is not None
    ]
    rows = list(zip(*map(sample.labels, columns), strict=True))
    return len(rows) - len(set(rows)) > len(rows) // 20


def that_tell_apart(sample: Sample, layout: Layout, columns: Sequence[int]) -> list[int]:
    """The columns that could name the units: with one of them, no time comes twice."""
    grouping = [column for column in columns if groups_rows(sample, column)]
    return distinct_groupings(sample, [c for c in grouping if not repeats_times(sample, layout, c)])


def distinct_groupings(sample: Sample, columns: Sequence[int]) -> list[int]:
    """Of columns that group the rows alike, as a name and a serial do, the first."""
    first: dict[tuple[int, ...], int] = {}
    for column in columns:
        numbers: dict[str, int] = {}
        grouping = tuple(numbers.setdefault(label, len(numbers)) for label in sample.labels(column))
        first.setdefault(grouping, column)
    return list(first.values())


def counts_down(sample: Sample, unit: int | None, column: int) -> bool:
    """Whether a "life" is the life that is left, and not the number of a part."""
    units, cells = sample.labels(unit), sample.cells(column)
    lives = len(set(zip(units, cells, strict=True)))
    if any("%" in cell for cell in cells):
        return True
    if len(cells) < 3 * len(set(units)) or lives == len(set(units)):
        return False
    numbers = sample.numbers(column)
    return lives > 0.6 * len(cells) or not np.any(numbers <= 20) or bool(np.any(numbers % 1 > 0))


def is_counter(numbers: Floats, runs: list[NDArray[np.intp]]) -> bool:
    steps = np.concatenate([np.empty(0), *(np.diff(numbers[rows]) for rows in runs)])
    return len(steps) > 2 and len(set(steps.tolist())) == 1 and steps[0] % 1 == 0


def meter_among(
    sample: Sample, unit: int | None, columns: Sequence[int], options: ReadOptions
) -> int | None:
    """The one column that runs one way in every unit, and is not the wear."""
    runs = [rows for rows in sample.runs(unit) if len(rows) >= FEW_ROWS]
    if not runs or len(columns) < 2:
        return None
    steps = {
        column: np.concatenate([np.diff(bounded(sample.numbers(column)[rows])) for rows in runs])
        for column in columns
    }
    known = {column: each[~np.isnan(each)] for column, each in steps.items()}
    one_way = [c for c, each in known.items() if each.size and abs(np.sign(each).mean()) == 1]
    # A column that goes up by one may just number the rows.
    one_way = [column for column in one_way if np.any(np.abs(known[column]) != 1)] or one_way
    even = [column for column in one_way if np.ptp(known[column]) <= 1e-9 * abs(known[column][0])]
    if options.threshold is not None:
        fits = {
            c: behaviour((sample.numbers(c)[rows] for rows in runs), options).fit for c in columns
        }
        if list(fits.values()).count(Fit.LIKELY) == 1:
            one_way = [column for column in one_way if fits[column] != Fit.LIKELY]
            if len(one_way) == 1 and known[one_way[0]][0] > 0:
                return one_way[0]
    even = [column for column in even if column in one_way]
    return even[0] if len(even) == 1 else None
