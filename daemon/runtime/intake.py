"""One connection to the broker, as a source of commands and an audience for what they cause."""

import asyncio
import time
from collections import deque
from collections.abc import Container, Sequence
from contextlib import suppress

import structlog

from ..core.commands import Command, Event
from ..core.errors import UnavailableError
from ..core.messages import Output, Rejected
from ..inputs.messages.refusal import MessageError
from ..mqtt import BrokerError, Link, Message
from ..outputs.broadcast import Broadcast
from ..outputs.outbox.addresses import MQTT_SINK
from ..outputs.outbox.outbox import Outbox
from ..outputs.pacing import wait
from .backlog import Origin
from .memory import IntakeMemory
from .queue import CommandQueue
from .receipts import checksum
from .status import FleetStatus

# Whatever arrived during the last commit forms the next, up to about 2,000 single readings or
# 12,000 in batches. More would only hold more memory, and hold up the alerts among them.
_COMMIT_BYTES = 600_000
# A larger payload is decoded in a thread, so that leases and other fleets do not wait for it.
_LARGE_BYTES = 200_000
_POLL_SECONDS = 0.1
# After connecting, the broker's backlog gets at least and at most this long to show that a unit
# was not silent.
_SETTLE_SECONDS, _LONGEST_BACKLOG_SECONDS = 1.0, 300.0
# A ping confirms acknowledgements. Its answer lies behind any backlog, so it waits for a lull.
_CONFIRM_SECONDS, _MOST_UNCONFIRMED = 1.0, 10_000
_GOODBYE_SECONDS = 5


class Intake:
    """`run` tends the connection. The engine calls the rest, one turn after another."""

    def __init__(
        self,
        link: Link,
        broadcast: Broadcast,
        queue: CommandQueue,
        memory: IntakeMemory,
        status: FleetStatus,
        log: structlog.typing.FilteringBoundLogger,
    ) -> None:
        self.broadcast = broadcast
        self.waiting: deque[Message] = deque()
        """Messages that `fetch` has got, and `read` has not."""
        self._link = link
        self._queue = queue
        self._decoder = memory.decoder
        self._receipts = memory.receipts
        self._status = status
        self._log = log
        self._unacknowledged: list[Message] = []
        self._requests: deque[tuple[int, Message]] = deque()
        """Empty messages, which may ask for a confirmation, and their places in the backlog."""
        self._first_fetch: float | None = None
        """A full queue can put it off, and the broker's backlog with it."""
        self._caught_up = False
        self._confirmed_at = time.monotonic()

    @property
    def is_idle(self) -> bool:
        """Whether all that the broker had is here, so that a unit's silence is its own."""
        return self._caught_up and not self.has_messages

    @property
    def has_messages(self) -> bool:
        return bool(self.waiting or self._link.inbox)

    @property
    def has_suspects(self) -> bool:
        """Whether a waiting message may have been delivered before, to a fleet that then failed."""
        return any(message.redelivered or message.retained for message in self.waiting)

    @property
    def first_key(self) -> int:
        return checksum(self.waiting[0])

    async def run(self, outbox: Outbox) -> None:
        """Until the queue closes, or with an error, until the broker fails."""
        link, status = self._link, self._status
        with suppress(UnavailableError):
            await self._queue.submit([])  # The first announcements come before `online`.
            if not status.commit_failed:
                await self._go_online()
        acknowledged = status.acknowledged
        while not self._queue.closed.is_set():
            link.activity.clear()
            link.check()
            if link.inbox:
                self._queue.activity.set()
            await self._drop_strays()
            await self._confirm()
            if status.commit_failed and (self._caught_up or status.acknowledged > acknowledged):
                await self._go_online()
            await wait(link.activity, _POLL_SECONDS)
        await self._say_goodbye(outbox)

    def fetch(self, set_aside: Container[int]) -> None:
        """Fill `waiting`, and pass over those at its head that were dealt with before."""
        waiting = self.waiting
        if self._first_fetch is None:
            self._first_fetch = time.monotonic()
            self._receipts.reconnected(session_resumed=self._link.session_resumed)
        if not waiting:
            waiting += self._link.take(_COMMIT_BYTES)
        while waiting and self._is_old(waiting[0], set_aside):
            self._unacknowledged.append(waiting.popleft())

    async def read(self, most: float, set_aside: Container[int]) -> list[Rejected]:
        """Decode this many waiting messages into the queue, and return their refusals."""
        waiting, discovery, now = self.waiting, self.broadcast.discovery, 0.0
        refusals: list[Rejected] = []
        while waiting and most > 0:
            message, most = waiting.popleft(), most - 1
            self._unacknowledged.append(message)
            if self._is_old(message, set_aside):
                continue
            if discovery and message.topic == discovery.status_topic:
                discovery.hear(message)
                continue
            if not message.payload:
                self._requests.append((self._queue.backlog.mark(), message))
            # Readings that take their time from their arrival must each have their own.
            now = max(time.time(), now + 1e-6)
            if len(message.payload) > _LARGE_BYTES:
                commands = await asyncio.to_thread(self._decode, message, now, refusals)
            else:
                commands = self._decode(message, now, refusals)
            key = checksum(message)
            self._receipts.add(message, key)
            self._queue.backlog.add(commands, Origin(key, message.retained))
        return refusals

    def skip(self) -> Message:
        """Give up the first waiting message. It is acknowledged with the next commit."""
        self._unacknowledged.append(message := self.waiting.popleft())
        self._receipts.add(message, checksum(message))
        return message

    def committed(self, outputs: Sequence[Output], skipped: int, *, summary: bool) -> None:
        """Acknowledge all that was read, and publish what came of it."""
        link, replies = self._link, self._decoder.replies
        if self._unacknowledged:
            link.acknowledge(self._unacknowledged)
            self._status.acknowledged += len(self._unacknowledged)
            self._unacknowledged.clear()
            self._receipts.note_acknowledged()
            link.activity.set()
        for topic, payload in replies:
            link.send_once(topic, payload)
        replies.clear()
        self.broadcast.announce(outputs, summary=summary)
        done = []
        while self._requests and self._queue.backlog.is_past(self._requests[0][0]):
            done.append(self._requests.popleft()[1])
        self.broadcast.confirm(done, skipped)

    def _is_old(self, message: Message, set_aside: Container[int]) -> bool:
        if message.redelivered and self._receipts.take_repeat(message):
            return True
        return message.retained and checksum(message) in set_aside

    def _decode(self, message: Message, now: float, refusals: list[Rejected]) -> Sequence[Command]:
        try:
            commands = self._decoder.decode(message.topic, message.payload, now, message.retained)
        except MessageError as error:
            refusals.append(Rejected(error.reason, str(error), message.topic))
            commands = error.kept
        if message.retained and self._link.session_resumed:
            # The session got a retained event when it was sent, too.
            return [command for command in commands if not isinstance(command, Event)]
        return commands

    async def _drop_strays(self) -> None:
        if strays := self._decoder.strays.copy():
            self._decoder.strays.clear()
            self._log.info("dropping an earlier config's subscription", topic=strays[0])
            await self._link.unsubscribe(*strays)

    async def _confirm(self) -> None:
        """Ping the broker. Its answer follows the acknowledgements, and what they made room for.

        A broker sends its backlog a window at a time, so an empty inbox alone does not tell that
        there is no more.
        """
        if self._first_fetch is None:
            return
        seconds_connected = time.monotonic() - self._first_fetch
        count, before = self._receipts.acknowledged, self._status.acknowledged
        lull = not self.has_messages and not self._unacknowledged
        if self._caught_up:
            wanted = count and time.monotonic() > self._confirmed_at + _CONFIRM_SECONDS
        else:
            wanted = seconds_connected > _SETTLE_SECONDS
        if (lull and wanted) or count > _MOST_UNCONFIRMED:
            await self._link.round_trip()
            self._receipts.confirm(count)
            self._confirmed_at = time.monotonic()
            came = self.has_messages or self._unacknowledged or self._status.acknowledged > before
            self._caught_up = self._caught_up or (lull and not came)
        if self._caught_up or seconds_connected > _LONGEST_BACKLOG_SECONDS:
            self._caught_up = True
            self._receipts.caught_up()

    async def _go_online(self) -> None:
        await self.broadcast.say(b"online")
        self._status.problem, self._status.commit_failed = None, False
        self._log.info("fleet online", broker=self._link.broker, mqtt=self._link.protocol)

    async def _say_goodbye(self, outbox: Outbox) -> None:
        """What does not get out in time is committed, and goes out after the next start."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_SECONDS):
                await self._link.answer_to(outbox.emptied(MQTT_SINK))
                await self.broadcast.publisher.flush()
        try:
            async with asyncio.timeout(_GOODBYE_SECONDS):
                await self.broadcast.say(b"offline")
        except TimeoutError:
            raise BrokerError(f"The broker at {self._link.broker} does not answer.") from None
