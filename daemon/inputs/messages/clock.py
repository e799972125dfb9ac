"""From the time in a message to the fleet's own: a meter's count, or Unix seconds."""

import re
from copy import copy
from datetime import UTC, datetime
from math import inf
from typing import Any

import msgspec

from ...config.fleet import FleetConfig
from ...core.wording import duration
from . import fields
from .limits import MAX_TEXT
from .refusal import MessageError

# The year 5138 in seconds and 1973 in milliseconds, so size tells s, ms, µs and ns apart.
_LONGEST_SECONDS = 1e11
_END_OF_1970 = 365 * 86400
_LAST_SECOND = 253_402_300_799  # of the year 9999
_COMPACT_DATE = re.compile(r"(?:19|20)\d{6}")


class Clock:
    def __init__(self, fleet: FleetConfig) -> None:
        self.calendar = fleet.calendar
        self._zone = fleet.zone
        self._skew = fleet.skew

    def plain(self, time: float | datetime | None, now: float) -> float:
        """The time of a typed payload."""
        if not self.calendar:
            if type(time) is float:
                return time
            raise _needs_meter(time)
        if time is None:
            return now
        if isinstance(time, datetime):
            seconds = time.timestamp()
        elif time < _LONGEST_SECONDS:
            seconds = time
        else:
            seconds = time / (1e3 if time < 1e14 else 1e6 if time < 1e17 else 1e9)
        if 0 <= seconds <= now + self._skew and seconds <= _LAST_SECOND:
            return seconds
        raise self._implausible(seconds)

    def all_plain(self, times: list[Any], now: float) -> list[float]:
        """As `plain`, but with no call for each where all are right as they stand."""
        if set(map(type, times)) == {float} and (
            not self.calendar or 0 <= min(times) <= max(times) <= min(now, _LONGEST_SECONDS - 1)
        ):
            return times
        return [self.plain(time, now) for time in times]

    def read(self, raw: object, now: float) -> float:
        """The time in any spelling."""
        if raw is None:
            return self.plain(None, now)
        if isinstance(raw, str) and (
            fields.as_number(raw) is None or (self.calendar and _COMPACT_DATE.fullmatch(raw))
        ):
            if not self.calendar:
                raise _needs_meter(raw)
            return self.plain(self._date(raw[:MAX_TEXT], now), now)
        return self.plain(fields.number("time", raw), now)

    def date(self, raw: object, now: float, *, future: bool = False) -> float:
        """A date on the calendar, whatever the fleet is timed by."""
        clock = copy(self)
        clock.calendar, clock._skew = True, inf if future else self._skew
        return clock.read(raw, now)

    def read_device(self, raw: object, now: float) -> float:
        """As `read`, for a device that counts from 1970 until it has reached a time server."""
        time = self.read(raw, now)
        if self.calendar and raw is not None and time < _END_OF_1970:
            raise MessageError(
                "clock_skew",
                f"The time {fields.quoted(raw)} is in 1970, so the device's clock is not set."
                " Set it, or leave `time` out of the source to use the time of arrival.",
            )
        return time

    def _date(self, text: str, now: float) -> datetime:
        try:
            # The typed payloads' parser comes first, so that both round nanoseconds alike.
            date = msgspec.convert(text, datetime)
        except (msgspec.ValidationError, UnicodeError):
            date = _iso_date(text)
        if date.tzinfo is not None:
            return date
        if self._zone is None:
            raise MessageError(
                "time",
                f"The time {fields.quoted(text)} has no offset. Add one, or give the fleet a"
                ' timezone such as "Europe/Berlin" or "UTC".',
            )
        # When the clocks go back, an hour comes twice.
        both = (date.replace(tzinfo=self._zone, fold=fold) for fold in (0, 1))
        return min(both, key=lambda date: abs(date.timestamp() - now))

    def _implausible(self, seconds: float) -> MessageError:
        if seconds < 0:
            return MessageError("clock_skew", "The time is before 1970. Check the sender's clock.")
        date = datetime.fromtimestamp(min(seconds, _LAST_SECOND), UTC)
        return MessageError(
            "clock_skew",
            f"The time {date:%Y-%m-%d %H:%M} UTC is ahead of the daemon's clock by more than the"
            f" limit, max_skew = {duration(self._skew)}. Check both clocks, or raise max_skew.",
        )


def _iso_date(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text.strip().upper().replace(" UTC", "Z"))
    except ValueError:
        raise MessageError(
            "time",
            f"The time {fields.quoted(text)} is no date. Give Unix time, or RFC 3339 such as"
            " 2025-03-01T06:00:00Z.",
        ) from None


def _needs_meter(time: object) -> MessageError:
    return MessageError(
        "time",
        f"The time is {'missing' if time is None else fields.quoted(str(time))}, but this fleet"
        " counts on each unit's meter. Send that as a number, or give the fleet an epoch such"
        ' as "6h" to use the calendar.',
    )
