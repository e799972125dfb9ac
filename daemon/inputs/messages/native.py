"""A fleet's own topics."""

from typing import Any

import msgspec

from ...core.commands import Event, Reading
from ...mqtt.topics import from_level
from . import fields
from .clock import Clock
from .limits import MAX_BATCH, MAX_DEPTH, MAX_NAME, check_shape
from .outcome import RETAINED, Outcome
from .payloads import GatewayReading, ReadingPayload
from .refusal import MessageError

_READING_HINT = 'A reading looks like {"time": 250, "value": 0.47}.'
_BATCH_HINT = 'A batch looks like [{"unit": "101", "time": 250, "value": 0.47}].'
_EVENT_HINT = 'An event looks like {"event": "replaced"} or {"event": "retired"}.'

_decode_one = msgspec.json.Decoder(ReadingPayload).decode
_decode_array = msgspec.json.Decoder(list[ReadingPayload]).decode
_decode_batch = msgspec.json.Decoder(list[GatewayReading]).decode


def is_native(path: str) -> bool:
    """`path` is a topic less the fleet's root."""
    return path == "readings" or path.partition("/")[2] in ("reading", "event")


class Native:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def plain(self, path: str, payload: bytes, now: float) -> list[Reading] | None:
        """The quick way, for readings in which nothing is unusual. It leaves the rest to `read`."""
        time = self._clock.plain
        unit, _, kind = path.partition("/")
        try:
            if kind != "reading":
                return self._plain_batch(payload, now) if path == "readings" else None
            if "%" in unit or not (0 < len(unit) <= MAX_NAME and unit.isprintable()):
                return None
            if len(payload) > 2 * MAX_DEPTH:
                check_shape(payload)
            if not payload.startswith(b"["):
                one = _decode_one(payload)
                return [Reading(unit, time(one.time, now), one.value, one.life)]
            if len(array := _decode_array(payload)) <= MAX_BATCH:
                return [Reading(unit, time(it.time, now), it.value, it.life) for it in array]
        except (msgspec.MsgspecError, UnicodeError, MessageError):
            pass
        return None

    def _plain_batch(self, payload: bytes, now: float) -> list[Reading] | None:
        check_shape(payload)
        batch, time = _decode_batch(payload), self._clock.plain
        if len(batch) > MAX_BATCH:
            return None
        readings = [Reading(str(it.unit), time(it.time, now), it.value, it.life) for it in batch]
        return readings if "".join([it.unit for it in readings]).isprintable() else None

    def read(self, path: str, payload: bytes, outcome: Outcome) -> None:
        level, _, kind = path.partition("/")
        unit = fields.name(from_level(level)) if kind else None
        if unit and kind == "event":
            _event(unit, fields.document(payload, _EVENT_HINT), outcome)
        else:
            body = fields.document(payload, _READING_HINT if unit else _BATCH_HINT)
            elements = body if type(body) is list else [body]
            outcome.take_each(elements, lambda element: self._reading(unit, element, outcome))

    def _reading(self, unit: str | None, element: Any, outcome: Outcome) -> None:
        if unit and type(element) is not dict:
            element = {"value": element}
        if type(element) is not dict or "value" not in element:
            hint = _READING_HINT if unit else _BATCH_HINT
            raise MessageError("malformed", f"There is no `value`. {hint}")
        value, time = element["value"], element.get("time")
        if fields.is_absent(value):
            outcome.skip("The value says that there is no reading.")
        elif outcome.retained and time is None:
            outcome.skip(RETAINED)
        else:
            reading = Reading(
                unit=unit or fields.name(element.get("unit")),
                value=fields.number("value", value),
                time=self._clock.read(time, outcome.now),
                life=fields.life(element.get("life")),
            )
            outcome.items.append(reading)


def _event(unit: str, body: Any, outcome: Outcome) -> None:
    kind = body.get("event") if type(body) is dict else None
    kind = kind.strip().lower() if type(kind) is str else None
    if kind not in ("replaced", "retired"):
        raise MessageError("malformed", f"The event is missing or unknown. {_EVENT_HINT}")
    event_id = None if body.get("id") in (None, "") else fields.name(body["id"], "id")
    if outcome.retained and event_id is None:
        outcome.skip("The event is retained and has no id, so it is no new event.")
    else:
        outcome.items.append(Event(unit, "replaced" if kind == "replaced" else "retired", event_id))
