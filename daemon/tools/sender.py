"""Publish readings and events as a device would."""

import hashlib
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import groupby, islice
from math import isnan
from typing import cast

import msgspec
from msgspec.structs import replace

from ..config.schema import MqttConfig
from ..core.commands import Command, Event, Reading
from ..core.view import date
from ..inputs.messages.limits import MAX_PAYLOAD
from ..mqtt import BrokerError, Link, Publisher, connect
from ..mqtt.topics import Topics
from .verdict import Verdict, Witness

# Batches keep a long file within the queue that a broker holds for the daemon.
BATCH = 500

_encode = msgspec.json.Encoder().encode


class Sender:
    def __init__(self, link: Link, topics: Topics, calendar: bool) -> None:
        self._link = link
        self._publisher = Publisher(link, on_refused=lambda topic, reason: None)
        self._topics = topics
        self._calendar = calendar
        self._witness = Witness(link, self._publisher, topics)
        self._units: set[str] = set()
        self._batched = False
        self.messages = 0
        """How many the broker has taken."""

    async def listen(self) -> None:
        """To be able to give a `verdict`. Some brokers hang up on a login that may only publish."""
        await self._witness.begin()

    async def verdict(self) -> Verdict:
        """Wait, if the daemon is there, until it has dealt with all that was sent."""
        return await self._witness.verdict(self._units, batched=self._batched)

    async def commands(
        self,
        commands: Iterable[Command],
        batch: int = BATCH,
        on_sent: Callable[[int], None] = lambda count: None,
    ) -> None:
        """Readings and events, in order. `on_sent` counts the readings."""
        for kind, run in groupby(commands, type):
            if kind is Reading:
                await self.readings(cast(Iterator[Reading], run), batch, on_sent)
            else:
                for event in cast(Iterator[Event], run):
                    await self.event(event)

    async def readings(
        self,
        readings: Iterable[Reading],
        batch: int = BATCH,
        on_sent: Callable[[int], None] = lambda count: None,
    ) -> None:
        """In order, as a gateway's batches or, with a `batch` of 1, each on its unit's topic."""
        remaining = iter(readings)
        while block := list(islice(remaining, max(batch, BATCH))):
            self._units.update(item.unit for item in block)
            if batch == 1:
                messages = [(self._topics.reading(r.unit), _encode(self._body(r))) for r in block]
            else:
                self._batched = True
                rows = [{"unit": item.unit} | self._body(item) for item in block]
                messages = [
                    (self._topics.readings, payload)
                    for start in range(0, len(rows), batch)
                    for payload in self._payloads(rows[start : start + batch])
                ]
            await self._publish(messages)
            on_sent(len(block))

    async def event(self, event: Event) -> None:
        body = msgspec.to_builtins(event)
        body["event"] = body.pop("kind")
        self._units.add(body.pop("unit"))
        if event.time is not None:
            body["time"] = self._time(event.time)
        if event.until is not None:
            body["until"] = date(event.until)
        if event.kind == "corrected":
            body["value"] = event.value
        await self._publish([(self._topics.event(event.unit), _encode(body))])

    async def _publish(self, messages: list[tuple[str, bytes]]) -> None:
        try:
            await self._publisher.publish(messages)
        except BrokerError as error:
            if self._batched and self._link.protocol != "5" and self._link.is_lost:
                cure = "If it limits a message's size (max_packet_size), lower --batch."
                raise BrokerError(f"{error} {cure}") from None
            raise
        self.messages += len(messages)

    def _payloads(self, rows: list[dict[str, object]]) -> Iterator[bytes]:
        """One batch, or as many as the limits of the broker and the daemon make it."""
        payload, half = _encode(rows), len(rows) // 2
        fits = len(payload) <= MAX_PAYLOAD and self._publisher.fits(self._topics.readings, payload)
        if fits or not half:
            yield payload
        else:
            yield from self._payloads(rows[:half])
            yield from self._payloads(rows[half:])

    def _body(self, reading: Reading) -> dict[str, object]:
        body = {"time": self._time(reading.time)}
        if reading.signals:
            body["signals"] = dict(reading.signals)
        if not isnan(reading.value):
            body["value"] = reading.value
        if reading.at is not None:
            body["at"] = date(reading.at)
        if reading.life is not None:
            body["life"] = reading.life
        if reading.conditions:
            body["conditions"] = dict(reading.conditions)
        return body

    def _time(self, time: float) -> object:
        return date(time) if self._calendar else time


def with_event_ids(commands: Iterable[Command]) -> Iterator[Command]:
    """Name each event by itself and by what its unit said before, so that a repeat is known."""
    latest: dict[str, Command] = {}
    for command in commands:
        if isinstance(command, Event) and command.id is None:
            place = _encode([command, latest.get(command.unit)])
            command = replace(command, id=hashlib.blake2b(place, digest_size=16).hexdigest())
        latest[command.unit] = command
        yield command


@asynccontextmanager
async def sending(
    mqtt: MqttConfig, fleet: str, *, calendar: bool, confirm: bool = False
) -> AsyncIterator[Sender]:
    """With `confirm`, the sender's `verdict` tells what the daemon refused."""
    topics = Topics(mqtt.prefix, fleet)
    async with AsyncExitStack() as stack:
        sender = Sender(await stack.enter_async_context(connect(mqtt)), topics, calendar)
        if confirm:
            try:
                await sender.listen()
            except BrokerError:
                await stack.aclose()
                sender = Sender(await stack.enter_async_context(connect(mqtt)), topics, calendar)
        yield sender
