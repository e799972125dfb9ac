"""Publish readings and events as a device would."""

from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager
from itertools import islice

import msgspec

from ..config.schema import MqttConfig
from ..core.commands import Event, Reading
from ..core.view import date
from ..mqtt import Publisher, connect
from ..mqtt.topics import Topics

# Batches keep a long file within the queue that a broker holds for the daemon.
BATCH = 500


class Sender:
    def __init__(self, publisher: Publisher, topics: Topics, calendar: bool) -> None:
        self._publisher = publisher
        self._topics = topics
        self._calendar = calendar
        self.messages = 0
        """How many the broker has taken."""

    async def readings(
        self,
        readings: Iterable[Reading],
        batch: int = BATCH,
        on_sent: Callable[[int], None] = lambda count: None,
    ) -> None:
        """In order, as a gateway's batches or, with a `batch` of 1, each on its unit's topic."""
        remaining = iter(readings)
        while block := list(islice(remaining, max(batch, BATCH))):
            if batch == 1:
                bodies = [(self._topics.reading(item.unit), self._body(item)) for item in block]
                messages = [(topic, msgspec.json.encode(body)) for topic, body in bodies]
            else:
                rows = [{"unit": item.unit} | self._body(item) for item in block]
                messages = [
                    (self._topics.readings, msgspec.json.encode(rows[start : start + batch]))
                    for start in range(0, len(rows), batch)
                ]
            await self._publisher.publish(messages)
            self.messages += len(messages)
            on_sent(len(block))

    async def event(self, event: Event) -> None:
        payload = msgspec.json.encode({"event": event.kind, "id": event.id})
        await self._publisher.publish([(self._topics.event(event.unit), payload)])
        self.messages += 1

    def _body(self, reading: Reading) -> dict[str, object]:
        time = date(reading.time) if self._calendar else reading.time
        life = {} if reading.life is None else {"life": reading.life}
        return {"time": time, "value": reading.value, **life}


@asynccontextmanager
async def sending(mqtt: MqttConfig, fleet: str, *, calendar: bool) -> AsyncIterator[Sender]:
    async with connect(mqtt) as link:
        publisher = Publisher(link, on_refused=lambda topic, reason: None)
        yield Sender(publisher, Topics(mqtt.prefix, fleet), calendar)
