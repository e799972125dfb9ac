"""Mistyped times, and meters that wrap. Sorting would put their values in the wrong place."""

from dataclasses import replace

import numpy as np

from .events import meter_of
from .notes import Notes, quoted
from .readings import Readings

_FEWEST = 4
_DISORDER = 0.1
"""With more steps than this against its order, a file has no order to learn from."""


def without_mistyped_times(rows: Readings, notes: Notes) -> Readings:
    """Leave out a lone row whose time is out of order, while its value fits where the row stands.

    A row that was merely added late has the value of its time, and is left to be sorted in.
    """
    same, time = rows.same_life(), meter_of(rows)
    on, back = same & (time[1:] > time[:-1]), same & (time[1:] < time[:-1])
    sign, turns = (1, back) if on.sum() >= back.sum() else (-1, on)
    if not 0 < turns.sum() <= max(1, _DISORDER * same.sum()):
        return rows
    keep = np.ones(len(time), bool)
    for turn in np.flatnonzero(turns).tolist():
        # Either row of the step may be the odd one. Without it, its neighbours must be in order.
        odd = [
            row
            for row in (turn, turn + 1)
            if 0 < row < len(same) and same[row - 1] and same[row]
            if (time[row + 1] > time[row - 1]) == (sign > 0)
        ]
        if len(odd) == 1 and _fits_only_in_place(rows, odd[0]):
            why = "whose time is out of order although its value is not (--restarts sort keeps it)"
            notes.skipped(why, int(rows.line[odd[0]]))
            keep[odd[0]] = False
    return rows if keep.all() else rows.take(keep)


def with_wraps_undone(names: list[str], rows: Readings, notes: Notes) -> Readings:
    """Count on where a meter falls back while the wear goes on: the part is the same."""
    same, time, value = rows.same_life(), rows.time.copy(), rows.value
    back = same & (time[1:] < time[:-1])
    if back.sum() > max(1, _DISORDER * same.sum()) or (rows.event is not None and rows.event.any()):
        return rows
    # Each stretch runs from a life's start or a fall of its meter to the next.
    edges = [0, *(1 + np.flatnonzero(back | ~same)).tolist(), len(time)]
    for start, turn, end in zip(edges, edges[1:], edges[2:], strict=False):
        falls = back[turn - 1] and rows.time[turn] < rows.time[turn - 1] / 2
        if not falls or min(turn - start, end - turn) < 2:
            continue
        worn, step = value[turn - 1] - value[start], value[turn] - value[turn - 1]
        usual = float(np.median(np.diff(time[start:turn])))
        goes_on = (
            -0.25 * worn**2 < step * worn <= worn**2 and (value[end - 1] - value[turn]) * worn > 0
        )
        if goes_on and rows.time[end - 1] - rows.time[turn] >= usual / 2:
            time[turn:end] += time[turn - 1] + usual - time[turn]
            notes.remark(
                f"counted on where the meter of unit {quoted(names[rows.unit[turn]])} goes back on"
                f" {notes.at(rows.line[turn])}, as its wear goes on; if a new part starts there,"
                " give --restarts new-life"
            )
    return replace(rows, time=time)


def _fits_only_in_place(rows: Readings, row: int) -> bool:
    first, end = np.searchsorted(rows.unit, [rows.unit[row], rows.unit[row] + 1]).tolist()
    others = np.delete(np.arange(first, end), row - first)
    others = others if rows.life is None else others[rows.life[others] == rows.life[row]]
    if len(others) < _FEWEST:
        return False
    others = others[np.argsort(rows.time[others], kind="stable")]
    own, before, after = rows.value[[row, row - 1, row + 1]].tolist()
    place = int(np.searchsorted(rows.time[others], rows.time[row]))
    by_time = rows.value[others[max(place - 1, 0) : place + 1]].tolist()
    step = abs(after - before)
    is_in_place = min(before, after) - step <= own <= max(before, after) + step
    return bool(
        step
        and is_in_place
        and all(abs(own - other) > step / 2 for other in by_time)
        and not min(by_time) <= own <= max(by_time)
    )
