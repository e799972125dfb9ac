"""A date in one column, and the time of day in the next."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from .moments import DAY, is_clock, is_date, moment_of

# Databases and spreadsheets give a bare time of day the date on which their count begins.
_DAY_ZERO = re.compile(r"^\s*(?:1899-12-3[01]|1900-01-01|3[01][./]12[./]1899|12/3[01]/1899)[T ]")
_MIDNIGHT = re.compile(
    r"[T ,]+(?:0?0:00(?::00(?:[.,]0+)?)?Z?|12:00(?::00)? ?AM)\s*$", re.IGNORECASE
)
_SERIAL_DAY = re.compile(r"\s*([34]\d{4})(?:[.,]0+)?\s*")
_COMPACT_DAY = re.compile(r"\s*((?:19|20)\d\d)(\d\d)(\d\d)\s*")
_COMPACT_CLOCK = re.compile(r"\s*([012]?\d)([0-5]\d)([0-5]\d)\s*")
_SHARE_OF_A_DAY = re.compile(r"\s*0(?:[.,]\d+)?\s*")


def is_day(cell: str) -> bool:
    day = _day(cell)
    return is_date(day) and not any(seconds % DAY > 0 for seconds in moment_of(day)[:3])


def is_time_of_day(cell: str, *, in_numbers: bool = False) -> bool:
    """`in_numbers` allows 063000 and 0.27083 too."""
    return is_clock(_clock(cell) if in_numbers else _DAY_ZERO.sub("", cell))


def joined(days: Sequence[str], clocks: Sequence[str]) -> list[str]:
    own_day = {cell: _day(cell) for cell in set(days)}
    own_clock = {cell: _clock(cell) for cell in set(clocks)}
    return [f"{own_day[d]} {own_clock[c]}".strip() for d, c in zip(days, clocks, strict=True)]


def _day(cell: str) -> str:
    if serial := _SERIAL_DAY.fullmatch(cell):
        return (date(1899, 12, 30) + timedelta(int(serial[1]))).isoformat()
    if compact := _COMPACT_DAY.fullmatch(cell):
        return "-".join(compact.groups())
    return _MIDNIGHT.sub("", cell)


def _clock(cell: str) -> str:
    if compact := _COMPACT_CLOCK.fullmatch(cell):
        return ":".join(compact.groups())
    if _SHARE_OF_A_DAY.fullmatch(cell):
        minutes, seconds = divmod(round(DAY * float(cell.replace(",", "."))), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return _DAY_ZERO.sub("", cell)
