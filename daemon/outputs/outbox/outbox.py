"""The alerts that are committed but not yet delivered, in a queue for each sink."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import Self

from ...core.messages import Alert
from ...storage import FleetStore, OutboxEntry, StoreThread
from ..metrics import Metrics
from .addresses import MQTT_SINK, heir
from .delivery import Delivery, age
from .queue import SinkQueue
from .sink import Sink

# A notifier that was removed by mistake still gets its alerts if it is back within this time.
_ORPHAN_SECONDS = 7 * 86400
_PAGE = 2000


def addressed(alerts: Sequence[Alert], notifiers: Sequence[Sink]) -> list[OutboxEntry]:
    """Each alert for MQTT, and for every notifier that wants it."""
    entries = [(MQTT_SINK, alert) for alert in alerts]
    return entries + [(n.name, alert) for n in notifiers for alert in alerts if n.wants(alert)]


class Outbox:
    def __init__(self, store: StoreThread, metrics: Metrics, notifiers: Sequence[Sink]) -> None:
        self.notifiers = notifiers
        names = (MQTT_SINK, *(notifier.name for notifier in notifiers))
        self._queues = {name: SinkQueue(store, metrics, name) for name in names}

    @classmethod
    async def open(cls, store: StoreThread, metrics: Metrics, notifiers: Sequence[Sink]) -> Self:
        """Take over what an earlier run left, perhaps under another config."""
        outbox = cls(store, metrics, notifiers)
        for stored, depth in (await store.call(FleetStore.outbox_depths)).items():
            if name := heir(stored, outbox._queues):
                if name != stored:
                    await store.call(FleetStore.readdress, stored, name)
                outbox._queues[name].grow(depth)
            else:
                await _keep_orphans(SinkQueue(store, metrics, stored, gauged=False), depth)
        return outbox

    def note(self, entries: Iterable[OutboxEntry]) -> None:
        """These were just committed."""
        for sink, count in Counter(sink for sink, _ in entries).items():
            self._queues[sink].grow(count)

    async def emptied(self, sink: str) -> None:
        await self._queues[sink].emptied()

    async def serve(self, sink: Sink) -> None:
        """Deliver until cancelled. A sink that fails holds up only itself."""
        await self._queues[sink.name].recall()
        async with sink if isinstance(sink, AbstractAsyncContextManager) else nullcontext():
            await Delivery(sink, self._queues[sink.name]).run()


async def _keep_orphans(queue: SinkQueue, depth: int) -> None:
    while old := [
        entry for entry in await queue.oldest(_PAGE) if age(entry[1], time.time()) > _ORPHAN_SECONDS
    ]:
        queue.drop(old, "its notifier is no longer in the config")
        await queue.settle()
        depth -= len(old)
    if depth:
        queue.log.warning(
            "alerts wait for a notifier that is not in the config; put it back within a week",
            count=depth,
        )
