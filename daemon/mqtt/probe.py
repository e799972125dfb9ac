"""Experiments on a broker, for what it does not declare."""

import asyncio
from collections.abc import Iterable, Mapping
from contextlib import suppress

from .errors import BrokerError, PublishError
from .limits import packet_size
from .link import Link, Message
from .publisher import Publisher

# How long a message that the broker has taken gets to come back: in silence, and behind traffic.
_SILENT_SECONDS, _LONGEST_SECONDS = 3, 15


class Probe:
    """The link must be subscribed to each topic that is to come back. A refusal may end it."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._publisher = Publisher(link, on_refused=lambda topic, reason: None)

    async def unheard(self, messages: Mapping[str, bytes]) -> set[str]:
        """Publish these in turn, and give the topics that have not come back with the last."""
        for message in messages.items():
            await self._publisher.publish([message])
        heard = await self._hear_until(*message)
        return messages.keys() - {message.topic for message in heard}

    async def carries(self, topic: str, payload: bytes, size: int) -> bool:
        """Whether the payload comes back when spaces fill its packet to this size."""
        padded = payload.ljust(size)
        padded = padded[: max(len(payload), 2 * size - packet_size(topic, padded))]
        try:
            return not await self.unheard({topic: padded})
        except BrokerError:
            return False

    async def clear(self, topic: str) -> None:
        await self._publisher.publish([(topic, b"")], retain=True)
        await self._link.round_trip()  # On 3.1.1 a broker may acknowledge, and then hang up.

    async def withholds_offers(self, topic: str, payload: bytes, count: int) -> bool:
        """Whether this many can be made with no subscriber hearing of them, as on Mosquitto."""
        link = self._link
        if link.protocol != "5" or link.limits.qos < 2 or link.room < count + 2:
            return False
        await self._offer(topic, payload)
        later = payload + b" "
        await self._publisher.publish([(topic, later)])
        heard = await self._hear_until(topic, later)
        return [message.payload for message in heard if message.topic == topic] == [later]

    async def offer(self, topics: Iterable[str]) -> None:
        """Raise if the broker would refuse a publish to one of these."""
        for topic in topics:
            await self._offer(topic, b"")

    async def _offer(self, topic: str, payload: bytes) -> None:
        answer: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()
        self._link.offer(topic, payload, answer.set_result)
        if refusal := await self._link.answer_to(asyncio.shield(answer)):
            raise PublishError(topic, refusal)

    async def _hear_until(self, topic: str, payload: bytes) -> list[Message]:
        """All that arrives until this message does, or the time is up."""
        heard: list[Message] = []
        with suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_SECONDS):
                while True:
                    await asyncio.wait_for(self._link.wait(), _SILENT_SECONDS)
                    self._link.acknowledge(messages := self._link.take())
                    heard += messages
                    if any((it.topic, it.payload) == (topic, payload) for it in messages):
                        break
        return heard
