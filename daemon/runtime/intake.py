"""One connection's work: take messages, commit what they change, and only then acknowledge."""

import asyncio
import time
from contextlib import suppress

from ..core.commands import Event, Reading
from ..core.fleet import Fleet
from ..core.messages import Alert, Rejected
from ..inputs.messages import Decoder
from ..inputs.messages.refusal import MessageError
from ..mqtt import BrokerError, Link, Message
from ..outputs.broadcast import Broadcast
from ..outputs.outbox.addresses import MQTT_SINK
from ..outputs.outbox.outbox import Outbox
from ..outputs.pacing import RateLimit, wait
from .context import FleetContext
from .session import subscribe
from .updates import Updater

# Whatever arrived during the last commit forms the next, up to about 2,000 single readings or
# 12,000 in batches. More would only hold more memory, and hold up the alerts among them.
_COMMIT_BYTES = 600_000
# How soon a grace period or a silence is noticed.
_TICK_SECONDS = 0.1
# After connecting, the broker's backlog gets at least and at most this long to show that a unit
# was not silent.
_SETTLE_SECONDS, _LONGEST_BACKLOG_SECONDS = 1.0, 300.0
_GOODBYE_SECONDS = 5


class Intake:
    def __init__(
        self, context: FleetContext, fleet: Fleet, updater: Updater, outbox: Outbox, link: Link
    ) -> None:
        self._context = context
        self._fleet = fleet
        self._updater = updater
        self._outbox = outbox
        self._link = link
        self._decoder = Decoder(context.topics, context.fleet_config)
        self.broadcast = Broadcast(
            fleet,
            link,
            context.topics,
            context.refusals,
            context.metrics,
            context.config.home_assistant,
        )
        self._alert_log = RateLimit(burst=200, per_second=1)
        self._taken: list[Message] = []
        self._stored_state = b""
        # Units with a message that the broker might still send again: see `_fence`.
        self._unsure_readings: set[str] = set()
        self._unsure_events: set[str] = set()
        updater.on_ready = link.activity.set

    async def run(self) -> None:
        """Until the daemon stops, or with an error, until the broker or the database fails."""
        context, link = self._context, self._link
        births = [self.broadcast.discovery.status_topic] if self.broadcast.discovery else []
        await subscribe(context, link, [*self._decoder.subscriptions, *births])
        await self._commit()
        if not context.commit_failed:
            await self._go_online()
        connected_at, caught_up = time.monotonic(), False
        while not context.stopping.is_set():
            link.activity.clear()
            link.check()
            context.moved_at = time.monotonic()
            await self._keep_up()
            acknowledged = context.acknowledged
            await self._take(link.take(_COMMIT_BYTES))
            # While readings wait, no unit is late or silent through its own fault.
            if caught_up and not link.inbox:
                self._fleet.tick(time.time())
            await self._commit(summary=self._updater.advance())
            caught_up = caught_up or await self._has_caught_up(time.monotonic() - connected_at)
            if context.commit_failed and (caught_up or context.acknowledged > acknowledged):
                await self._go_online()
            if link.inbox or self.broadcast.refreshing:
                await asyncio.sleep(0)
            else:
                await wait(link.activity, _TICK_SECONDS)
        await self._say_goodbye()

    async def _go_online(self) -> None:
        context, link = self._context, self._link
        await self.broadcast.say(b"online")
        context.problem, context.commit_failed = None, False
        context.log.info("fleet online", broker=link.broker, mqtt=link.protocol)

    async def _has_caught_up(self, seconds_connected: float) -> bool:
        """A broker sends its backlog a window at a time, so an empty inbox alone does not tell."""
        if seconds_connected > _LONGEST_BACKLOG_SECONDS:
            return True
        if self._link.inbox or seconds_connected < _SETTLE_SECONDS:
            return False
        await self._link.round_trip()
        return not self._link.inbox

    async def _take(self, messages: list[Message]) -> None:
        fleet, decode, now = self._fleet, self._decoder.decode, time.time()
        discovery = self.broadcast.discovery
        for message in messages:
            if discovery and message.topic == discovery.status_topic:
                discovery.hear(message)
                self._taken.append(message)
                continue
            # Readings that take their time from their arrival must each have their own.
            now = max(time.time(), now + 1e-6)
            try:
                items = decode(message.topic, message.payload, now, message.retained)
            except MessageError as error:
                self.broadcast.reject(Rejected(error.reason, str(error), message.topic))
                items = error.kept
            for item in items:
                if message.retained and self._may_be_of_an_old_life(item):
                    continue
                if item.unit in self._unsure_events:
                    await self._fence()
                if isinstance(item, Event):
                    if item.unit in self._unsure_readings:
                        await self._fence()
                    self._unsure_events.add(item.unit)
                else:
                    self._unsure_readings.add(item.unit)
                fleet.take(item, now)
                if fleet.updates and self._updater.must_wait:
                    await self._keep_up()
            self._taken.append(message)
            if self._context.stopping.is_set():
                break
        await self._answer_for_decoder()

    async def _answer_for_decoder(self) -> None:
        replies, strays = self._decoder.replies, self._decoder.strays
        for topic, payload in replies:
            self._link.send_once(topic, payload)
        replies.clear()
        if strays:
            self._context.log.info("dropping an earlier config's subscription", topic=strays[0])
            await self._link.unsubscribe(*strays)
            strays.clear()

    async def _keep_up(self) -> None:
        while self._updater.must_wait:
            await self._updater.finish_one()
            await self._commit(summary=True)

    def _may_be_of_an_old_life(self, item: Reading | Event) -> bool:
        """The broker repeats a retained message at each subscription, even past a replacement."""
        if isinstance(item, Event):
            return self._link.session_resumed  # Then it came when it was sent, too.
        row = self._fleet.units.rows.get(item.unit)
        return item.life is None and row is not None and self._fleet.units.life[row] > 1

    async def _fence(self) -> None:
        """Make sure that nothing taken so far can be delivered again.

        Within a life, a repeated reading is known by its time. Across a replacement it is not:
        the meter may have restarted. So an event and its unit's readings are never
        unacknowledged together.
        """
        await self._commit()
        await self._link.round_trip()
        self._unsure_readings.clear()
        self._unsure_events.clear()

    async def _commit(self, *, summary: bool = False) -> None:
        context, fleet = self._context, self._fleet
        outputs, changes = fleet.drain(), fleet.changes()
        alerts = [output for output in outputs if isinstance(output, Alert)]
        sinks = (self.broadcast, *context.sinks)
        letters = [(sink.name, alert) for alert in alerts for sink in sinks if sink.wants(alert)]
        if changes.names or letters or changes.state != self._stored_state:
            with context.metrics.commit_seconds.labels(context.name).time():
                await context.commit(changes, letters)
            self._stored_state = changes.state
            self._outbox.note(letters)
        context.moved_at = time.monotonic()
        self._link.acknowledge(self._taken)
        context.acknowledged += len(self._taken)
        self.broadcast.announce(outputs, summary=summary)
        self.broadcast.confirm(self._taken, fleet.lifecycle.skipped)
        self._taken.clear()
        self._count(alerts)

    def _count(self, alerts: list[Alert]) -> None:
        context, metrics, lifecycle = self._context, self._context.metrics, self._fleet.lifecycle
        metrics.readings.labels(context.name).inc(lifecycle.accepted)
        metrics.skipped.labels(context.name).inc(lifecycle.skipped)
        lifecycle.accepted = lifecycle.skipped = 0
        for alert in alerts:
            metrics.alerts.labels(context.name, alert.name, alert.status).inc()
            if self._alert_log.allows():
                context.log.info(f"alert {alert.status}", name=alert.name, message=alert.message)

    async def _say_goodbye(self) -> None:
        """What does not get out in time is committed, and goes out after the next start."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_SECONDS):
                await self._link.answer_to(self._outbox.emptied(MQTT_SINK))
                await self.broadcast.publisher.flush()
        try:
            async with asyncio.timeout(_GOODBYE_SECONDS):
                await self.broadcast.say(b"offline")
        except TimeoutError:
            raise BrokerError(f"The broker at {self._link.broker} does not answer.") from None
