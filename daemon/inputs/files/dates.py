"""A column of dates. The order of day and month is decided for it as a whole."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from .moments import ORDERS, moment_of
from .notes import Notes, quoted

_UNIX_START = datetime(1970, 1, 1, tzinfo=UTC)


class DateColumn:
    """Reads a column block by block. A cell that holds no date becomes NaN."""

    def __init__(self, order: str | None) -> None:
        self._orders = [order] if order else list(ORDERS)
        self._blocks: list[dict[str, NDArray[np.float64]]] = []
        self._local: list[NDArray[np.bool_]] = []
        self._misfits: dict[str, tuple[int, str]] = {}
        """For each order, the first date that rules it out."""
        self._doubt: tuple[int, str] | None = None

    def add(self, cells: Sequence[str], lines: NDArray[np.int64]) -> NDArray[np.float64]:
        if iso := _iso(cells):
            self._blocks.append(dict.fromkeys(self._orders, iso[0]))
            self._local.append(np.full(len(cells), iso[1]))
            return iso[0]
        places = {cell: place for place, cell in enumerate(set(cells))}
        distinct = np.array([tuple(moment_of(cell)) for cell in places])
        moments = distinct[np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))]
        block = {order: moments[:, ORDERS.index(order)].copy() for order in self._orders}
        earliest: NDArray[np.float64] = np.fmin.reduce(list(block.values()))
        for order, seconds in block.items():
            for index in np.flatnonzero(np.isnan(seconds) & ~np.isnan(earliest))[:1]:
                self._misfits.setdefault(order, (int(lines[index]), cells[index]))
        for index in np.flatnonzero(np.fmax.reduce(list(block.values())) > earliest)[:1]:
            self._doubt = self._doubt or (int(lines[index]), cells[index])
        self._blocks.append(block)
        self._local.append(moments[:, 3].astype(bool))
        return earliest

    def finish(self, notes: Notes) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """All times in seconds, and which of them are on a wall clock."""
        fitting = {
            order: np.concatenate([block[order] for block in self._blocks])
            for order in self._orders
            if order not in self._misfits
        }
        self._blocks = []
        if not fitting:
            (line, cell), (other_line, other) = sorted([self._misfits["dmy"], self._misfits["mdy"]])
            raise notes.error(
                other_line,
                f"{quoted(other)} orders day and month unlike {quoted(cell)} on "
                f"{notes.at(line)}; correct one, or give --date-order with --skip-bad-rows",
            )
        return self._choose(fitting, notes), np.concatenate(self._local)

    def _choose(self, fitting: dict[str, NDArray[np.float64]], notes: Notes) -> NDArray[np.float64]:
        if self._doubt is not None:
            line, cell = self._doubt
            if "dmy" in fitting and re.match(r"\s*\d+\.", cell):
                fitting.pop("mdy", None)  # No country puts the month first with dots.
            spans = {order: np.nanmax(times) - np.nanmin(times) for order, times in fitting.items()}
            if spans.get("ymd", 0) > min(spans.values()):
                del fitting["ymd"]  # Days taken for years scatter the dates over decades.
            first, *others = fitting.values()
            if not all(np.array_equal(first, other, equal_nan=True) for other in others):
                flags = " or ".join(f"--date-order {order}" for order in fitting)
                raise notes.error(
                    line, f"no date shows which part of {quoted(cell)} is the day; give {flags}"
                )
        return next(iter(fitting.values()))


def _iso(cells: Sequence[str]) -> tuple[NDArray[np.float64], bool] | None:
    """The quick way, for ISO 8601 times that all have an offset or all have none."""
    # Python also takes 1704067200 and 20240103.5 for dates.
    if {cell[4:5] for cell in cells} != {"-"}:
        return None
    try:
        moments = list(map(datetime.fromisoformat, cells))
        local = moments[0].tzinfo is None
        start = _UNIX_START.replace(tzinfo=None) if local else _UNIX_START
        return np.array([(moment - start).total_seconds() for moment in moments]), local
    except (ValueError, TypeError):
        return None
