"""Report the messages that the broker dropped, which neither sender nor receiver is told of."""

import asyncio

import structlog

from ..config.schema import MqttConfig
from ..core.errors import WearcastError
from ..mqtt import Link, SharedLoginError, connect
from ..outputs.metrics import Metrics
from ..outputs.pacing import Backoff, RateLimit, wait

# Mosquitto's count for all its clients, since it started.
_TOPIC = "$SYS/broker/publish/messages/dropped"

_log = structlog.get_logger()


class DropWatch:
    """It has a connection of its own, since some brokers hang up on a subscriber to $SYS."""

    def __init__(self, mqtt: MqttConfig, metrics: Metrics) -> None:
        self._mqtt = mqtt
        self._gauge = metrics.broker_drops
        self._total = 0
        self._untold = 0
        self._complaints = RateLimit(burst=3, per_second=1 / 60)

    async def run(self, fleets_have_tried: asyncio.Event) -> None:
        """It waits for the fleets' sessions, by which it can tell a broker that would erase one."""
        await fleets_have_tried.wait()
        if not self._mqtt.enabled:
            await asyncio.Future()
        backoff, cautioned = Backoff(1, 60), False
        while True:
            try:
                async with connect(self._mqtt) as link:
                    if link.limits.caution and not cautioned:
                        _log.warning(link.limits.caution)
                        cautioned = True
                    await link.subscribe([_TOPIC], qos=0)
                    await self._listen(link, backoff)
            except SharedLoginError as error:
                _log.warning("messages that the broker drops go unnoticed", cause=str(error))
                await asyncio.Future()
            except WearcastError as error:
                # The fleets report a broker that is down.
                _log.debug("cannot read the broker's count of drops", cause=str(error))
            await asyncio.sleep(backoff.delay())

    async def _listen(self, link: Link, backoff: Backoff) -> None:
        while True:
            link.activity.clear()
            link.check()
            for message in link.take():
                if message.payload.isdigit() and len(message.payload) < 20:
                    backoff.reset()
                    self._note(link.broker, int(message.payload))
            if self._untold and self._complaints.allows():
                _log.error(
                    "the broker dropped messages, which may include readings;"
                    " raise its max_queued_messages",
                    dropped=self._untold,
                    since_it_started=self._total,
                )
                self._untold = 0
            await wait(link.activity, 60)

    def _note(self, broker: str, total: int) -> None:
        restarted = total < self._total
        self._untold += total if restarted else total - self._total
        self._total = total
        self._gauge.labels(broker).set(total)
