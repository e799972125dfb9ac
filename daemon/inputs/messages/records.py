"""What the formats share whose fields are found by paths, such as JSON and line protocol."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ...config.paths import JsonPath, Steps
from ...config.source import SourceConfig, Wanted
from . import fields, opcua
from .clock import Clock
from .memory import Memory
from .outcome import NO_GAUGE, RETAINED, Conditions, Outcome
from .refusal import MessageError
from .source import Source, unit_of


class Record(NamedTuple):
    """One turn of the loops in the value's path."""

    nodes: tuple[Any, ...]
    """The document, and where each loop stands."""
    keys: tuple[str, ...] = ()
    """What each `{unit}` stands for."""

    def find(self, path: JsonPath, any_status: bool = False) -> Any:
        node = self.nodes[len(path.loops)]
        found = _follow(node, path.steps, any_status)
        if found is None and type(node) is dict:
            return node.get(path.text)  # A flat key with dots in it.
        return found


class RecordSource(Source):
    def __init__(self, config: SourceConfig, clock: Clock, memory: Memory) -> None:
        super().__init__(config, clock, memory)
        self._value = JsonPath(config.leading)
        self._time, self._unit, self._life = (
            None if text is None else JsonPath(text)
            for text in (config.time, config.unit, config.life)
        )
        self._conditions = {key: JsonPath(text) for key, text in config.conditions.items()}
        self._signals = {key: JsonPath(text) for key, text in config.signals.items()}
        self._where = {JsonPath(text): wanted for text, wanted in config.where.items()}
        others = [self._time, self._unit, self._life, *self._conditions.values(), *self._where]
        others += self._signals.values()
        # In {"at": 5, "a": 0.4, "b": 0.7}, the key of the time is no unit.
        self._taken_keys = [
            {
                path.steps[len(loop.steps)]
                for path in filter(None, others)
                if len(path.loops) == depth and len(path.steps) > len(loop.steps)
                if path.steps[: len(loop.steps)] == loop.steps
            }
            for depth, loop in enumerate(self._value.loops)
        ]

    def default_time(self, document: Any) -> object:
        """The format's own timestamp."""
        return None

    def fits(self, document: Any) -> bool:
        """Whether the value's path leads somewhere, up to its first loop."""
        if not self._value.loops:
            paths = [self._value, *self._signals.values()]
            return any(Record((document,)).find(path) is not None for path in paths)
        steps, over_keys = self._value.loops[0]
        return type(_follow(document, steps)) is (dict if over_keys else list)

    def records(self, document: Any, outcome: Outcome) -> Iterator[Record]:
        none = True
        for record in self._turns(Record((document,))):
            none = False
            yield record
        if none:
            self._miss(document, outcome)

    def _turns(self, record: Record) -> Iterator[Record]:
        nodes, keys = record
        depth = len(nodes) - 1
        if depth == len(self._value.loops):
            yield record
            return
        steps, over_keys = self._value.loops[depth]
        found = _follow(nodes[-1], steps)
        if over_keys and type(found) is dict:
            for key, node in found.items():
                if key not in self._taken_keys[depth]:
                    yield from self._turns(Record((*nodes, node), (*keys, key)))
        elif not over_keys and type(found) is list:
            for node in found:
                yield from self._turns(Record((*nodes, node), keys))

    def take(self, unit: str, record: Record, outcome: Outcome) -> None:
        """`unit` is what the topic says of the name."""
        for path, wanted in self._where.items():
            if not _allows(path, wanted, found := record.find(path)):
                said = "missing" if found is None else fields.quoted(found)
                choices = wanted if isinstance(wanted, list) else [wanted]
                asked = " or ".join(map(fields.quoted, choices))
                outcome.skip(f"`{path.text}` is {said}, not {asked}.")
                return
        signals = self._signals_in(record, outcome) if self._signals else None
        value = record.find(self._value) if self.gauged else signals and NO_GAUGE
        if self.config.value is None and type(value) is dict:
            outcome.document = value
            raise MessageError("value", "The payload is an object. Give the source a `value` path.")
        if value is None and self.gauged and record.find(self._value, any_status=True) is not None:
            outcome.skip("The value's status is bad, so it is no reading.")
        elif value is None:
            self._miss(record.nodes[0], outcome)
        elif fields.says_nothing(value):
            self.add(outcome, unit, None, value)
        else:
            self._add(unit, record, value, signals, outcome)
            return
        if conditions := self._conditions_in(record, outcome):
            with suppress(MessageError):  # It may be about no unit at all.
                self.hold(conditions, self._name(unit, record))

    def _add(
        self,
        unit: str,
        record: Record,
        value: object,
        signals: dict[str, float] | None,
        outcome: Outcome,
    ) -> None:
        try:
            time = record.find(self._time) if self._time else self.default_time(record.nodes[0])
            if self._time and fields.is_absent(time):
                if outcome.retained:
                    outcome.skip(RETAINED)
                    return
                raise MessageError("time", _lacks("time", self._time))
            unit = self._name(unit, record)
        except MessageError:
            outcome.document = record.nodes[0]
            raise
        life = self._life and record.find(self._life)
        if not self._conditions:
            self.add(outcome, unit, time, value, life, signals=signals)
            return
        conditions = self.held(unit) | self._conditions_in(record, outcome)
        self.add(outcome, unit, time, value, life, conditions, signals)
        self.memory.drop("conditions", unit)

    def _name(self, unit: str, record: Record) -> str:
        parts = list(record.keys)
        if self._unit:
            if (name := record.find(self._unit)) is None:
                raise MessageError("name", _lacks("unit", self._unit))
            parts.append(name)
        return unit_of(unit, *map(fields.name, parts))

    def _conditions_in(self, record: Record, outcome: Outcome) -> Conditions:
        found = ((key, record.find(path)) for key, path in self._conditions.items())
        return outcome.conditions(found) or {}

    def _signals_in(self, record: Record, outcome: Outcome) -> dict[str, float] | None:
        found = ((key, record.find(path)) for key, path in self._signals.items())
        return outcome.signals(pair for pair in found if not fields.says_nothing(pair[1]))

    def _miss(self, document: Any, outcome: Outcome) -> None:
        outcome.skip(f"`{self._value.text}` is missing or null.")
        outcome.document = outcome.document or document


def _follow(node: Any, steps: Steps, any_status: bool = False) -> Any:
    for step in steps:
        if type(node) is dict:
            if step in opcua.GUARDED and not any_status and opcua.is_bad(node):
                return None
            node = node.get(str(step))
        elif type(node) is list:
            try:
                node = node[int(step)]
            except (ValueError, IndexError):
                return None
        else:
            return None
    return node


def _allows(path: JsonPath, wanted: Wanted | list[Wanted], found: object) -> bool:
    choices = wanted if isinstance(wanted, list) else [wanted]
    if found is None:
        listed = isinstance(wanted, list) and "" in wanted
        return listed or opcua.is_left_out(path.steps, choices)
    return any(_same(found, choice) for choice in choices)


def _same(found: object, wanted: Wanted) -> bool:
    if isinstance(found, bool) or isinstance(wanted, bool):
        return found is wanted
    if isinstance(found, str) and isinstance(wanted, str):
        return found == wanted
    number = fields.as_number(found)
    return number is not None and number == fields.as_number(wanted)


def _lacks(key: str, path: JsonPath) -> str:
    return f"The message has a value but no `{path.text}`. Check `{key}` in the source."
