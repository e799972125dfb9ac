"""From the numbers in a time column to a meter's readings or to Unix seconds."""

from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .headers import Clock
from .moments import DAY
from .notes import Notes

Times = Literal["meter", "unix", "excel"]

_EXCEL_1970 = 25569
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_RECENT_EXCEL_DAYS = (40_179, 51_136)  # 2010 to 2040
_UNIX_SECONDS = (946_684_800, 4_102_444_800)  # 2000 to 2100
_WRITABLE_SECONDS = (-62_135_000_000, 253_402_000_000)  # the years 1 to 9999
_QUARTER_HOUR = 900


def kind_of(times: NDArray[np.float64], clock: Clock, line: int, notes: Notes) -> Times:
    """What bare numbers are, from their size and from what their header says."""
    if clock == "meter":
        return "meter"
    if _within(unix_seconds(times), _UNIX_SECONDS):
        if clock == "either":
            notes.remark("read the times as Unix time; if they are a meter's, give --times meter")
        return "unix"
    if clock == "calendar" and _within(times, _EXCEL_DAYS):
        notes.remark("read the times as a spreadsheet's dates; if not, give --times meter")
        return "excel"
    if _within(times, _RECENT_EXCEL_DAYS):
        raise notes.error(
            line,
            f"times such as {times[0]:g} could be a meter's or a spreadsheet's dates; "
            "give --times meter or --times excel",
        )
    return "meter"


def _within(times: NDArray[np.float64], bounds: tuple[int, int]) -> bool:
    return bool(bounds[0] <= times.min() and times.max() <= bounds[1])


def unix_seconds(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Seconds, from Unix time in s, ms, µs or ns, which its size tells apart."""
    if times.max() < 1e11:
        return times
    per_second = np.select([times >= 1e17, times >= 1e14, times >= 1e11], [1e9, 1e6, 1e3], 1.0)
    return np.asarray(times / per_second)


def excel_seconds(days: NDArray[np.float64]) -> NDArray[np.float64]:
    """Seconds on a wall clock. A fraction of a day is seldom saved finely enough to hold less."""
    return np.round((np.clip(days, -1e9, 1e9) - _EXCEL_1970) * DAY)


def check_range(seconds: NDArray[np.float64], lines: NDArray[np.int64], notes: Notes) -> None:
    for index in (seconds.argmin(), seconds.argmax()):
        if not _within(seconds[index : index + 1], _WRITABLE_SECONDS):
            raise notes.error(int(lines[index]), "the time is no date on the calendar; correct it")


def to_utc(
    wall: NDArray[np.float64], unit: NDArray[np.intp], zone: tzinfo | None, notes: Notes
) -> NDArray[np.float64]:
    """Unix seconds, from wall-clock seconds in the order of the file."""
    if zone is None:
        if np.any(wall % DAY):
            notes.remark("read times that give no offset as UTC; name another zone with --timezone")
        return wall
    quarters, quarter = np.unique(wall // _QUARTER_HOUR, return_inverse=True)
    before, after = (_offsets(quarters, zone, fold)[quarter] for fold in (0, 1))
    seconds = wall - before
    # When the clocks go back, an hour comes twice. Only the order of rows tells which is meant.
    twice = np.flatnonzero(after < before)
    if twice.size:
        newest_first = _newest_first(wall, unit)
        latest: dict[tuple[int, float], float] = {}
        for index in twice[::-1] if newest_first else twice:
            night = (int(unit[index]), wall[index] // DAY)
            if seconds[index] <= latest.get(night, -np.inf):
                seconds[index] = wall[index] - after[index]
            latest[night] = seconds[index]
    return seconds


def _offsets(quarters: NDArray[np.float64], zone: tzinfo, fold: int) -> NDArray[np.float64]:
    start = datetime(1970, 1, 1, tzinfo=UTC).replace(tzinfo=None)
    moments = (start + timedelta(seconds=_QUARTER_HOUR * quarter) for quarter in quarters.tolist())
    offsets = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for moment in moments)
    return np.array([offset.total_seconds() for offset in offsets])


def _newest_first(times: NDArray[np.float64], unit: NDArray[np.intp]) -> bool:
    order = np.argsort(unit, kind="stable")
    return bool(np.sign(np.diff(times[order]))[np.diff(unit[order]) == 0].sum() < 0)
