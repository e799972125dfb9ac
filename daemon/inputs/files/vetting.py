"""Checks of the readings as a whole, once all are read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.errors import InputError
from . import headers
from .evidence import Fit, Floats, behaviour, bounded
from .history import History
from .layout import Layout
from .notes import Notes, listed, quoted
from .options import ReadOptions
from .readings import Part
from .strays import Kind, find_strays

_UNITS_JUDGED = 40
_READINGS_JUDGED = 2000
_LARGEST_FRACTION = 1.5


def without_strays(
    part: Part, layouts: Sequence[Layout], options: ReadOptions, notes: Notes
) -> Part:
    """Less the rows of averages, limits and other channels. The rows come grouped by unit."""
    layout, names, rows = layouts[0], part.names, part.rows
    if np.any(rows.unit[1:] < rows.unit[:-1]):
        rows = rows.take(np.argsort(rows.unit, kind="stable"))
    if (layout.wide and len(layouts) == 1) or not options.gauged:
        return part._replace(rows=rows)
    title = "" if layout.unit is None else layout.header.cells[layout.unit]
    starts = np.searchsorted(rows.unit, np.arange(len(names) + 1))

    def series(place: int) -> tuple[Floats, Floats]:
        own = slice(starts[place], starts[place + 1])
        order = np.argsort(rows.time[own], kind="stable")
        return rows.time[own][order], rows.value[own][order]

    kind = Kind.TAGS if headers.names_tags(title) or layout.time is None else Kind.UNITS
    # In the documented form every name is a unit, unless it says that it is not.
    vouched = replace(options, layout="long") if title == "unit" else options
    reasons, doubts = find_strays(names, series, kind, vouched)
    if doubts:
        pattern = "" if layout.unit is None else f", as in --where {quoted(f'{title}=*wear*')}"
        raise notes.error(
            int(rows.line[starts[doubts[0]]]),
            f"{listed(quoted(names[place]) for place in doubts)} may measure something else than "
            f"the others; keep the wear alone with --where{pattern}, or read all as units with "
            "--layout long",
        )
    notes.leave_out({quoted(names[place]): why for place, why in reasons.items()})
    return part._replace(rows=rows.take(~np.isin(rows.unit, list(reasons))) if reasons else rows)


def check_files_are_units(
    history: History, layouts: Sequence[Layout], options: ReadOptions
) -> None:
    """A file for each month is no file for each unit."""
    layout = layouts[0]
    if options.unit_column or layout.unit not in layout.origins or len(history.names) < 2:
        return
    first = np.flatnonzero(np.diff(history.unit, prepend=-1))
    last = np.append(first[1:], len(history.unit)) - 1
    time, value = history.time, bounded(history.value)
    for order in (np.arange(len(first)), np.argsort(time[first])):
        start, end, following = first[order[:-1]], last[order[:-1]], first[order[1:]]
        goes_on = np.abs(value[following] - value[end]) < np.abs(value[following] - value[start])
        goes_on &= time[following] >= time[end]
        if 2 * goes_on.sum() >= len(goes_on):
            origin = layout.header.cells[layout.origins[0]]
            pair = [history.names[unit] for unit in order[goes_on.argmax() :][:2]]
            folder = " or --unit-column folder" if "folder" in layout.header.cells else ""
            raise InputError(
                f"{quoted(pair[1])} goes on where {quoted(pair[0])} ends; give --unit-column none "
                f"if all are one unit, or else --unit-column {origin}{folder}"
            )


def check_scale(
    history: History, layout: Layout, options: ReadOptions, notes: Notes, *, hides_percent: bool
) -> None:
    """Speak up if the values have nothing to do with the threshold."""
    if (threshold := options.threshold) is None:
        return
    starts = np.searchsorted(history.unit, np.arange(min(len(history.names), _UNITS_JUDGED) + 1))
    units = np.split(history.value, starts[1:])[:-1]
    seen = behaviour((each[:: -1 - len(each) // _READINGS_JUDGED][::-1] for each in units), options)
    title = layout.header.cells[layout.values[0]]
    is_guess = not (layout.wide or layout.time is None or options.value_column)
    if hides_percent and max(-seen.low, seen.high) <= _LARGEST_FRACTION < abs(threshold):
        cure = f"if the cells show percent, give a threshold of {threshold / 100:g} or save as xlsx"
        if seen.fit == Fit.OFF:
            raise InputError(f"the values are fractions such as {seen.middle:g}; {cure}")
        notes.remark(f"read values such as {seen.middle:g} as they are stored; {cure}")
    elif seen.fit == Fit.STILL and is_guess and headers.names_limit(title):
        raise InputError(f"{quoted(title)} never changes; name the wear with --value-column")
    elif seen.fit == Fit.OFF:
        problem = (
            f"values such as {seen.middle:g} are off the scale of the threshold {threshold:g}, or "
            "move away from it; check the threshold, or name the wear with --value-column"
        )
        if is_guess and headers.promise(title) < headers.Promise.VALUE:
            raise InputError(f"in {quoted(title)}, {problem}")
        notes.remark(problem)
