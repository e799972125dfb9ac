"""The column of times."""

from ..layout import is_datum, mostly
from ..moments import is_clock, is_date
from . import clues
from .pool import Pool


def find_time(pool: Pool) -> int | None:
    named = [column for column in pool.named("time") if not pool.holds(column, is_clock)]
    dates = [column for column in pool.free if pool.holds(column, is_date)]
    # A column of dates is a candidate under any name, but loses to one with a known name.
    known = [column for column in named if pool.holds(column, is_datum)]
    unit = max(pool.named("unit"), key=pool.rank, default=pool.layout.unit)
    if len({*known, *dates}) > 1 and not pool.is_clean:
        passing = clues.that_move(pool.sample, unit, list(dict.fromkeys([*known, *dates])))
        known = [column for column in known if column in passing] if passing else known
        dates = [column for column in dates if column in passing] if passing else dates
    if candidates := known or dates:
        return pool.best("time", candidates)
    for origin in pool.layout.origins:
        if pool.holds(origin, is_date):
            return origin
    # With no date beside it, 12:30 is a meter's hours and minutes.
    timed = [column for column in pool.named("time") if pool.holds(column, is_datum)]
    if timed or sum(is_datum(pool.titles[column]) for column in pool.free) > 1:
        return pool.best("time", timed or named)
    meter = _meter_by_content(pool, unit)
    return pool.best("time", named) if meter is None else meter


def _meter_by_content(pool: Pool, unit: int | None) -> int | None:
    if not any(pool.titles):
        return None
    texts = [column for column in pool.free if not pool.holds(column, is_datum)]
    keys = [unit] if unit is not None else [*texts[:3], *pool.layout.origins[:1], None]
    numeric = [column for column in pool.numeric() if column != unit]
    for key in keys:
        if (meter := clues.meter_among(pool.sample, key, numeric, pool.options)) is not None:
            name = pool.layout.name(meter)
            pool.notes.remark(f"read the times from {name}; if not, give --time-column")
            return pool.claim(meter)
    return None


def join_clock(pool: Pool) -> None:
    time = pool.layout.time
    if time is None or not mostly(is_date, dates := pool.layout.sample(time)):
        return
    near = [c for c in pool.free if pool.role(c) == "time" or abs(c - time) == 1]
    clocks = [column for column in near if pool.holds(column, is_clock)]
    clocks = [column for column in clocks if pool.role(column) == "time"] or clocks
    if len(clocks) == 1 and all(map(clues.is_midnight, dates)):
        pool.layout.clock = pool.claim(clocks[0])
