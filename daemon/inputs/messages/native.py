"""A fleet's own topics."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

import msgspec

from ...config.fleet import FleetConfig
from ...core.commands import Reading
from ...mqtt.topics import from_level
from . import events, fields
from .clock import Clock
from .limits import MAX_DEPTH, MAX_NAME, check_batch, check_shape
from .order import in_order
from .outcome import NO_GAUGE, RETAINED, WITHOUT_CONDITION, WITHOUT_SIGNAL, Conditions, Outcome
from .payloads import GatewayReading, ReadingPayload
from .refusal import MessageError

_READING_HINT = 'A reading looks like {"time": 250, "value": 0.47}.'
_BATCH_HINT = 'A batch looks like [{"unit": "101", "time": 250, "value": 0.47}].'

_decode_one = msgspec.json.Decoder(ReadingPayload).decode
_decode_array = msgspec.json.Decoder(list[ReadingPayload]).decode
_decode_batch = msgspec.json.Decoder(list[GatewayReading]).decode


def is_native(path: str) -> bool:
    """`path` is a topic less the fleet's root."""
    return path == "readings" or path.partition("/")[2] in ("reading", "event")


class Native:
    def __init__(self, clock: Clock, fleet: FleetConfig) -> None:
        self._clock = clock
        self._conditions = fleet.conditions
        self._signals, self._gauged = fleet.signals, fleet.gauged

    def plain(self, path: str, payload: bytes, now: float) -> list[Reading] | None:
        """The quick way, for readings in which nothing is unusual. It leaves the rest to `read`."""
        if self._signals:
            return None
        unit, _, kind = path.partition("/")
        try:
            if kind != "reading":
                return self._plain_batch(payload, now) if path == "readings" else None
            if "%" in unit or not (0 < len(unit) <= MAX_NAME and unit.isprintable()):
                return None
            if len(payload) > 2 * MAX_DEPTH:
                check_shape(payload)
            if payload[:1] == b"[":
                return self._plain_array(repeat(unit), _decode_array(payload), now)
            one = _decode_one(payload)
            time = one.time
            if self._clock.calendar or type(time) is not float:
                time = self._clock.plain(time, now)
            conditions = self._plain_conditions(one.conditions) if one.conditions else None
            if one.at is not None:
                return None
            return [Reading(unit, time, one.value, one.life, conditions)]
        except (msgspec.MsgspecError, UnicodeError, MessageError):
            return None

    def _plain_batch(self, payload: bytes, now: float) -> list[Reading] | None:
        check_shape(payload)
        batch = _decode_batch(payload)
        units = [str(it.unit) for it in batch]
        return self._plain_array(units, batch, now) if "".join(units).isprintable() else None

    def _plain_array(
        self, units: Iterable[str], array: Sequence[ReadingPayload], now: float
    ) -> list[Reading] | None:
        check_batch(len(array))
        if any(it.at is not None for it in array):
            return None
        times = self._clock.all_plain([it.time for it in array], now)
        values, lives = [it.value for it in array], [it.life for it in array]
        conditions: Iterable[Any] = repeat(None)
        if self._conditions:
            conditions = [self._plain_conditions(it.conditions or {}) for it in array]
        return in_order(list(map(Reading, units, times, values, lives, conditions)), now)

    def _plain_conditions(self, given: Mapping[str, object]) -> Conditions | None:
        found = {}
        for key in self._conditions:
            raw = given.get(key)
            if (value := raw if type(raw) is float else fields.condition(key, raw)) is not None:
                found[key] = value
        return found or None

    def read(self, path: str, payload: bytes, outcome: Outcome) -> None:
        level, _, kind = path.partition("/")
        unit = fields.name(from_level(level)) if kind else None
        if unit and kind == "event":
            events.read_event(unit, fields.document(payload, events.HINT), self._clock, outcome)
        else:
            body = fields.document(payload, _READING_HINT if unit else _BATCH_HINT)
            elements = body if type(body) is list else [body]
            outcome.take_each(elements, lambda element: self._reading(unit, element, outcome))

    def _reading(self, unit: str | None, element: Any, outcome: Outcome) -> None:
        if unit and type(element) is not dict:
            element = {"value": element}
        if type(element) is not dict or (self._gauged and "value" not in element):
            hint = _READING_HINT if unit else _BATCH_HINT
            raise MessageError("malformed", f"There is no `value`. {hint}")
        value, time = element["value"] if self._gauged else NO_GAUGE, element.get("time")
        signals = self._read_signals(element.get("signals"), outcome) if self._signals else None
        if fields.is_absent(value) or not (self._gauged or signals):
            outcome.skip("The value says that there is no reading.")
        elif outcome.retained and time is None:
            outcome.skip(RETAINED)
        else:
            reading = Reading(
                unit=unit or fields.name(element.get("unit")),
                value=fields.number("value", value),
                time=self._clock.read(time, outcome.now),
                life=fields.life(element.get("life")),
                conditions=self._read_conditions(element.get("conditions"), outcome),
                signals=signals,
                at=self._read_date(element.get("at"), outcome),
            )
            outcome.items.append(reading)

    def _read_date(self, raw: object, outcome: Outcome) -> float | None:
        if self._clock.calendar or fields.is_absent(raw):
            return None
        try:
            return self._clock.date(raw, outcome.now)
        except MessageError as error:
            outcome.warn("A reading was taken without its `at`.", error)
            return None

    def _read_signals(self, given: object, outcome: Outcome) -> dict[str, float] | None:
        if type(given) is dict and any(key in given for key in self._signals):
            return outcome.signals((key, given.get(key)) for key in self._signals)
        example = f'"signals": {{"{self._signals[0]}": 1.2}}'
        error = MessageError("signal", f"There is none of the fleet's signals. Send {example}.")
        if not self._gauged:
            raise error
        if given:
            outcome.warn(WITHOUT_SIGNAL, error)
        return None

    def _read_conditions(self, given: object, outcome: Outcome) -> Conditions | None:
        if type(given) is dict:
            return outcome.conditions((key, given.get(key)) for key in self._conditions)
        if given is not None and self._conditions:
            detail = f'`conditions` is {fields.quoted(given)}. Write it like {{"load": 0.8}}.'
            outcome.warn(WITHOUT_CONDITION, MessageError("condition", detail))
        return None
