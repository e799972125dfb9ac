"""A column of times: dates, or the readings of a meter."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from . import clocks, headers
from .dates import DateColumn
from .layout import mostly
from .moments import is_date
from .notes import Notes, quoted
from .numbers import NumberColumn
from .options import ReadOptions
from .respelling import find_respelling


class TimeColumn:
    """Reads a column block by block. A cell that holds no time becomes NaN."""

    def __init__(self, title: str, sample: list[str], options: ReadOptions, notes: Notes) -> None:
        self._options, self._notes = options, notes
        self._clock = headers.clock_of(title)
        if options.calendar is not None:
            self._clock = "calendar" if options.calendar else "meter"
        self._respell: Callable[[str], str] | None = None
        settled = bool(options.times) or options.calendar is False
        of_months = not settled and "month" in headers.plain(title)
        clock = "meter" if settled else self._clock
        if found := find_respelling(sample, clock, of_months=of_months):
            notes.remark(f"read times such as {quoted(sample[0])} {found.remark}")
            self._respell = found.apply
            sample = list(map(found.apply, sample))
            self._clock = "calendar" if found.gives_dates else "meter"
        self.holds_dates = mostly(is_date, sample)
        self._dates = DateColumn(options.date_order)
        self._numbers = NumberColumn(() if self.holds_dates else sample, options.decimal, title)
        self._local: NDArray[np.bool_] | None = None

    @property
    def marks(self) -> set[str]:
        """The decimal marks that the column has shown beyond doubt."""
        return self._numbers.marks

    def add(self, cells: Sequence[str], lines: NDArray[np.int64]) -> NDArray[np.float64]:
        cells = list(map(self._respell, cells)) if self._respell else cells
        return (self._dates if self.holds_dates else self._numbers).add(cells, lines)

    def finish(self, marks: set[str], separator: str | None) -> NDArray[np.float64]:
        """All times as they are written. `marks` are the decimal marks of the other columns."""
        if not self.holds_dates:
            return self._numbers.finish(marks, separator, self._notes)
        times, self._local = self._dates.finish(self._notes)
        return times

    def on_the_clock(
        self,
        time: NDArray[np.float64],
        unit: NDArray[np.intp],
        line: NDArray[np.int64],
        kept: NDArray[np.bool_],
    ) -> tuple[NDArray[np.float64], bool]:
        """The times of the `kept` rows, and whether they are now Unix seconds."""
        notes = self._notes
        if self._local is not None:
            local = self._local[kept]
        else:
            kind = self._options.times or clocks.kind_of(time, self._clock, int(line[0]), notes)
            if kind == "meter":
                return time, False
            time = clocks.unix_seconds(time) if kind == "unix" else clocks.excel_seconds(time)
            local = np.full(len(time), kind == "excel")
        clocks.check_range(time, line, notes)
        if local.any():
            time[local] = clocks.to_utc(time[local], unit[local], self._options.timezone, notes)
        return time, True
