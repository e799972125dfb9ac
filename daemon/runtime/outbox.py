"""The alerts that are committed but not yet delivered, in a queue for each sink."""

import time
from collections import Counter
from collections.abc import Iterable
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import Self

from ..outputs.outbox.addresses import heir, label_of
from ..outputs.outbox.sink import Sink
from ..storage import Letter
from .broadcast import MQTT_SINK
from .context import FleetContext
from .courier import Courier, age
from .sink_queue import SinkQueue

# A notifier that was removed by mistake still gets its alerts if it is back within this time.
_ORPHAN_SECONDS = 7 * 86400
_PAGE = 2000


class Outbox:
    def __init__(self, context: FleetContext) -> None:
        self._context = context
        names = (MQTT_SINK, *(sink.name for sink in context.sinks))
        self._queues = {name: SinkQueue(context, name) for name in names}

    @classmethod
    async def open(cls, context: FleetContext) -> Self:
        """Take over what an earlier run left, perhaps under another config."""
        outbox, store = cls(context), context.store
        for stored, depth in (await context.stored(store.outbox_depths)).items():
            if name := heir(stored, outbox._queues):
                if name != stored:
                    await context.stored(store.readdress, stored, name)
                outbox._queues[name].grow(depth)
            else:
                await outbox._keep_orphans(stored, depth)
        return outbox

    def note(self, letters: Iterable[Letter]) -> None:
        """These were just committed."""
        for sink, count in Counter(sink for sink, _ in letters).items():
            self._queues[sink].grow(count)

    async def emptied(self, sink: str) -> None:
        await self._queues[sink].emptied()

    async def serve(self, sink: Sink) -> None:
        """Deliver until cancelled. A sink that fails holds up only itself."""
        await self._queues[sink.name].recall()
        async with sink if isinstance(sink, AbstractAsyncContextManager) else nullcontext():
            await Courier(self._context, sink, self._queues[sink.name]).run()

    async def _keep_orphans(self, stored: str, depth: int) -> None:
        context, queue = self._context, SinkQueue(self._context, stored, gauged=False)
        while old := [
            letter
            for letter in await queue.oldest(_PAGE)
            if age(letter[1], time.time()) > _ORPHAN_SECONDS
        ]:
            queue.drop(old, "its notifier is no longer in the config")
            await queue.settle()
            depth -= len(old)
        if depth:
            context.log.warning(
                "alerts wait for a notifier that is not in the config; put it back within a week",
                sink=label_of(stored),
                count=depth,
            )
