"""The column of wear, in a table with one reading a row."""

from collections.abc import Sequence

import numpy as np

from .. import headers
from ..evidence import Candidate, Fit, behaviour, contenders
from ..headers import Promise
from ..notes import listed, quoted
from ..quality import most_telling
from . import clues
from .pool import Pool
from .series import label_columns, wear_series
from .unit import unit_by_content


def one_reading_a_row(pool: Pool, value: int | None) -> None:
    layout = pool.layout
    if pool.options.signals and not layout.signals and not pool.options.gauged:
        _signals_by_tag(pool, value)
    if pool.options.signals:
        _check_signals(pool)
    if not pool.options.gauged:
        value = next(iter(layout.signals.values()))
    if value is None and pool.is_clean and pool.titles.index("value") in pool.free:
        value = pool.claim(pool.titles.index("value"))
    if layout.unit is None and pool.options.unit_column is None:
        layout.unit = unit_by_content(pool, value)
    layout.values = [_value(pool) if value is None else value]
    if not pool.options.gauged:
        return
    spare = [column for column in pool.free if column not in layout.hidden]
    for column in label_columns(layout, spare):
        pool.sample = pool.sample.of_units(layout.unit)
        if label := wear_series(layout, column, pool.sample, pool.options, pool.notes):
            pool.keep([(column, label)], "of other series")


def take_quality(pool: Pool, named: list[int]) -> None:
    """In any language, a label that comes only with a 0 or a -9999 marks a bad reading."""
    layout = pool.layout
    best = most_telling(layout, named) if named else None
    if not pool.is_clean and (best is None or not headers.names_quality(pool.titles[best])):
        for column in [*named, *pool.free]:
            if clues.marks_a_sentinel(layout, column):
                best, layout.quality_is_evident = column, True
                break
    layout.quality = [] if best is None else [best]


def _signals_by_tag(pool: Pool, value: int | None) -> None:
    """A historian gives each signal a row of its own, and may do so for a condition too."""
    layout, wanted = pool.layout, set(map(headers.plain, pool.options.signals))
    for column in [*pool.free, layout.unit]:
        if column is not None and not wanted.isdisjoint(map(headers.plain, layout.sample(column))):
            layout.signal_tag = column
            layout.unit = None if layout.unit == column else layout.unit
            pool.drop([column])
            layout.signals = dict.fromkeys(
                [*pool.options.signals, *pool.tagged_conditions],
                _value(pool) if value is None else value,
            )
            return


def _check_signals(pool: Pool) -> None:
    layout = pool.layout
    missing = listed(quoted(name) for name in pool.options.signals if name not in layout.signals)
    if missing:
        if not layout.signals and not pool.options.gauged:
            names = layout.choices(pool.free)
            problem = f"no column or tag is named {missing}; the signals may be {names}"
            raise pool.notes.error(layout.header.line, problem)
        pool.notes.remark(f"found no column for the signals {missing}")


def _value(pool: Pool) -> int:
    named, columns = pool.named("value"), pool.numeric()
    # Home Assistant exports its values as "state", which elsewhere is a remark.
    states = [c for c in pool.free if headers.plain(pool.titles[c]) == "state"]
    columns += [column for column in states if pool.is_numeric(column)]
    # The first rows may all lack a value.
    columns += [column for column in named if not pool.layout.sample(column)]
    if not (columns := columns or named):
        raise pool.error("cannot tell which column holds the wear", "value")
    best = _weigh(pool, columns) if len(columns) > 1 else columns
    if len(best) > 1:
        raise pool.error("several columns could hold the wear", "value", best)
    name = pool.layout.name(best[0])
    if rivals := [c for c in named if c != best[0] and c in columns]:
        others = pool.layout.names(rivals)
        pool.notes.remark(f"took the wear from {name}, not {others}; see --value-column")
    elif best[0] not in named:
        pool.notes.remark(f"read the wear from {name}; if not, give --value-column")
    return pool.claim(best[0])


def _weigh(pool: Pool, columns: list[int]) -> Sequence[int]:
    layout = pool.layout
    assert layout.time is not None
    sample = pool.sample = pool.sample.of_units(layout.unit)
    runs = sample.runs(layout.unit, layout.life, times=sample.times(layout.time))
    candidates: dict[int, Candidate] = {}
    for column in sorted(columns, key=pool.rank, reverse=True):
        numbers, promise = sample.numbers(column), headers.promise(pool.titles[column])
        if any(np.array_equal(numbers, sample.numbers(c), equal_nan=True) for c in candidates):
            continue
        fit = behaviour((numbers[rows] for rows in runs), pool.options).fit
        if promise <= Promise.NONE and clues.is_counter(numbers, runs):
            fit = min(fit, Fit.FAR)
        candidates[column] = Candidate(fit, promise, pool.rank(column))
    best = list(contenders(candidates))
    own = sample.numbers(best[0])
    if len(best) == 1 and behaviour((own[rows] for rows in runs), pool.options).trend > 0:
        best += [
            column
            for column, candidate in candidates.items()
            if candidate.fit == Fit.LIKELY and column not in best
            if clues.mirror_each_other(own, sample.numbers(column), runs)
        ]
    return sorted(best)
