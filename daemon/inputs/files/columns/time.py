"""The column of times."""

from .. import headers
from ..layout import is_datum
from ..moments import is_date
from ..numbers import spell
from ..split_times import is_day, is_time_of_day
from . import clues
from .pool import Pool

_LEAST_DATE = 20_000
"""No way to write a date as a number gives less."""


def find_time(pool: Pool) -> int | None:
    _unname_measurements(pool)
    named = [column for column in pool.named("time") if not _holds_clocks(pool, column)]
    dates = [column for column in pool.free if pool.holds(column, is_date)]
    dates = [column for column in dates if not pool.holds(column, is_time_of_day)]
    # A column of dates is a candidate under any name, but loses to one with a known name.
    known = [column for column in named if pool.holds(column, is_datum)]
    unit = max(pool.named("unit"), key=pool.rank, default=pool.layout.unit)
    if len({*known, *dates}) > 1 and not pool.is_clean:
        passing = clues.that_move(pool.sample, unit, list(dict.fromkeys([*known, *dates])))
        known = [column for column in known if column in passing] if passing else known
        dates = [column for column in dates if column in passing] if passing else dates
    if pool.options.calendar is False and dates:
        known = [column for column in known if column not in dates] or known
    # A log may give one time twice: as a date, and as a number of its own.
    top = max((pool.rank(column) for column in known if column in dates), default=0)
    known = [
        column
        for column in known
        if column in dates or pool.rank(column) != top or _clock(pool, column) == "meter"
    ]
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


def _unname_measurements(pool: Pool) -> None:
    """A header such as "Measured" stands over dates, or over what was measured."""
    for column in pool.named("time"):
        numbers = list(map(spell, pool.layout.sample(column)))
        are_small = all(number and abs(number.value) < _LEAST_DATE for number in numbers)
        if numbers and are_small and headers.is_participle(pool.titles[column]):
            pool.meanings[column] = None


def _clock(pool: Pool, column: int) -> headers.Clock:
    return headers.clock_of(pool.titles[column])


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


def find_date(pool: Pool) -> int | None:
    """For a fleet on a meter. Of several, one may be the day of fitting, so none is taken."""
    dates = [c for c in pool.named("time") if pool.holds(c, is_date) and not _holds_clocks(pool, c)]
    return pool.claim(dates[0]) if pool.options.calendar is False and len(dates) == 1 else None


def join_clock(pool: Pool) -> None:
    time = pool.layout.time
    if time is None or not _holds_days(pool, time):
        return
    clocks = [column for column in pool.named("time") if _holds_clocks(pool, column)] or [
        column for column in pool.free if abs(column - time) == 1 and _holds_clocks(pool, column)
    ]
    if len(clocks) == 1:
        pool.layout.clock = pool.claim(clocks[0])


def _holds_days(pool: Pool, column: int) -> bool:
    is_calendar = _clock(pool, column) == "calendar"
    if pool.options.times == "meter" or not (is_calendar or pool.holds(column, is_date)):
        return False
    return all(map(is_day, filter(is_datum, pool.layout.sample(column))))


def _holds_clocks(pool: Pool, column: int) -> bool:
    """Bare numbers count only under a header such as "Time", and beside a column of days."""
    if pool.holds(column, is_time_of_day):
        return True
    cells = [cell for cell in pool.layout.sample(column) if is_datum(cell)]
    if pool.is_clean or pool.role(column) != "time" or _clock(pool, column) != "either":
        return False
    is_beside = column > 0 and pool.layout.sample(column - 1) and _holds_days(pool, column - 1)
    return bool(is_beside and cells) and all(is_time_of_day(c, in_numbers=True) for c in cells)
