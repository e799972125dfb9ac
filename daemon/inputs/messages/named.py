"""What the formats share in which each measurement has a name: SenML and Sparkplug."""

from ...config.patterns import NamePattern
from ...config.source import SourceConfig
from .clock import Clock
from .refusal import MessageError
from .source import Source


class NamedSource(Source):
    def __init__(self, config: SourceConfig, clock: Clock) -> None:
        super().__init__(config, clock)
        self.value_name = NamePattern(config.value or "")
        self.time_name = None if config.time is None else NamePattern(config.time)

    def lacks_time(self) -> MessageError:
        return MessageError(
            "time", f"There is a value but no `{self.config.time}`. Check `time` in the source."
        )

    def none_named(self, names: list[str]) -> str:
        shown = ", ".join(repr(name[:80]) for name in list(dict.fromkeys(names))[:10])
        return f"No measurement is named {self.config.value}. The message has: {shown or 'none'}."
