"""Times that only their whole column shows to be dates or durations."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from .headers import Clock
from .moments import is_date
from .numbers import spell
from .table import Stored

_YEAR, _MONTH = r"((?:19|20)\d\d)", r"(0[1-9]|1[0-2])"
_YEAR_FIRST = re.compile(rf"^\s*{_YEAR}{_MONTH}(\d\d)(\d\d)?(\d\d)?(\d\d)?\s*$")
_YEAR_AND_MONTH = re.compile(rf"^\s*{_YEAR}\.?{_MONTH}\s*$")
_OTHER_DATES = (
    (re.compile(rf"^\s*(\d\d?)\.{_YEAR}\s*$"), r"\2-\1-01"),
    # A spreadsheet drops the zero of 03012024.
    (re.compile(rf"^\s*(\d\d?)(\d\d){_YEAR}\s*$"), r"\1/\2/\3"),
    (re.compile(r"^\s*(\d\d)(\d\d)(\d\d)\s*$"), r"\1/\2/\3"),
)
_DURATION = re.compile(
    r"\s*(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?\s*", re.ASCII
)


class Respelling(NamedTuple):
    apply: Callable[[str], str]
    gives_dates: bool
    remark: str


def find_respelling(cells: Sequence[str], clock: Clock, *, of_months: bool) -> Respelling | None:
    """`cells` are the column's first. `of_months` says that its header speaks of months."""
    if 2 * sum(map(is_duration, cells)) > len(cells):
        return Respelling(hours_of, False, "as hours on a meter")
    numbers = [cell for cell in cells if spell(cell)]
    if 2 * len(numbers) <= len(cells):
        return None
    # Under a header that says "date", one mistyped day must not turn the column into a meter.
    ways = [] if clock == "meter" else [(_year_first, 0.5 if clock == "calendar" else 1)]
    if clock == "calendar" or of_months:
        ways.append((partial(_YEAR_AND_MONTH.sub, r"\1-\2"), 1))
    if clock == "calendar":
        ways += [(partial(pattern.sub, template), 1) for pattern, template in _OTHER_DATES]
    for apply, share in ways:
        if sum(is_date(apply(cell)) for cell in numbers) >= share * len(numbers):
            return Respelling(apply, True, "as dates; if they are a meter's, give --times meter")
    return None


def is_duration(cell: str) -> bool:
    return _DURATION.fullmatch(cell) is not None


def _year_first(cell: str) -> str:
    match = _YEAR_FIRST.match(cell)
    return cell if match is None else "{}-{}-{} {}:{}:{}".format(*match.groups("00"))


def hours_of(cell: str) -> str:
    match = _DURATION.fullmatch(cell)
    if match is None:
        return cell
    days, hours, minutes, seconds = map(float, match.groups("0"))
    return Stored(24 * days + hours + minutes / 60 + seconds / 3600)
