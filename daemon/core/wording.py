"""Numbers, times and remaining lives as people read them."""

from datetime import datetime

from .messages import Rul, Time


def number(value: float, digits: int = 6) -> str:
    """At most `digits` significant digits, and no exponent at everyday sizes."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.15g}"


def span(value: float, time_unit: str, digits: int = 3) -> str:
    return f"{number(value, digits)} {time_unit}".rstrip()


def moment(time: Time | None, time_unit: str) -> str:
    if time is None:
        return "-"
    if isinstance(time, datetime):
        return time.strftime("%Y-%m-%d %H:%M UTC")
    return span(time, time_unit, digits=10)


def duration(seconds: float) -> str:
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return span(seconds / size, unit)
    return span(seconds, "s")


def percent(share: float) -> str:
    return f"{number(100 * share, 3)}%"


def time_left(rul: Rul | None, time_unit: str) -> str:
    """A sentence to follow another, or nothing when there is no forecast to give."""
    if rul is None or not rul.upper:
        return ""
    return (
        f" It has about {span(rul.median, time_unit)} left ({percent(rul.level)} range"
        f" {number(rul.lower, 3)} to {span(rul.upper, time_unit)})."
    )


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that none drives the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]
