"""What the formats share in which each measurement has a name, such as SenML and Sparkplug."""

from collections.abc import Iterable, Iterator

from ...config.patterns import UNIT, NamePattern
from ...config.source import SourceConfig
from . import fields, measures
from .clock import Clock
from .memory import Memory
from .outcome import WITHOUT_CONDITION, WITHOUT_SIGNAL, Conditions, Outcome
from .refusal import MessageError
from .source import Source, unit_of

VALUE, TIME = "value", "time"
_LONGEST_MEASURE = 32


class NamedSource(Source):
    def __init__(self, config: SourceConfig, clock: Clock, memory: Memory) -> None:
        super().__init__(config, clock, memory)
        names = {VALUE: config.value, TIME: config.time, **config.conditions, **config.signals}
        self._patterns = {role: NamePattern(name) for role, name in names.items() if name}

    def roles(self, name: str) -> Iterator[tuple[str, str]]:
        """`VALUE`, `TIME` or a key of the config's, each with its part of the unit's name."""
        for role, pattern in self._patterns.items():
            if (part := pattern.match(name)) is not None:
                yield role, part

    def measured(self, role: str, raw: object, measure: object, outcome: Outcome) -> object:
        """`raw` in the fleet's measure. One that names no measure is taken to be in it."""
        if type(measure) is not str or not measure or fields.says_nothing(raw):
            return raw
        if (number := fields.as_number(raw)) is None:
            return raw
        given = measure[:_LONGEST_MEASURE].encode(errors="replace").decode().strip()
        stated = self.config.measured_in.get(role)
        wanted = stated or self.memory.get(str, "measure", role)
        if wanted is None:
            self.memory.put(given, "measure", role)
        if wanted is None or wanted == given:
            return raw
        converted = measures.convert(number, given, wanted)
        if converted is not None and (stated or not measures.differ(given, wanted)):
            return converted
        cause = f"`{role}` is in {fields.quoted(given)}"
        if stated:
            cure = "Check the device, and the source's `measured_in`."
            raise MessageError("measure", f"{cause}, which gives no {stated!r}. {cure}")
        error = MessageError(
            "measure",
            f"{cause}, but first came in {fields.quoted(wanted)}. Set `measured_in.{role}` in the"
            " source to the one that the fleet's settings are meant for.",
        )
        # Converting to the first would let one odd device rescale the whole fleet.
        if measures.differ(given, wanted):
            raise error
        outcome.warn("A number was taken as it came.", error)
        return raw

    def note_condition(
        self, key: str, raw: object, measure: object, whose: object, outcome: Outcome
    ) -> None:
        try:
            raw = self.measured(key, raw, measure, outcome)
        except MessageError as error:
            outcome.warn(WITHOUT_CONDITION, error)
        else:
            self.hold(outcome.conditions([(key, raw)]), whose)

    def signal(self, key: str, raw: object, measure: object, outcome: Outcome) -> float | None:
        try:
            raw = self.measured(key, raw, measure, outcome)
            return None if fields.says_nothing(raw) else fields.signal(key, raw)
        except MessageError as error:
            outcome.warn(WITHOUT_SIGNAL, error)
            return None

    def owner(self, sender: object, unit: str, part: str) -> object:
        """Whose a condition is. One without `{unit}` holds for all of its sender's units."""
        shared = not part and UNIT in self.config.leading
        return (sender,) if shared else unit_of(unit, part)

    def conditions_of(self, *owners: object) -> Conditions:
        held = map(self.held, owners if self.config.conditions else ())
        return {key: value for conditions in held for key, value in conditions.items()}

    def lacks_time(self) -> MessageError:
        return MessageError(
            "time", f"There is a value but no `{self.config.time}`. Check `time` in the source."
        )

    def none_named(self, names: Iterable[str]) -> str:
        shown = ", ".join(repr(name[:80]) for name in list(dict.fromkeys(names))[:10])
        wanted = self.config.leading
        return f"No measurement is named {wanted}. The message has: {shown or 'none'}."
