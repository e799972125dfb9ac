"""All that a fleet says over MQTT. Only committed state gets here."""

import time
from collections.abc import Iterable, Sequence

import msgspec
import structlog
from msgspec.structs import replace

from ..config.home_assistant import HomeAssistantConfig
from ..core.fleet import Fleet
from ..core.messages import Alert, Forecast, Output, Rejected, Retired
from ..mqtt import Link, Message, Publisher, PublishError, Refusals
from ..mqtt.confirmation import Confirmation, Totals, requested_id
from ..mqtt.topics import Topics
from .home_assistant.discovery import Discovery
from .metrics import Metrics
from .outbox.addresses import MQTT_SINK
from .outbox.sink import Pace, RefusedError
from .pacing import RateLimit

# A summary counts every unit, so a stream of small changes renews it only this often.
_SUMMARY_SECONDS = 1.0
_REFRESH_BLOCK = 2000
_LONGEST_QUOTE = 300

_encode = msgspec.json.Encoder().encode


class Broadcast:
    """It is also the sink that publishes alerts from the outbox."""

    name = MQTT_SINK
    pace = Pace()

    def __init__(
        self,
        fleet: Fleet,
        link: Link,
        topics: Topics,
        refusals: Refusals,
        metrics: Metrics,
        home_assistant: HomeAssistantConfig | None,
    ) -> None:
        self._fleet = fleet
        self._link = link
        self._fleet_name = name = fleet.settings.name
        self._topics = topics
        self._refusals = refusals
        self._metrics = metrics
        self._log = structlog.get_logger().bind(fleet=name)
        self.publisher = Publisher(link, self._refused, refusals)
        self.discovery: Discovery | None = None
        if home_assistant and home_assistant.covers(name):
            self.discovery = Discovery(home_assistant, topics, fleet.settings, self.publisher)
        self._rejections = RateLimit(burst=50, per_second=1)
        self._rejected = self._suppressed = 0
        self._totals = Totals()
        self._complaints = RateLimit(burst=3, per_second=1 / 60)
        # A crash, or a broker that lost its store, may have left any retained message behind.
        self._to_refresh = range(len(fleet.units.names))
        self._summary_due = True
        self._summary_at = 0.0

    @property
    def refreshing(self) -> bool:
        """Whether `announce` has more to publish at once."""
        return bool(self._to_refresh) and self.publisher.backlog < _REFRESH_BLOCK

    def wants(self, alert: Alert) -> bool:
        return True

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        messages = [(self._topics.alert(alert.unit), _encode(alert)) for alert in alerts]
        for topic, _ in messages:
            if self._refusals.bars(topic):
                raise RefusedError(f"The broker refused a publish to {topic} a while ago.")
        try:
            await self.publisher.publish(messages)
        except PublishError as error:
            raise RefusedError(str(error)) from None

    def confirm(self, done: Iterable[Message], skipped: int) -> None:
        """Answer the requests among messages that are committed, as are all before them."""
        before, self._totals = self._totals, Totals(self._rejected, self._totals.skipped + skipped)
        for message in done:
            if not message.payload and (request_id := requested_id(self._topics, message.topic)):
                answer = Confirmation(request_id, before, self._totals)
                # At QoS 0, an ACL that does not know the topic causes no error.
                self._link.send_once(self._topics.confirmation, _encode(answer))

    async def say(self, status: bytes) -> None:
        await self.publisher.publish([(self._topics.status, status)], retain=True)

    def announce(self, outputs: Iterable[Output], *, summary: bool = False) -> None:
        """With `summary`, the summary is renewed now rather than soon."""
        for output in outputs:
            self._announce(output)
        if self.refreshing:
            block, self._to_refresh = (
                self._to_refresh[:_REFRESH_BLOCK],
                self._to_refresh[_REFRESH_BLOCK:],
            )
            units, view = self._fleet.units, self._fleet.view
            for row in block:
                if units.retired[row]:
                    self._announce(Retired(units.names[row]))
                # After a change of settings, a unit only looks as if it were learning.
                elif not (units.forecast_due[row] and view.state_of(row) == "learning"):
                    self._announce(view.forecast(row))
        if summary or (self._summary_due and time.monotonic() >= self._summary_at):
            self.publisher.retain_or_clear(self._topics.summary, _encode(self._fleet.summary()))
            self._summary_due, self._summary_at = False, time.monotonic() + _SUMMARY_SECONDS
        self.publisher.retry_barred()
        self.publisher.pump()

    def reject(self, rejected: Rejected) -> None:
        """A flood of refusals is logged and published only in part."""
        self._rejected += 1
        if not self._rejections.allows():
            self._suppressed += 1
            return
        own_topic = (
            self._topics.event if rejected.reason == "unknown_unit" else self._topics.reading
        )
        topic = rejected.topic or own_topic(rejected.unit or "")
        report = replace(
            rejected,
            topic=topic[:_LONGEST_QUOTE],
            detail=rejected.detail[: 2 * _LONGEST_QUOTE],
            suppressed=self._suppressed,
        )
        self._suppressed = 0
        self._log.warning("message rejected", **msgspec.structs.asdict(report))
        self.publisher.post(self._topics.rejected, _encode(report))

    def _announce(self, output: Output) -> None:
        if isinstance(output, Rejected):
            self.reject(output)
            return
        self._summary_due = True
        if isinstance(output, Forecast):
            if self.discovery:
                self.discovery.add(output.unit)
            self.publisher.retain_or_clear(self._topics.forecast(output.unit), _encode(output))
        elif isinstance(output, Retired):
            if self.discovery:
                self.discovery.remove(output.unit)
            self.publisher.retain(self._topics.forecast(output.unit), b"")

    def _refused(self, topic: str, reason: str) -> None:
        self._metrics.refused.labels(self._fleet_name).inc()
        if self._complaints.allows():
            self._log.error("the broker refused a publish", topic=topic, reason=reason)
