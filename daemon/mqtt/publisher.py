"""Publishing in order of urgency, with a bounded backlog."""

import asyncio
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from functools import partial

from .link import BrokerError, Link
from .paho_private import Answer
from .refusals import Refusals


class Publisher:
    """`on_refused` gets the topic and the reason of each publish that is refused."""

    def __init__(
        self, link: Link, on_refused: Callable[[str, str], None], refusals: Refusals | None = None
    ) -> None:
        self._refusals = refusals or Refusals()
        self._barred: dict[str, bytes] = {}
        self._link = link
        self._on_refused = on_refused
        self._urgent: deque[tuple[str, bytes, bool, Answer]] = deque()
        self._retained: OrderedDict[str, bytes] = OrderedDict()
        self._unanswered = 0
        self._idle = asyncio.Event()
        link.on_room = self.pump

    @property
    def backlog(self) -> int:
        return len(self._retained)

    def retain(self, topic: str, payload: bytes) -> None:
        """Queue a retained message for the next `pump`, in place of an older one still queued."""
        self._retained[topic] = payload
        if self._barred:
            self._barred.pop(topic, None)

    def retry_barred(self) -> None:
        """Queue the retained messages whose topics may be tried again."""
        for topic in [topic for topic in self._barred if not self._refusals.bars(topic)]:
            self._retained.setdefault(topic, self._barred.pop(topic))

    def post(self, topic: str, payload: bytes) -> None:
        """Publish ahead of the retained backlog, without waiting."""
        if not self._refusals.bars(topic):
            self._urgent.append((topic, payload, False, partial(self._note, topic)))
            self.pump()

    async def publish(self, messages: Sequence[tuple[str, bytes]], *, retain: bool = False) -> None:
        """Publish ahead of the retained backlog, and wait until the broker has taken them all."""
        done = asyncio.Event()
        waiting, refusals = len(messages), []

        def answered(topic: str, refusal: str | None) -> None:
            nonlocal waiting
            waiting -= 1
            self._note(topic, refusal)
            if refusal:
                refusals.append(f"{topic} ({refusal})")
            if not waiting:
                done.set()

        self._urgent += [(to, payload, retain, partial(answered, to)) for to, payload in messages]
        self.pump()
        if messages:
            await self._link.answer_to(done.wait())
        if refusals:
            raise BrokerError(
                f"The broker refused a publish to {refusals[0]}. Allow it in the broker's ACL."
            )

    async def flush(self) -> None:
        """Wait until the retained backlog is with the broker."""
        self.pump()
        while self._retained or self._unanswered:
            self._idle.clear()
            await self._link.answer_to(self._idle.wait())

    def pump(self) -> None:
        link = self._link
        room = link.room
        while room > 0 and (self._urgent or self._retained):
            if self._urgent:
                link.send(*self._urgent.popleft())
            else:
                topic, payload = self._retained.popitem(last=False)
                if self._refusals.bars(topic):
                    self._barred[topic] = payload
                    continue
                self._unanswered += 1
                link.send(topic, payload, True, partial(self._note_retained, topic, payload))
            room -= 1
        if not self._unanswered and not self._retained:
            self._idle.set()

    def _note_retained(self, topic: str, payload: bytes, refusal: str | None) -> None:
        self._unanswered -= 1
        if refusal and topic not in self._retained:
            self._barred[topic] = payload
        self._note(topic, refusal)

    def _note(self, topic: str, refusal: str | None) -> None:
        self._refusals.note(topic, refused=bool(refusal))
        if refusal:
            self._on_refused(topic, refusal)
