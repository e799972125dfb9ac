"""The payloads of a fleet's own topics, in their plain form."""

from datetime import datetime
from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType

from .limits import MAX_LABELS, MAX_LIFE, MAX_NAME, MAX_NUMBER, MAX_TEXT

Number = Annotated[float, Meta(ge=-MAX_NUMBER, le=MAX_NUMBER)]
Date = Annotated[datetime, Meta(tz=True)]
Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME)]
Word = Annotated[str, Meta(max_length=MAX_NAME)]
Serial = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]


class ReadingPayload(Struct, gc=False):
    """A reading. `time` is the unit's meter or, on the calendar, RFC 3339 or Unix time."""

    value: Number
    time: Number | Date | None = None
    life: Annotated[int, Meta(ge=0, le=MAX_LIFE)] | None = None
    conditions: dict[str, Number | Word | bool | None] | None = None
    """What drove wear since the unit's previous reading. The fleet's `conditions` are read."""
    at: Number | Date | None = None
    """The date of a reading on a meter. Default: its arrival."""
    signals: dict[str, Number | None] | None = None
    """The fleet's `signals` are read. In a fleet with no threshold they stand in for `value`."""


class GatewayReading(ReadingPayload, kw_only=True, gc=False):
    """A reading that names its unit."""

    unit: Name | Serial


class _Event(Struct, tag_field="event", tag=str.lower, kw_only=True):
    id: Name | Serial | None = None
    """An event whose id was seen before is skipped."""
    time: Number | Date | None = None
    """When it happened, on the clock of the unit's readings."""
    note: Annotated[str, Meta(max_length=MAX_TEXT)] | None = None


class Replaced(_Event):
    """The part was replaced. With a `time`, later readings belong to the new part."""


class Retired(_Event):
    """The unit left the fleet."""


class Failed(_Event):
    """The part broke or was condemned, whatever its level."""


class Repaired(_Event):
    """The level was set back, and the same part goes on."""


class Corrected(_Event, kw_only=True):
    """A reading was wrong."""

    time: Number | Date
    """The time of that reading."""
    value: Number | None
    """The right value. Null withdraws the reading."""


class Undone(_Event):
    """The unit's last event is taken back."""


class Described(_Event, kw_only=True):
    """What holds for this unit alone. It may come before the first reading."""

    threshold: Number | UnsetType | None = UNSET
    """The unit's own limit. Null goes back to the fleet's."""
    name: Word | UnsetType | None = UNSET
    """What people call it. Null takes the name away."""
    labels: Annotated[dict[Name, Word | Serial], Meta(max_length=MAX_LABELS)] | UnsetType | None = (
        UNSET
    )
    """All of its labels, such as {"site": "north"}."""


class Acknowledged(_Event):
    """Someone has seen an alert. It still fires, but is not repeated."""

    alert: Name | None = None
    """Its name or id. Default: all of the unit's."""
    until: Number | Name | None = None
    """A date, or a duration such as "3d". Default: until it resolves."""


EventPayload = (
    Replaced | Retired | Failed | Repaired | Corrected | Undone | Described | Acknowledged
)
