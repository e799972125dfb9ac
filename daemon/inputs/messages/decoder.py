"""From a message to readings and events, by the fleet's own topics or by its source."""

from collections.abc import Mapping, Sequence
from math import inf

from ...config.fleet import FleetConfig
from ...config.patterns import TopicPattern
from ...core.commands import Event, Reading
from ...mqtt.topics import Topics
from . import formats
from .clock import Clock
from .fields import quoted
from .limits import MAX_PAYLOAD, check_size
from .memory import Memory
from .native import Native, is_native
from .order import in_order
from .outcome import Outcome
from .refusal import MessageError
from .strays import filters_matching

_OWN_OUTPUTS = ("/forecast", "/alert", "/summary", "/rejected", "/status")
# The backlog of a dropped subscription still arrives, and needs no further answer.
_STRAY_SECONDS = 10
_LONGEST_STRAY = 1000


class Decoder:
    def __init__(
        self, topics: Topics, fleet: FleetConfig, remembered: Mapping[str, bytes] | None = None
    ) -> None:
        """`remembered` is what the `changes` of earlier decoders have added up to."""
        clock = Clock(fleet)
        self._root = topics.root
        self._prefix = topics.root[:-1].rpartition("/")[0] + "/"
        self._native = Native(clock, fleet)
        self._memory = memory = Memory(remembered or {}, (fleet.source, fleet.calendar))
        self._source = source = fleet.source and formats.source_for(fleet.source, clock, memory)
        self._source_filter = TopicPattern(source.filter) if source else None
        self._strayed_at = -inf
        filters = (*topics.incoming, source.filter) if source else topics.incoming
        self.subscriptions: Sequence[str] = tuple(dict.fromkeys(filters))
        dotted = [text for text in self.subscriptions if "." in text]
        self._undotted = [TopicPattern(text.replace(".", "/")) for text in dotted]
        self.replies: list[tuple[str, bytes]] = source.replies if source else []
        """Messages that a protocol wants sent back. The daemon publishes and clears them."""
        self.strays: list[str] = []
        """Filters that the session may hold but must not. The daemon unsubscribes and clears."""

    def changes(self) -> dict[str, bytes | None]:
        """Rows to store together with the readings decoded so far. None deletes one."""
        return self._memory.changes()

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
        if len(outcome.items) > 1:  # An event comes alone.
            readings = [item for item in outcome.items if isinstance(item, Reading)]
            outcome.items[:] = in_order(readings, now, interleave=not native)
        return outcome

    def _is_from_source(self, topic: str) -> bool:
        return self._source_filter is not None and self._source_filter.match(topic) is not None

    def _note_stray(self, topic: str, outcome: Outcome) -> None:
        if any(pattern.match(topic) is not None for pattern in self._undotted):
            raise MessageError(
                "topic",
                "The broker has turned a dot in the topic into a slash, as RabbitMQ does. For"
                " Sparkplug, set `mqtt.sparkplug = true` in rabbitmq.conf. Use no other dots.",
            )
        outcome.skip("The fleet does not read this topic.")
        if abs(outcome.now - self._strayed_at) >= _STRAY_SECONDS and len(topic) <= _LONGEST_STRAY:
            self._strayed_at = outcome.now
            self.strays[:] = filters_matching(topic)
