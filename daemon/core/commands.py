"""What the core takes in, from any source."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from msgspec import UNSET, Struct, UnsetType

EventKind: TypeAlias = Literal[
    "replaced", "retired", "failed", "repaired", "corrected", "undone", "described", "acknowledged"
]


class Reading(Struct, frozen=True, gc=False, omit_defaults=True):
    unit: str
    time: float
    value: float
    life: int | None = None
    conditions: Mapping[str, float | str] | None = None
    """What drove wear since the unit's previous reading."""
    signals: Mapping[str, float] | None = None
    """What further sensors read. In a fleet with no threshold they stand in for `value`."""
    at: float | None = None
    """The date of a reading on a meter, in Unix seconds."""


class Event(Struct, frozen=True, gc=False, omit_defaults=True):
    unit: str
    kind: EventKind
    id: str | None = None
    time: float | None = None
    """When it happened, on the clock of the readings. For `corrected`, the reading's time."""
    value: float | None = None
    """For `corrected`, the right value. None withdraws the reading."""
    threshold: float | UnsetType | None = UNSET
    """For `described`, the unit's own limit. None goes back to the fleet's."""
    note: str | None = None
    name: str | UnsetType | None = UNSET
    """For `described`, what people call the unit."""
    labels: dict[str, str] | UnsetType = UNSET
    """For `described`, all of the unit's labels."""
    alert: str | None = None
    """For `acknowledged`, an alert's name or id. None means all that the unit has."""
    until: float | None = None
    """For `acknowledged`, in Unix seconds. None means until it resolves."""


Command: TypeAlias = Reading | Event
