"""What the core takes in, from any source."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from msgspec import Struct

EventKind: TypeAlias = Literal["replaced", "retired"]


class Reading(Struct, frozen=True, gc=False, omit_defaults=True):
    unit: str
    time: float
    value: float
    life: int | None = None
    conditions: Mapping[str, float | str] | None = None
    """What drove wear since the unit's previous reading."""


class Event(Struct, frozen=True, gc=False, omit_defaults=True):
    unit: str
    kind: EventKind
    id: str | None = None


Command: TypeAlias = Reading | Event
