"""The signals that stand in for a value: a column for each, or a row for each with its tag."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from . import headers
from .history import Condition, History
from .layout import Layout
from .notes import Notes
from .numbers import NumberColumn
from .options import ReadOptions
from .readings import Readings
from .table import Block


class SignalColumns:
    """Reads block by block. A cell that holds no number becomes NaN."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._layout = layout
        self._columns = {
            column: NumberColumn(
                layout.sample(column), options.decimal, layout.header.cells[column]
            )
            for column in layout.signals.values()
        }
        self._places = {headers.plain(name): place for place, name in enumerate(layout.signals)}
        self._tags: list[NDArray[np.intp]] = []

    def add(self, block: Block) -> NDArray[np.bool_]:
        """Returns which rows have any signal."""
        has_any = np.zeros(len(block.lines), bool)
        for column, numbers in self._columns.items():
            has_any |= ~np.isnan(numbers.add(block.columns[column], block.lines))
        if self._layout.signal_tag is not None:
            cells = block.columns[self._layout.signal_tag]
            places = {cell: self._places.get(headers.plain(cell), -1) for cell in set(cells)}
            self._tags.append(np.fromiter(map(places.__getitem__, cells), np.intp, len(cells)))
            has_any &= self._tags[-1] >= 0
        return has_any

    def finish(
        self, marks: set[str], separator: str | None, notes: Notes
    ) -> dict[str, NDArray[np.float64]]:
        marks = marks.union(*(each.marks for each in self._columns.values()))
        read = {c: each.finish(marks, separator, notes) for c, each in self._columns.items()}
        signals = {name: read[column] for name, column in self._layout.signals.items()}
        if not self._tags:
            return signals
        tags = np.concatenate(self._tags)
        return {
            name: np.where(tags == place, values, np.nan)
            for place, (name, values) in enumerate(signals.items())
        }


def with_tagged_conditions(history: History, options: ReadOptions) -> History:
    """Conditions that came in rows of their own were read as signals."""
    signals = dict(history.signals)
    tagged = {name: Condition(signals.pop(name)) for name in options.conditions if name in signals}
    return replace(history, signals=signals, conditions={**history.conditions, **tagged})


def with_signals_shared(rows: Readings, again: NDArray[np.bool_], *, last: bool) -> Readings:
    """Give each row the signals of all rows of its time. `again` says which repeat a time."""
    group = np.append(0, np.cumsum(~again))
    signals = {}
    for name, values in rows.signals.items():
        known = np.flatnonzero(~np.isnan(values))[:: -1 if last else 1]
        groups, first = np.unique(group[known], return_index=True)
        merged = np.full(group[-1] + 1, np.nan)
        merged[groups] = values[known[first]]
        signals[name] = merged[group]
    return replace(rows, signals=signals)
