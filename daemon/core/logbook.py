"""The events that counted, on their way to the stored log."""

from msgspec import UNSET

from .commands import Event
from .log import LoggedEvent
from .settings import Settings
from .view import date


class Logbook:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._entries: list[LoggedEvent] = []

    def write(self, event: Event, life: int, now: float) -> None:
        settings = self._settings
        entry = LoggedEvent(
            at=date(now),
            fleet=settings.name,
            unit=event.unit,
            life=life,
            event=event.kind,
            id=event.id,
            time=date(event.time) if settings.calendar and event.time is not None else event.time,
            note=event.note,
            value=event.value if event.kind == "corrected" else UNSET,
            threshold=event.threshold,
            name=event.name,
            labels=event.labels,
            alert=event.alert,
            until=None if event.until is None else date(event.until),
        )
        self._entries.append(entry)

    def drain(self) -> list[LoggedEvent]:
        entries, self._entries = self._entries, []
        return entries
