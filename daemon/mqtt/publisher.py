"""Publishing in order of urgency, with a bounded backlog."""

import asyncio
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from functools import partial

from .errors import PublishError
from .limits import RAISE_SIZE, TOO_LARGE, packet_size
from .link import Link
from .paho_private import Answer
from .refusals import Refusals


class Publisher:
    """`on_refused` gets the topic of each publish that is refused, and the cause and cure."""

    def __init__(
        self, link: Link, on_refused: Callable[[str, str], None], refusals: Refusals | None = None
    ) -> None:
        self._refusals = refusals or Refusals()
        self._barred: dict[str, bytes] = {}
        self._link = link
        self._on_refused = on_refused
        self._urgent: deque[tuple[str, bytes, bool, Answer | None]] = deque()
        self._retained: OrderedDict[str, bytes] = OrderedDict()
        self._unanswered = 0
        self._idle = asyncio.Event()
        self._largest_sent = 0
        self._hang_up_explained = False
        link.on_room = self.pump
        link.on_hang_up = self._note_hang_up

    @property
    def backlog(self) -> int:
        return len(self._retained)

    def fits(self, topic: str, payload: bytes) -> bool:
        return packet_size(topic, payload) <= self._link.limits.packet_size

    def retain(self, topic: str, payload: bytes) -> None:
        """Queue a retained message for the next `pump`, in place of an older one still queued."""
        self._retained[topic] = payload
        if self._barred:
            self._barred.pop(topic, None)

    def retain_or_clear(self, topic: str, payload: bytes) -> None:
        """For a state that is better absent than out of date, should the new one be too large."""
        if refusal := self._link.limits.too_large(packet_size(topic, payload)):
            self._on_refused(topic, refusal)
        self.retain(topic, b"" if refusal else payload)

    def retry_barred(self) -> None:
        """Queue the retained messages whose topics may be tried again."""
        refusals = self._refusals
        for topic, payload in list(self._barred.items()):
            if not (refusals.bars(topic) or refusals.sizes.bars(packet_size(topic, payload))):
                self._retained.setdefault(topic, self._barred.pop(topic))

    def post(self, topic: str, payload: bytes) -> None:
        """Publish ahead of the retained backlog, without waiting."""
        if not self._refusals.bars(topic):
            self._urgent.append((topic, payload, False, None))
            self.pump()

    async def publish(self, messages: Sequence[tuple[str, bytes]], *, retain: bool = False) -> None:
        """Publish ahead of the retained backlog, and wait until the broker has taken them all."""
        done = asyncio.Event()
        waiting, refusals = len(messages), []

        def answered(topic: str, refusal: str | None) -> None:
            nonlocal waiting
            waiting -= 1
            if refusal:
                refusals.append(PublishError(topic, refusal))
            if not waiting:
                done.set()

        self._urgent += [(to, payload, retain, partial(answered, to)) for to, payload in messages]
        self.pump()
        if messages:
            await self._link.answer_to(done.wait())
        if refusals:
            raise refusals[0]

    async def flush(self) -> None:
        """Wait until the retained backlog is with the broker."""
        self.pump()
        while self._retained or self._unanswered:
            self._idle.clear()
            await self._link.answer_to(self._idle.wait())

    def pump(self) -> None:
        room = self._link.room
        while room > 0 and (self._urgent or self._retained):
            if self._urgent:
                room -= self._send(*self._urgent.popleft())
                continue
            topic, payload = self._retained.popitem(last=False)
            if self._refusals.bars(topic):
                self._barred[topic] = payload
            else:
                self._unanswered += 1
                answer = partial(self._note_retained, topic, payload)
                room -= self._send(topic, payload, True, answer)
        if not self._unanswered and not self._retained:
            self._idle.set()

    def _send(self, topic: str, payload: bytes, retain: bool, answer: Answer | None) -> bool:
        """A message that the broker would hang up on is refused here, and is not sent."""
        size = packet_size(topic, payload)
        if size > self._refusals.sizes.largest_taken or size > self._link.limits.packet_size:
            if refusal := self._too_large(size):
                self._on_refused(topic, refusal)
                if answer:
                    answer(refusal)
                return False
            self._largest_sent = max(self._largest_sent, size)
        self._link.send(topic, payload, retain, partial(self._note, topic, size, answer))
        return True

    def _too_large(self, size: int) -> str | None:
        if self._refusals.sizes.bars(size):
            return f"it hangs up on messages of {size:,} bytes. {RAISE_SIZE}"
        return self._link.limits.too_large(size)

    def _note(self, topic: str, size: int, answer: Answer | None, refusal: str | None) -> None:
        self._refusals.note(topic, refused=bool(refusal))
        if refusal:
            self._on_refused(topic, refusal)
            self._hang_up_explained |= refusal != TOO_LARGE
        elif size > self._refusals.sizes.largest_taken:
            self._refusals.sizes.note_taken(size)
        if answer:
            answer(refusal)

    def _note_hang_up(self) -> None:
        if not self._hang_up_explained:
            self._refusals.sizes.note_hang_up(self._largest_sent)

    def _note_retained(self, topic: str, payload: bytes, refusal: str | None) -> None:
        self._unanswered -= 1
        # A declared limit holds for as long as the connection, so there is no use in a retry.
        if refusal and topic not in self._retained and self.fits(topic, payload):
            self._barred[topic] = payload
