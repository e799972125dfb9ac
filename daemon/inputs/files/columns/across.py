"""Tables with several readings in a row: one for each unit, or for each time."""

import numpy as np

from .. import headers
from ..headers import Promise
from ..layout import is_datum
from ..quality import most_telling
from ..strays import Kind, families, find_strays
from . import clues
from .pool import NoTimes, Pool


def is_wide(pool: Pool) -> bool:
    """Whether the columns of numbers are units, and not several things measured on one."""
    layout, sample, numeric, texts = pool.layout, pool.sample, pool.numeric(), pool.texts()
    if layout.unit is not None or pool.options.unit_column or pool.options.layout or not numeric:
        return False
    rivals = [*texts, *(c for c in numeric if pool.holds(c, str.isdecimal)), *layout.origins[:1]]
    repeats = bool(rivals) and clues.repeats_times(sample, layout)
    if repeats and clues.that_tell_apart(sample, layout, rivals):
        return False
    own = [pool.titles[c] for c in numeric if headers.promise(pool.titles[c]) != Promise.ASIDE]
    kin = max(families(own), key=len, default=[])
    lone = [title for place, title in enumerate(own) if place not in kin or len(kin) < 2]
    promise = max(map(headers.promise, lone), default=Promise.NONE)
    if len(kin) > 1:
        return promise < Promise.VALUE or len(kin) > 2
    if len(own) < 3 and any(clues.groups_rows(sample, c) for c in texts + layout.origins[:1]):
        return False
    return promise <= Promise.NONE and not (len(own) < 2 and texts)


def units_across(pool: Pool) -> None:
    layout = pool.layout
    assert layout.time is not None
    # "Threshold" is no unit, but "Site 2" is.
    columns = [
        column
        for column in pool.free
        if not pool.is_aside(column)
        or (pool.is_numeric(column) and headers.names_one_unit(pool.titles[column]))
    ]
    for column in columns:
        if not pool.titles[column].strip() and pool.is_numeric(column):
            raise pool.notes.error(layout.header.line, f"{layout.name(column)} names no unit")
    columns = [column for column in columns if pool.titles[column].strip()]
    # A column of text is a remark, unless it is named like the units: then it has a bad row.
    kin = [[columns[p] for p in each] for each in families([pool.titles[c] for c in columns])]
    texts = {c for c in columns if layout.sample(c) and not pool.is_numeric(c)}
    remarks = {c for family in kin if texts.issuperset(family) for c in family}
    columns = [column for column in columns if column not in remarks]
    if not columns:
        raise pool.error("there is no column of values", "value")
    layout.values, layout.wide = _without_strays(pool, columns, layout.time), True
    if pool.options.layout is None:
        names = layout.names(layout.values)
        pool.notes.remark(f"read one unit from each of {names}; if not, give --value-column")
    if left := [c for c in pool.free if c and c not in columns and pool.is_numeric(c)]:
        pool.notes.remark(f"left out {layout.names(left)}, taken for no unit")


def _without_strays(pool: Pool, columns: list[int], time: int) -> list[int]:
    layout, sample = pool.layout, pool.sample
    titles = [pool.titles[column] for column in columns]
    if len(families(titles)) == 1:
        return columns
    times = sample.times(time)
    rows = next(iter(sample.runs(times=times)), np.empty(0, np.intp))
    reasons, doubts = find_strays(
        titles,
        lambda place: (times[rows], sample.numbers(columns[place])[rows]),
        Kind.COLUMNS,
        pool.options,
        list(map(layout.measure_of, columns)),
    )
    if doubts:
        names = layout.names(columns[place] for place in doubts)
        raise pool.notes.error(
            layout.header.line,
            f"cannot tell whether {names} is a unit, as it is unlike the other columns; leave "
            "it out with --ignore-column, read it as a unit with --layout wide, or read one "
            "column alone with --value-column",
        )
    pool.notes.leave_out({layout.name(columns[place]): why for place, why in reasons.items()})
    return [column for place, column in enumerate(columns) if place not in reasons]


def pair_qualities(pool: Pool, qualities: list[int]) -> None:
    """One column of quality is every unit's. Several each follow their unit's values."""
    layout = pool.layout
    if all(column + 1 in qualities for column in layout.values) and len(layout.values) > 1:
        layout.quality = [column + 1 for column in layout.values]
    elif qualities:
        layout.quality = [most_telling(layout, qualities)] * len(layout.values)


def times_across(pool: Pool) -> None:
    layout = pool.layout
    layout.values = [column for column in pool.free if is_datum(pool.titles[column])]
    if layout.unit is None and len(layout.values) > 1 and not pool.options.unit_column:
        texts = [column for column in pool.texts() if column < layout.values[0]]
        layout.unit = texts[0] if len(texts) == 1 else None
    if layout.unit is None or len(layout.values) < 2:
        if not any(pool.titles[: len(pool.titles) - len(layout.origins)]):
            raise NoTimes(
                "found no header such as unit,time,value; add one, or number the columns, "
                "as in --unit-column 1 --time-column 2 --value-column 3"
            )
        raise NoTimes(str(pool.error("found no column of times", "time")))
    times = layout.names(layout.values)
    pool.notes.remark(f"read the headers {times} as times; if not, give --time-column")
