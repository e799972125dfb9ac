"""Find out what the daemon made of what a command sent."""

import asyncio
import secrets
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

import msgspec
from msgspec.structs import replace

from ..core.messages import Rejected
from ..mqtt import BrokerError, Link, Publisher
from ..mqtt.confirmation import Confirmation, request_topic
from ..mqtt.topics import Topics

# How long a daemon that is online gets to show that it listens, and then to work through it all.
_ANSWER_SECONDS, _WORK_SECONDS = 5, 60
# A confirmation may overtake the last reports.
_REPORT_SECONDS = 1


@dataclass(frozen=True)
class Verdict:
    confirmed: bool
    """The daemon has dealt with it all. Otherwise the broker holds it, and more may be refused."""
    refusals: tuple[Rejected, ...]
    """Each has its `unit`, unless it concerns a batch."""
    unreported: int = 0
    """Further refusals in the fleet meanwhile, which the daemon only counted."""
    skipped: int = 0
    """Readings of the fleet that were meanwhile skipped, as repeats or as too old."""
    caveats: tuple[Rejected, ...] = ()
    """On events that did count, though not in full. To send one again would repeat it."""

    def refuses(self, unit: str) -> bool:
        return any(report.unit == unit for report in self.refusals)


class Witness:
    """Listens between two confirmations: one from before the first message, one after the last."""

    def __init__(self, link: Link, publisher: Publisher, topics: Topics) -> None:
        self._link = link
        self._publisher = publisher
        self._topics = topics
        self._first, self._last = secrets.token_hex(8), secrets.token_hex(8)
        self._answers: dict[str, Confirmation] = {}
        self._reports: list[Rejected] = []
        self._online = False
        self._interrupted = False

    async def begin(self) -> None:
        """A login that may only publish is refused here, and some brokers then hang up."""
        topics = self._topics
        await self._link.subscribe([topics.status, topics.rejected, topics.confirmation], qos=0)
        self._link.send_once(request_topic(topics, self._first), b"")
        await self._link.round_trip()

    async def verdict(self, units: Collection[str], *, batched: bool) -> Verdict:
        """On messages about these units, which the broker has taken."""
        with suppress(BrokerError):
            await self._wait_for_confirmation()
        self._hear()
        topics = self._topics
        owners: dict[str | None, str | None] = {topics.readings: None} if batched else {}
        owners |= {topic(unit): unit for unit in units for topic in (topics.reading, topics.event)}
        reports = tuple(
            replace(report, unit=report.unit or owners[report.topic])
            for report in self._reports
            if (report.unit in units if report.unit else report.topic in owners)
        )
        caveats = tuple(report for report in reports if report.reason == "partly_applied")
        refusals = tuple(report for report in reports if report not in caveats)
        if self._last not in self._answers or self._interrupted:
            return Verdict(False, refusals, caveats=caveats)
        skipped = (
            self._answers[self._last].after.skipped - self._answers[self._first].before.skipped
        )
        return Verdict(True, refusals, self._unreported(), skipped, caveats)

    async def _wait_for_confirmation(self) -> None:
        await self._link.round_trip()
        self._hear()
        if self._online:
            await self._until(lambda: self._first in self._answers, _ANSWER_SECONDS)
        if self._first in self._answers:
            await self._publisher.publish([(request_topic(self._topics, self._last), b"")])
            await self._until(lambda: self._last in self._answers, _WORK_SECONDS)
        if self._last in self._answers:
            await self._until(lambda: not self._unreported(), _REPORT_SECONDS)

    def _unreported(self) -> int:
        refused = (
            self._answers[self._last].after.refused - self._answers[self._first].before.refused
        )
        return max(0, refused - len(self._reports))

    async def _until(self, condition: Callable[[], bool], seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not (condition() or self._interrupted):
                    await self._link.wait()
                    self._hear()

    def _hear(self) -> None:
        for message in self._link.take():
            with suppress(msgspec.MsgspecError, UnicodeError):
                if message.topic == self._topics.status:
                    self._online = message.payload == b"online"
                    # A daemon that came or went may have lost its counts and its last reports.
                    self._interrupted |= not message.retained
                elif message.topic == self._topics.confirmation:
                    confirmation = msgspec.json.decode(message.payload, type=Confirmation)
                    self._answers[confirmation.id] = confirmation
                elif not message.retained:
                    self._reports.append(msgspec.json.decode(message.payload, type=Rejected))
