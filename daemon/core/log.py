"""What happened to a unit: its events and its alerts' changes, but none of its readings."""

from datetime import datetime
from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from .commands import EventKind
from .messages import Alert, Time

KEPT = 50
"""A unit's log holds this many events, and as many changes of alerts."""


class LoggedEvent(Struct, frozen=True, gc=False, tag="event", omit_defaults=True, kw_only=True):
    """An event that counted."""

    at: datetime
    """By the daemon's clock."""
    fleet: str
    unit: str
    life: int
    """The one in which it happened."""
    event: EventKind
    id: str | None = None
    time: Time | None = None
    note: str | None = None
    value: float | UnsetType | None = UNSET
    threshold: float | UnsetType | None = UNSET
    name: str | UnsetType | None = UNSET
    labels: dict[str, str] | UnsetType = UNSET
    alert: str | None = None
    until: datetime | None = None


class LoggedAlert(Struct, frozen=True, gc=False, tag="alert", kw_only=True):
    """An alert that fired or resolved."""

    at: datetime
    fleet: str
    unit: str | None
    life: int | None
    id: str
    name: str
    status: Literal["firing", "resolved"]
    severity: str
    message: str


LogEntry = LoggedEvent | LoggedAlert


def logged_alert(alert: Alert) -> LoggedAlert:
    return LoggedAlert(
        at=alert.ended_at or alert.started_at,
        fleet=alert.fleet,
        unit=alert.unit,
        life=alert.life,
        id=alert.id,
        name=alert.name,
        status=alert.status,
        severity=alert.severity,
        message=alert.message,
    )
