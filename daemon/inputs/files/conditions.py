"""Columns that describe readings, in numbers or in words."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .history import Condition
from .names import clean
from .notes import Notes, quoted
from .numbers import NumberColumn, is_absent, spell


class WordColumn:
    def __init__(self) -> None:
        self._words: dict[str, int] = {}
        self._blocks: list[NDArray[np.float64]] = []

    def add(self, cells: Sequence[str]) -> None:
        places = {cell: self._place(cell) for cell in dict.fromkeys(cells)}
        self._blocks.append(np.fromiter(map(places.__getitem__, cells), float, len(cells)))

    def finish(self) -> Condition:
        return Condition(np.concatenate([np.empty(0), *self._blocks]), list(self._words))

    def _place(self, cell: str) -> float:
        # "none" is a fair word for a coating or a coolant.
        if is_absent(cell) and cell.strip().lower() != "none":
            return np.nan
        return self._words.setdefault(clean(cell), len(self._words))


class ConditionColumn:
    def __init__(self, name: str, sample: Sequence[str], decimal: str | None, notes: Notes) -> None:
        self._name, self._sample, self._decimal, self._notes = name, sample, decimal, notes
        self._numbers: NumberColumn | None = None
        self._words = WordColumn()
        self._settled = False

    def add(self, cells: Sequence[str], lines: NDArray[np.int64], keep: NDArray[np.bool_]) -> None:
        """`keep` says which cells belong to readings."""
        if not self._settled:
            self._settle(self._sample or [cell for cell in cells if not is_absent(cell)][:200])
        if self._numbers is None:
            self._words.add(cells if self._settled else [""] * len(cells))
            return
        for index in np.flatnonzero(keep & np.isnan(self._numbers.add(cells, lines))).tolist():
            if not is_absent(cells[index]):
                problem = f"the {self._name} {quoted(cells[index])} is not a number like the others"
                self._notes.bad_row(int(lines[index]), problem)
                keep[index] = False

    def finish(self, marks: set[str], separator: str | None) -> Condition:
        if self._numbers is None:
            return self._words.finish()
        numbers = self._numbers.finish(marks, separator, self._notes)
        return Condition(np.concatenate([self._words.finish().numbers, numbers]))

    def _settle(self, sample: Sequence[str]) -> None:
        self._settled = bool(sample)
        # Grades such as 304, 316L and 42CrMo4 are words, although some look like numbers.
        suffixes = {number.suffix for number in map(spell, sample) if number}
        words = sum(not spell(cell) for cell in sample)
        if len(suffixes) == 1 and words <= len(sample) // 10:
            self._numbers = NumberColumn(sample, self._decimal)
