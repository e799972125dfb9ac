"""One date, in any usual spelling."""

import math
import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

ORDERS = ("dmy", "mdy", "ymd")
DAY = 86400
_UNIX_DAY = date(1970, 1, 1).toordinal()
_NO_DAYS = (math.nan, math.nan, math.nan)

# English, German, French, Spanish, Italian, Dutch and Portuguese, less their accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"st|nd|rd|th|er|of|de|at|um|年|月|日|년|월|일"
    r"|(?:mon|tue?s?|wed(?:nes)?|thu?r?s?|fri|sat(?:ur)?|sun)(?:day)?"
)
# Only abbreviations that name one offset. CST, IST and BST name several.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2}
_ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "jst": 9, "est": -5, "edt": -4, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?|uhr)?"
    rf" ?({'|'.join(_ZONES)})? ?(?:([-+])(\d\d?):?(\d\d)?)?",
)
_CLOCK_START = re.compile(r"(?:^|[ t_,]+)(?=\d\d?:\d\d)")
_BARE_NUMBER = re.compile(r"\s*\d+(?:[.,]\d+)?\s*")
_WORDS = re.compile(r"\d+|[^\W\d_]+")
_DAY_SHAPE = re.compile(r"(?:[^\W_]|[-/., ])+")
_NUMERIC_DAY = re.compile(r"\d{1,4}([-/.]) ?\d\d?\1 ?\d{1,4}\.?|\d{8}|\d{4}[-/]\d\d")
_WEEK = re.compile(r"(\d{4})-?w(\d\d)(?:-?([1-7]))?")
# Rarer spellings, each with its way to a usual one.
_REWRITES = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r"([-+]\d\d:?\d\d|\dz) ?(?:\(.*\)|\[.*\]|[a-z]{3,5})$", r"\1"),  # +0100 CET
        (r"^(.+) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$", r"\1 \3 \2"),  # Jan 3 06:30:00 2024
        (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.+)", r"\2 \1"),  # 06:30 3/1/2024
        (r"^(\d{4}-\d\d-\d\d|\d\d[a-z]{3}\d{4})[-:](?=\d\d[:.])", r"\1 "),  # 03JAN2024:06:30
        (r"^(\d{8})[t_ -](\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),  # 20240103T063000
        (r"^(\d{8})[t_ -](\d\d)(\d\d)", r"\1 \2:\3"),
        (r"(?<=\d) (\d\d?)\.(\d\d)\.(\d\d)\b", r" \1:\2:\3"),  # 06.30.00
        (r"(?<=\d) (\d\d?)[.h](\d\d)$", r" \1:\2"),  # 6.30, 06h30
        (r"(?<=\d),? (\d\d?) ?([ap]m)$", r" \1:00 \2"),  # 6 AM
        (r"^(\d\d?)[-/]((?:19|20)\d\d)$", r"\2-\1-01"),  # 01/2024
    )
]


class Moment(NamedTuple):
    """Seconds since 1970 in each order of day, month and year; NaN where that gives no date."""

    dmy: float
    mdy: float
    ymd: float
    local: bool
    """No offset was given, so these are the seconds on a wall clock."""


_NO_MOMENT = Moment(*_NO_DAYS, local=False)


def is_date(cell: str) -> bool:
    return not _BARE_NUMBER.fullmatch(cell) and not all(map(math.isnan, moment_of(cell)[:3]))


def is_clock(cell: str) -> bool:
    return _clock(cell.strip().lower()) is not None


def moment_of(cell: str) -> Moment:
    if len(cell) > 100:
        return _NO_MOMENT
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = cell.strip().lower()
    if moment := _usual_moment(cell):
        return moment
    for pattern, usual in _REWRITES:
        cell = pattern.sub(usual, cell)
    return _usual_moment(cell) or _NO_MOMENT


def _usual_moment(text: str) -> Moment | None:
    day, *rest = _CLOCK_START.split(text, maxsplit=1)
    clock = _clock(rest[0]) if rest else (0.0, True)
    if clock is None or (days := _days(day)) is _NO_DAYS:
        return None
    return Moment(days[0] + clock[0], days[1] + clock[0], days[2] + clock[0], clock[1])


@lru_cache(1 << 12)
def _clock(text: str) -> tuple[float, bool] | None:
    """Seconds past midnight, less any offset, and whether there was no offset."""
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hour, minute = int(match[1]), int(match[2])
    second = float((match[3] or "0").replace(",", "."))
    half, zone, sign, offset_hours, offset_minutes = match.groups()[3:]
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (half == "p")
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or seconds > DAY or int(offset_hours or 0) > 14:
        return None
    if sign:
        seconds -= int(f"{sign}1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0))
    return seconds - 3600 * _ZONES.get(zone, 0), not (zone or sign)


@lru_cache(1 << 14)
def _days(text: str) -> tuple[float, float, float]:
    """The start of a day, in each order."""
    if not _DAY_SHAPE.fullmatch(text):
        return _NO_DAYS
    if week := _WEEK.fullmatch(text):
        try:
            start = date.fromisocalendar(*map(int, week.groups("1")))
        except ValueError:
            return _NO_DAYS
        return _every_order(f"{start.year:04}", start.month, start.day)
    words = [word for word in _WORDS.findall(text) if not _FILLER.fullmatch(word)]
    numbers = [word for word in words if word.isdecimal()]
    names = [word for word in words if not word.isdecimal()]
    if names:
        month = _MONTHS.get(
            unicodedata.normalize("NFD", names[0]).encode("ascii", "ignore").decode()
        )
        if month is None or len(names) > 1 or len(numbers) not in (1, 2):
            return _NO_DAYS
        if len(numbers) == 1:
            return _every_order(numbers[0], month, 1) if len(numbers[0]) == 4 else _NO_DAYS
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _every_order(year, month, day)
    if not (_NUMERIC_DAY.fullmatch(text) or (len(numbers) == 3 and any(map(str.isalpha, text)))):
        return _NO_DAYS
    if len(numbers) == 1:
        return _every_order(text[:4], text[4:6], text[6:])
    if len(numbers[0]) == 4:
        return _every_order(numbers[0], numbers[1], numbers[2] if len(numbers) == 3 else 1)
    first, second, third = numbers
    return _start(third, second, first), _start(third, first, second), _start(first, second, third)


def _every_order(year: str, month: str | int, day: str | int) -> tuple[float, float, float]:
    start = _start(year, month, day)
    return start, start, start


def _start(year: str, month: str | int, day: str | int) -> float:
    if len(year) not in (2, 4) or len(str(month)) > 2 or len(str(day)) > 2:
        return math.nan
    # Two digits mean 1969 to 2068, as in POSIX.
    full_year = int(year) if len(year) == 4 else (int(year) - 69) % 100 + 1969
    try:
        return float(DAY * (date(full_year, int(month), int(day)).toordinal() - _UNIX_DAY))
    except ValueError:
        return math.nan
