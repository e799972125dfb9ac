"""Forecasts as CSV for a spreadsheet."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache

from ..core.messages import Advice, FailureDates, Forecast, Time
from ..core.wording import number

_COLUMNS = (
    *("fleet", "unit", "life", "state", "time", "value", "readings", "time_unit"),
    *("rul_median", "rul_mean", "rul_lower", "rul_upper", "fails_at"),
    *("replace_after", "replace_at"),
)
_WORK_COLUMNS = (
    *("due", "fleet", "unit", "name", "state", "fails_at", "fails_at_lower", "fails_at_upper"),
    *("rul_median", "rul_lower", "rul_upper", "time_unit", "value"),
)

_MONTH = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    "|nov(ember)?|dec(ember)?)"
)
# What a spreadsheet would run as a formula, or change for good.
_NOT_TEXT = re.compile(
    rf"""
    (?![1-9]\d{{0,10}}\Z|0\Z)               # A short whole number comes back as it was.
    ( \s*[=+\-@\uff1d\uff0b\uff0d\uff20'#].*|[\t\r\n].*
    | [\s($€£]*[.,]?\d[\d\s.,:/-]*(e[-+]?\d+|[ap]m?)?[\s%)$€£]*  # 007, 1e5, 3-4, 1.10, 5%
    | true|false
    | {_MONTH}[\s./-]*\d[\d\s,./-]*|\d+[\s./-]*{_MONTH}[\d\s./-]*
    )""",
    re.S | re.I | re.X,
)
# In many countries a spreadsheet divides cells at semicolons.
_LATER_FORMULA = re.compile(r'(?<=[;\t])(?=[\s"]*[=+\-@])')


class _Echo:
    """Makes `writerow` return its line."""

    @staticmethod
    def write(line: str) -> str:
        return line


def csv_lines(forecasts: Iterable[Forecast], horizons: Sequence[float]) -> Iterator[str]:
    """The header, then a line for each forecast."""
    line = csv.writer(_Echo).writerow
    yield line([*_COLUMNS, *(f"p_fail_{number(within, 10)}" for within in horizons)])
    for forecast in forecasts:
        chances = {chance.within: chance.probability for chance in forecast.p_fail}
        rul, dates, advice = forecast.rul, forecast.fails_at, forecast.replace
        yield line(
            [
                _text(forecast.fleet),
                _text(forecast.unit),
                forecast.life,
                forecast.state,
                _time(forecast.time),
                forecast.value,
                forecast.readings,
                _text(forecast.time_unit),
                *((rul.median, rul.mean, rul.lower, rul.upper) if rul else [None] * 4),
                _time(dates.median) if isinstance(dates, FailureDates) else None,
                *((advice.after, _time(advice.at)) if isinstance(advice, Advice) else [None] * 2),
                *map(chances.get, horizons),
            ]
        )


def work_lines(
    jobs: Iterable[tuple[datetime | None, Forecast]], labels: Sequence[str]
) -> Iterator[str]:
    """The header, then a line for each unit and the date on which it is due."""
    line = csv.writer(_Echo).writerow
    yield line([*_WORK_COLUMNS, *map(_text, labels)])
    for due, forecast in jobs:
        rul, dates, own = forecast.rul, forecast.fails_at, forecast.labels or {}
        yield line(
            [
                _time(due),
                *map(_text, (forecast.fleet, forecast.unit, forecast.name or "")),
                forecast.state,
                *map(_time, (dates.median, dates.lower, dates.upper) if dates else [None] * 3),
                *((rul.median, rul.lower, rul.upper) if rul else [None] * 3),
                _text(forecast.time_unit),
                forecast.value,
                *(_text(own.get(key, "")) for key in labels),
            ]
        )


@lru_cache(maxsize=16)
def _text(text: str) -> str:
    text = _LATER_FORMULA.sub("'", text)
    return f"'{text}" if _NOT_TEXT.fullmatch(text) else text


def _time(time: Time | None) -> str | float | None:
    return time.isoformat().replace("+00:00", "Z") if isinstance(time, datetime) else time
