"""SenML in JSON (RFC 8428)."""

from typing import Any, NamedTuple

from .. import fields
from ..fields import says_nothing
from ..limits import MAX_TEXT, check_batch, check_names
from ..named import TIME, VALUE, NamedSource
from ..outcome import RETAINED, Outcome
from ..refusal import MessageError
from ..source import unit_of

_HINT = 'A SenML pack looks like [{"bn": "pump-1:", "n": "wear", "v": 0.47}].'
_VERSION = 10
_WITH_SECONDARY_UNITS = 26  # RFC 9100
# A smaller time counts from now.
_ABSOLUTE = 2**28


class _Record(NamedTuple):
    name: str
    time: float
    value: object
    measure: object


class Reader(NamedSource):
    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        if (unit := self.unit_in(topic, outcome)) is None:
            return
        records = _resolve(fields.document(payload, _HINT))
        roles = [(record, dict(self.roles(record.name))) for record in records]
        meters = {(parts[TIME], it.time): it for it, parts in roles if TIME in parts}
        signals = self._signals(roles, outcome)
        conditions = self.config.conditions.keys()
        if conditions:  # A reading has those that were measured by its time.
            roles.sort(key=lambda pair: (pair[0].time, conditions.isdisjoint(pair[1])))
        leading = {VALUE} if self.gauged else self.config.signals.keys()

        def take(pair: tuple[_Record, dict[str, str]]) -> None:
            record, parts = pair
            for key in parts.keys() & conditions:
                whose = self.owner(topic, unit, parts[key])
                self.note_condition(key, record.value, record.measure, whose, outcome)
            if (part := next((parts[key] for key in parts if key in leading), None)) is None:
                return
            own = signals.pop((part, record.time), None)
            if not (self.gauged or own):
                return  # They went with the first of their time.
            time: object = None
            if self.config.time:
                if meter := meters.get((part, record.time)):
                    time = self.measured(TIME, meter.value, meter.measure, outcome)
                if says_nothing(time) and not says_nothing(record.value):
                    raise self.lacks_time()
            elif self.clock.calendar:
                if record.time < _ABSOLUTE and outcome.retained:
                    outcome.skip(RETAINED)
                    return
                time = record.time + outcome.now * (record.time < _ABSOLUTE)
            value = None
            if self.gauged:
                value = self.measured(VALUE, record.value, record.measure, outcome)
            name = unit_of(unit, part)
            held = self.conditions_of(self.owner(topic, unit, ""), name)
            self.add(outcome, name, time, value, conditions=held, signals=own)

        outcome.take_each(roles, take)
        if not outcome.items:
            outcome.skip(self.none_named(record.name for record in records))

    def _signals(
        self, roles: list[tuple[_Record, dict[str, str]]], outcome: Outcome
    ) -> dict[tuple[str, float], dict[str, float]]:
        """By their name's part of the unit's name, and their time."""
        found: dict[tuple[str, float], dict[str, float]] = {}
        for record, parts in roles if self.config.signals else ():
            for key in parts.keys() & self.config.signals.keys():
                if (level := self.signal(key, record.value, record.measure, outcome)) is not None:
                    found.setdefault((parts[key], record.time), {})[key] = level
        return found


def _resolve(pack: Any) -> list[_Record]:
    """A base field holds for its record and the later ones, so a bad one spoils the pack."""
    if type(pack) is not list or not all(type(record) is dict for record in pack):
        raise MessageError("malformed", f"The payload is no array of records. {_HINT}")
    check_batch(len(pack))
    base_name, base_time, base_value, base_measure = "", 0.0, 0.0, None
    records, characters = [], 0
    for record in pack:
        _check_version(record)
        base_name, name = record.get("bn", base_name), record.get("n", "")
        if type(base_name) is not str or type(name) is not str or len(base_name) > MAX_TEXT:
            raise MessageError(
                "name", f"Give `bn` and `n` as text, `bn` within {MAX_TEXT:,} characters."
            )
        check_names(characters := characters + len(base_name) + len(name))
        base_time = fields.number("time", record.get("bt", base_time))
        base_value = fields.number("value", record.get("bv", base_value))
        base_measure = record.get("bu", base_measure)
        time = base_time + fields.number("time", record.get("t", 0.0))
        value = record.get("v", record.get("vs", record.get("vb")))
        if (number := fields.as_number(value)) is not None:
            value = base_value + number
        records.append(_Record(base_name + name, time, value, record.get("u", base_measure)))
    return records


def _check_version(record: dict[str, Any]) -> None:
    version = fields.as_number(record.get("bver", _VERSION))
    known = version is not None and (version <= _VERSION or version == _WITH_SECONDARY_UNITS)
    if not known or any(key.endswith("_") for key in record):
        raise MessageError(
            "malformed", "The pack needs an extension of SenML. Send it as in RFC 8428."
        )
