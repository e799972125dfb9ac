"""Units that are due, as an iCalendar feed (RFC 5545)."""

import hashlib
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from icalendar import Calendar, Event

from ..core.messages import Forecast
from ..core.wording import percent, time_left


class Job(NamedTuple):
    forecast: Forecast
    day: date
    url: str | None


def feed(jobs: Iterable[Job], now: datetime) -> bytes:
    calendar = Calendar()
    for key, text in {
        "prodid": "-//wearcast//work list//EN",
        "version": "2.0",
        "x-wr-calname": "wearcast",
    }.items():
        calendar.add(key, text)
    for job in jobs:
        calendar.add_component(_event(job, now))
    return bytes(calendar.to_ical())


def _event(job: Job, now: datetime) -> Event:
    forecast, event = job.forecast, Event()
    # The id is the part's, so that a calendar moves the entry when its date moves.
    part = repr((forecast.fleet, forecast.unit, forecast.life)).encode()
    event.add("uid", f"{hashlib.blake2b(part, digest_size=16).hexdigest()}@wearcast")
    event.add("dtstamp", now)
    event.add("dtstart", job.day)
    event.add("dtend", job.day + timedelta(days=1))
    event.add("transp", "TRANSPARENT")
    failed = ", which has failed" * (forecast.state == "failed")
    event.add("summary", f"Replace {forecast.name or forecast.unit} ({forecast.fleet}){failed}")
    # Some calendars read a description as HTML, so users' text stands in the other fields.
    left = time_left(forecast.rul, forecast.time_unit).strip()
    if (dates := forecast.fails_at) and forecast.rul and not failed:
        left += (
            f" It should fail about {dates.median:%Y-%m-%d} ({percent(forecast.rul.level)} range"
            f" {dates.lower:%Y-%m-%d} to {dates.upper:%Y-%m-%d})."
        )
    elif not failed:
        left += " It is at risk, and has no date until its usage is known."
    if left:
        event.add("description", left)
    if forecast.labels:
        event.add("location", ", ".join(f"{key}: {text}" for key, text in forecast.labels.items()))
    if job.url:
        event.add("url", job.url)
    return event
