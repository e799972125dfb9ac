"""From a message to readings and events, by the fleet's own topics or by its source."""

from collections.abc import Sequence
from math import inf

from ...config.fleet import FleetConfig
from ...config.patterns import TopicPattern
from ...config.source import SourceConfig
from ...core.commands import Event, Reading
from ...core.errors import InputError
from ...mqtt.topics import Topics
from .clock import Clock
from .fields import quoted
from .limits import MAX_PAYLOAD, check_size
from .native import Native, is_native
from .order import in_order
from .outcome import Outcome
from .records import InfluxSource, JsonSource
from .refusal import MessageError
from .senml import SenmlSource
from .source import Source
from .strays import filters_matching

_OWN_OUTPUTS = ("/forecast", "/alert", "/summary", "/rejected", "/status")
# The backlog of a dropped subscription still arrives, and needs no further answer.
_STRAY_SECONDS = 10
_LONGEST_STRAY = 1000


class Decoder:
    def __init__(self, topics: Topics, fleet: FleetConfig) -> None:
        clock = Clock(fleet)
        self._root = topics.root
        self._prefix = topics.root[:-1].rpartition("/")[0] + "/"
        self._native = Native(clock, fleet.conditions)
        self._source = source = _source(fleet.source, clock) if fleet.source else None
        self._source_filter = TopicPattern(source.filter) if source else None
        self._strayed_at = -inf
        filters = (*topics.incoming, source.filter) if source else topics.incoming
        self.subscriptions: Sequence[str] = tuple(dict.fromkeys(filters))
        self.replies: list[tuple[str, bytes]] = source.replies if source else []
        """Messages that a protocol wants sent back. The daemon publishes and clears them."""
        self.strays: list[str] = []
        """Filters that the session may hold but must not. The daemon unsubscribes and clears."""

    def decode(
        self, topic: str, payload: bytes, now: float, retained: bool = False
    ) -> Sequence[Reading | Event]:
        """A `MessageError` refuses the message, but for what it has `kept`."""
        if not retained and topic.startswith(self._root) and len(payload) <= MAX_PAYLOAD:
            readings = self._native.plain(topic[len(self._root) :], payload, now)
            if readings is not None:
                return readings
        outcome = self.explain(topic, payload, now, retained)
        if outcome.refusal:
            raise MessageError(outcome.refusal.reason, str(outcome.refusal), outcome.items)
        return outcome.items

    def explain(self, topic: str, payload: bytes, now: float, retained: bool = False) -> Outcome:
        """What `decode` gives, with the reason where it gives nothing."""
        outcome = Outcome(now, retained)
        path = topic[len(self._root) :]
        native = topic.startswith(self._root) and is_native(path)
        try:
            if not native and not self._is_from_source(topic):
                self._note_stray(topic, outcome)
            elif topic.startswith(self._prefix) and topic.endswith(_OWN_OUTPUTS):
                outcome.skip("The message is the daemon's own.")
            elif not payload:
                outcome.skip("The payload is empty, as when a retained message is cleared.")
            else:
                check_size(payload)
                if native:
                    self._native.read(path, payload, outcome)
                elif self._source:
                    self._source.read(topic, payload, outcome)
        except MessageError as error:
            # A new error holds no frames, and so no parsed payload.
            outcome.refusal = MessageError(error.reason, str(error))
        except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
            # Left to rise, a fault here would stop the fleet again at every redelivery.
            detail = f"wearcast failed on this message with {quoted(repr(error))}. Report it."
            outcome.refusal = MessageError("internal", detail)
        if len(readings := [item for item in outcome.items if isinstance(item, Reading)]) > 1:
            outcome.items[:] = in_order(readings, now, interleave=not native)
        return outcome

    def _is_from_source(self, topic: str) -> bool:
        return self._source_filter is not None and self._source_filter.match(topic) is not None

    def _note_stray(self, topic: str, outcome: Outcome) -> None:
        outcome.skip("The fleet does not read this topic.")
        if abs(outcome.now - self._strayed_at) >= _STRAY_SECONDS and len(topic) <= _LONGEST_STRAY:
            self._strayed_at = outcome.now
            self.strays[:] = filters_matching(topic)


def _source(config: SourceConfig, clock: Clock) -> Source:
    if config.format != "sparkplug":
        return {"json": JsonSource, "influx": InfluxSource, "senml": SenmlSource}[config.format](
            config, clock
        )
    try:
        from .sparkplug import SparkplugSource
    except ImportError:
        raise InputError(
            "Sparkplug needs an extra: run pip install '.[sparkplug]' in the checkout."
        ) from None
    return SparkplugSource(config, clock)
