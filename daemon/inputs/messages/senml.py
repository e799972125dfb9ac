"""SenML in JSON (RFC 8428)."""

from typing import Any, NamedTuple

from . import fields
from .fields import says_nothing
from .limits import MAX_TEXT, check_batch
from .named import NamedSource
from .outcome import RETAINED, Outcome
from .refusal import MessageError
from .source import unit_of

_HINT = 'A SenML pack looks like [{"bn": "pump-1:", "n": "wear", "v": 0.47}].'
_VERSION = 10
# A smaller time counts from now.
_ABSOLUTE = 2**28


class _Record(NamedTuple):
    name: str
    time: float
    value: Any
    base_value: float


class SenmlSource(NamedSource):
    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        if (unit := self.unit_in(topic, outcome)) is None:
            return
        records = _resolve(fields.document(payload, _HINT))
        meters = {
            (part, record.time): record
            for record in records
            if self.time_name and (part := self.time_name.match(record.name)) is not None
        }

        def take(record: _Record) -> None:
            part = self.value_name.match(record.name)
            if part is None:
                return
            time: Any = record.time
            if self.time_name or not self.clock.calendar:
                meter = meters.get((part, record.time))
                time = meter and _value(meter)
                if self.time_name and says_nothing(time) and not says_nothing(record.value):
                    raise self.lacks_time()
            elif record.time < _ABSOLUTE:
                if outcome.retained:
                    outcome.skip(RETAINED)
                    return
                time += outcome.now
            self.add(outcome, unit_of(unit, part), time, _value(record))

        outcome.take_each(records, take)
        if not outcome.items:
            outcome.skip(self.none_named([record.name for record in records]))


def _value(record: _Record) -> Any:
    number = fields.as_number(record.value)
    return record.value if number is None else record.base_value + number


def _resolve(pack: Any) -> list[_Record]:
    """A base field holds for its record and the later ones, so a bad one spoils the pack."""
    if type(pack) is not list or not all(type(record) is dict for record in pack):
        raise MessageError("malformed", f"The payload is no array of records. {_HINT}")
    check_batch(len(pack))
    base_name, base_time, base_value = "", 0.0, 0.0
    records = []
    for record in pack:
        version = fields.as_number(record.get("bver", _VERSION))
        if version is None or version > _VERSION or any(key.endswith("_") for key in record):
            raise MessageError(
                "malformed", "The pack needs an extension of SenML. Send it as in RFC 8428."
            )
        base_name, name = record.get("bn", base_name), record.get("n", "")
        if type(base_name) is not str or type(name) is not str or len(base_name) > MAX_TEXT:
            raise MessageError(
                "name", f"Give `bn` and `n` as text, `bn` within {MAX_TEXT:,} characters."
            )
        base_time = fields.number("time", record.get("bt", base_time))
        base_value = fields.number("value", record.get("bv", base_value))
        time = base_time + fields.number("time", record.get("t", 0.0))
        records.append(
            _Record(base_name + name, time, record.get("v", record.get("vs")), base_value)
        )
    return records
