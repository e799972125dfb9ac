"""The payloads of a fleet's own topics, in their plain form."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .limits import MAX_LIFE, MAX_NAME, MAX_NUMBER

Number = Annotated[float, Meta(ge=-MAX_NUMBER, le=MAX_NUMBER)]
Date = Annotated[datetime, Meta(tz=True)]
Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME)]
Serial = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]


class ReadingPayload(Struct, gc=False):
    """A reading. `time` is the unit's meter or, on the calendar, RFC 3339 or Unix time."""

    value: Number
    time: Number | Date | None = None
    life: Annotated[int, Meta(ge=0, le=MAX_LIFE)] | None = None


class GatewayReading(ReadingPayload, kw_only=True, gc=False):
    """A reading that names its unit."""

    unit: Name | Serial


class EventPayload(Struct):
    """A part was replaced, or a unit left the fleet. An `id` that was seen before is skipped."""

    event: Literal["replaced", "retired"]
    id: Name | Serial | None = None
