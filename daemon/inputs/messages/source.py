"""What all formats of a source share."""

from abc import ABC, abstractmethod

from ...config.patterns import TopicPattern
from ...config.source import SourceConfig
from ...core.commands import Reading
from . import fields
from .clock import Clock
from .memory import Memory
from .outcome import NO_GAUGE, RETAINED, Conditions, Outcome


class Source(ABC):
    def __init__(self, config: SourceConfig, clock: Clock, memory: Memory) -> None:
        self.config = config
        self.clock = clock
        self.memory = memory
        self.gauged = config.value is not None or not config.signals
        self.topic = TopicPattern(config.topic)
        self.filter = self.topic.filter
        self.replies: list[tuple[str, bytes]] = []

    @abstractmethod
    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        """Read a message that came by `filter`."""

    def unit_in(self, topic: str, outcome: Outcome) -> str | None:
        """What the topic says of the unit's name; None for a topic that is not the source's."""
        unit = self.topic.match(topic)
        if unit is None:
            outcome.skip(f"The topic does not fit {self.config.topic}.")
        return unit

    def held(self, *whose: object) -> Conditions:
        """The conditions that came apart from a reading."""
        return self.memory.get(Conditions, "conditions", *whose) or {}

    def hold(self, conditions: Conditions | None, *whose: object) -> None:
        if conditions:
            self.memory.put(self.held(*whose) | conditions, "conditions", *whose)

    def add(
        self,
        outcome: Outcome,
        unit: str,
        time: object,
        value: object,
        life: object = None,
        conditions: Conditions | None = None,
        signals: dict[str, float] | None = None,
    ) -> None:
        """Add a reading, or note why this is none. A `time` of None is the time of arrival."""
        if not (self.gauged or signals):
            outcome.skip("No signal has a number, which means no reading.")
        elif self.gauged and fields.says_nothing(value):
            said = "null" if value is None else fields.quoted(value)
            outcome.skip(f"The value is {said}, which means no reading.")
        elif outcome.retained and time is None:
            outcome.skip(RETAINED)
        else:
            scaled = NO_GAUGE
            if self.gauged:
                scaled = fields.number("value", value) * self.config.scale + self.config.offset
            reading = Reading(
                unit=fields.name(unit),
                value=fields.number("value", scaled),
                time=self.clock.read_device(time, outcome.now),
                life=fields.life(life),
                conditions=conditions or None,
                signals=signals or None,
            )
            outcome.items.append(reading)


def unit_of(*parts: str) -> str:
    """A unit's name from what its topic and its payload say."""
    return "/".join(filter(None, parts))
