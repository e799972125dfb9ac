"""The one line that says what was read."""

from collections.abc import Sequence
from datetime import UTC, datetime

from . import headers
from .history import History, Origin
from .layout import Layout
from .notes import Notes, counted, listed, quoted
from .numbers import spell


def origin_of(layouts: Sequence[Layout], history: History, notes: Notes) -> Origin:
    first = layouts[0]
    account = f"{_extent(history)}; {_columns(first)}"
    unread = [layout.name(column) for layout in layouts for column in _unread(layout)]
    rows = notes.rows_skipped
    left = list(dict.fromkeys([*notes.left_out, *unread]))
    parts = listed(left, shown=8), counted(rows, "row") if rows else ""
    if left_out := " and ".join(filter(None, parts)):
        account += f"; left out {left_out}"
    time = "" if first.time is None else first.header.cells[first.time]
    meter = headers.meter_unit(time) or (first.time is not None and first.measure_of(first.time))
    return Origin(account, meter or None, _limits(first))


def _extent(history: History) -> str:
    names = list(map(quoted, history.names[:4]))
    if len(history.names) > 4:
        names[3:] = "...", quoted(history.names[-1])
    start, end = (_moment(float(end), history) for end in (history.time.min(), history.time.max()))
    what = counted(len(history.time), "reading")
    what += f" and {counted(len(history.events), 'event')}" if history.events else ""
    units = counted(len(history.names), "unit")
    return f"{what} of {units} ({', '.join(names)}), from {start} to {end}"


def _moment(time: float, history: History) -> str:
    return (
        datetime.fromtimestamp(time, UTC).date().isoformat() if history.calendar else f"{time:.10g}"
    )


def _columns(layout: Layout) -> str:
    def name(column: int) -> str:
        is_origin = column in layout.origins
        return f"each {layout.header.cells[column]}'s name" if is_origin else layout.name(column)

    unit = "the file's name" if layout.unit is None else name(layout.unit)
    times = [name(column) for column in (layout.time, layout.clock) if column is not None]
    roles = {
        "unit": "the headers" if layout.wide else unit,
        "time": " and ".join(times) or "the headers",
        "wear": "the cells below" if layout.wide or not times else name(layout.values[0]),
        "signals": listed(map(name, dict.fromkeys(layout.signals.values()))),
        "date": layout.date is not None and name(layout.date),
        "life": layout.life is not None and name(layout.life),
        "conditions": listed(map(name, layout.conditions.values())),
    }
    if layout.values[0] in layout.signals.values():
        del roles["wear"]
    return ", ".join(f"{role} from {source}" for role, source in roles.items() if source)


def _unread(layout: Layout) -> list[int]:
    read = {layout.unit, layout.time, layout.clock, layout.life, layout.event, layout.measure}
    read |= {layout.date, *layout.values, *layout.conditions.values(), *layout.quality}
    read |= {*layout.signals.values(), layout.signal_tag, *layout.origins, *layout.hidden}
    return [c for c in range(len(layout.header.cells)) if c not in read and layout.sample(c)]


def _limits(layout: Layout) -> dict[str, float]:
    limits = {}
    for column in _unread(layout):
        title, numbers = layout.header.cells[column].strip(), set(map(spell, layout.sample(column)))
        if headers.names_threshold(title) and len(numbers) == 1 and (number := numbers.pop()):
            limits[title] = number.value
    return limits
