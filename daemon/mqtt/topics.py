"""A fleet's MQTT topics."""

import re
from urllib.parse import quote, unquote

# What one level of a topic cannot hold, and a percent sign that would read as an escape.
_UNSAFE = re.compile(r"[/+#\x00-\x1f\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]|%(?=[0-9A-Fa-f]{2})")


def to_level(unit: str) -> str:
    """A unit's name as one level of a topic, percent-encoded only where it must be."""
    if not unit.isascii() and not unit.isprintable():
        return quote(unit, safe="")
    return _UNSAFE.sub(lambda match: quote(match[0], safe=""), unit)


def from_level(level: str) -> str:
    return unquote(level) if "%" in level else level


class Topics:
    def __init__(self, prefix: str, fleet: str) -> None:
        self.root = f"{prefix}/{fleet}/"
        self.readings = self.root + "readings"
        self.summary = self.root + "summary"
        self.rejected = self.root + "rejected"
        self.confirmation = self.root + "confirmation"
        self.status = self.root + "status"
        self.incoming = (self.root + "+/reading", self.readings, self.root + "+/event")

    def reading(self, unit: str) -> str:
        return f"{self.root}{to_level(unit)}/reading"

    def event(self, unit: str) -> str:
        return f"{self.root}{to_level(unit)}/event"

    def forecast(self, unit: str) -> str:
        return f"{self.root}{to_level(unit)}/forecast"

    def alert(self, unit: str | None) -> str:
        return self.root + ("alert" if unit is None else f"{to_level(unit)}/alert")
