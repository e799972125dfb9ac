"""Sources whose fields are found by paths: JSON, bare numbers and line protocol."""

from typing import Any

from ...config.paths import JsonPath, follow
from ...config.source import SourceConfig
from . import fields, influx
from .clock import Clock
from .fields import says_nothing
from .outcome import RETAINED, Outcome
from .refusal import MessageError
from .source import Source, unit_of

_HINT = "If the device sends another format, name it with `format` in the source."


class JsonSource(Source):
    def __init__(self, config: SourceConfig, clock: Clock) -> None:
        super().__init__(config, clock)
        self._value = JsonPath(config.value or "$")
        self._time, self._unit, self._life = (
            None if text is None else JsonPath(text)
            for text in (config.time, config.unit, config.life)
        )
        self._where = [(JsonPath(text), wanted) for text, wanted in config.where.items()]

    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        if (unit := self.unit_in(topic, outcome)) is None:
            return
        message = fields.document(payload, _HINT)
        records = self._records(message)
        if not records:
            self._miss(message, outcome)
        outcome.take_each(records, lambda record: self._take(unit, record, message, outcome))

    def _records(self, message: Any) -> list[Any]:
        if self._value.array is not None:
            array = follow(message, self._value.array)
            return array if type(array) is list else []
        if type(message) is list and self._value.steps and self._value.get(message) is None:
            return message
        # Telegraf wraps a batch so.
        if type(message) is dict and message.keys() == {"metrics"}:
            batch = message["metrics"]
            return batch if type(batch) is list and self._value.get(message) is None else [message]
        return [message]

    def _take(self, unit: str, record: Any, message: Any, outcome: Outcome) -> None:
        def find(path: JsonPath | None) -> Any:
            outside = path and path.array is None and self._value.array is not None
            return path and path.get(message if outside else record)

        for path, wanted in self._where:
            if not _same(found := find(path), wanted):
                said = "missing" if found is None else fields.quoted(found)
                outcome.skip(f"`{path.text}` is {said}, not {fields.quoted(wanted)}.")
                return
        value = find(self._value)
        if self.config.value is None and type(value) is dict:
            outcome.document = record
            raise MessageError("value", "The payload is an object. Give the source a `value` path.")
        if value is None:
            self._miss(record if self._value.array is None else message, outcome)
            return
        time = find(self._time) if self._time else self._default_time(record)
        if not says_nothing(value):
            if self._time and fields.is_absent(time):
                if outcome.retained:
                    outcome.skip(RETAINED)
                    return
                outcome.document = record
                raise MessageError("time", _lacks("time", self._time))
            if self._unit:
                if (name := find(self._unit)) is None:
                    outcome.document = record
                    raise MessageError("name", _lacks("unit", self._unit))
                unit = unit_of(unit, fields.name(name))
        self.add(outcome, unit, time, value, find(self._life))

    def _default_time(self, record: Any) -> Any:
        return None

    def _miss(self, document: Any, outcome: Outcome) -> None:
        outcome.skip(f"`{self._value.text}` is missing or null.")
        outcome.document = outcome.document or document


class InfluxSource(JsonSource):
    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        if (unit := self.unit_in(topic, outcome)) is None:
            return

        def take(line: str) -> None:
            if point := influx.point(line):
                self._take(unit, point, point, outcome)

        outcome.take_each(influx.lines(fields.text_of(payload)), take)

    def _default_time(self, record: Any) -> Any:
        return record["timestamp"] if self.clock.calendar else None


def _same(found: object, wanted: str | float) -> bool:
    if isinstance(found, bool) or isinstance(wanted, bool):
        return found is wanted
    if isinstance(found, str) and isinstance(wanted, str):
        return found == wanted
    number = fields.as_number(found)
    return number is not None and number == fields.as_number(wanted)


def _lacks(key: str, path: JsonPath) -> str:
    return f"The message has a value but no `{path.text}`. Check `{key}` in the source."
