"""Feed one sink from one fleet's outbox: each alert at least once, and a unit's in order."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import inf

from ...core.errors import WearcastError
from ...core.messages import Alert
from ...core.state import AlertKey
from ...storage import StorageError
from ..pacing import Backoff, RateLimit, wait
from .queue import Placed, SinkQueue
from .sink import DeliveryError, RefusedError, Sink

_PAGE = 500
# After a crash, the deliveries of at most this long are made again.
_SETTLE_SECONDS = 0.5
# A steady stream of alerts holds a digest back for no more than this many quiet spells.
_LONGEST_GATHER = 10
# Alertmanager asks for resolutions to be repeated this long, in case it restarts.
_RESOLVED_SECONDS = 300


def age(alert: Alert, now: float) -> float:
    return now - (alert.ended_at or alert.started_at).timestamp()


class Delivery:
    """While the sink is down, everything waits. An alert that it refuses steps aside."""

    def __init__(self, sink: Sink, queue: SinkQueue) -> None:
        self._sink = sink
        self._pace = sink.pace
        self._queue = queue
        self._log = queue.log
        self._complaints = RateLimit(burst=10, per_second=1 / 60)
        self._outage = Backoff(0.5, 60)
        self._down = False
        self._refusals = Backoff(1, 900)
        self._aside: dict[AlertKey, list[Placed]] = {}
        self._to_retry: list[AlertKey] = []
        self._retry_at = inf
        self._repeat_at = inf if self._pace.repeat == inf else 0.0
        self._resolved: dict[AlertKey, Alert] = {}

    async def run(self) -> None:
        try:
            while True:
                try:
                    await self._work()
                except DeliveryError as error:
                    await self._wait_out(error)
        finally:
            with suppress(StorageError):
                await self._queue.settle()

    async def _work(self) -> None:
        """New alerts come first, then repeats, then those that were refused."""
        queue = self._queue
        waiting = await queue.oldest(max(_PAGE, self._pace.at_once))
        await self._deliver_in_turn(waiting)
        now = time.monotonic()
        if now >= self._repeat_at:
            await self._repeat()
            self._repeat_at = time.monotonic() + self._pace.repeat
        elif now >= self._retry_at:
            self._to_retry, self._retry_at = list(reversed(self._aside)), inf
        elif not waiting and self._to_retry:
            await self._retry_refused()
        elif not waiting:
            await wait(queue.filled, min(self._repeat_at, self._retry_at, now + 3600) - now)
        if self._pace.gather and queue.filled.is_set():
            await self._gather()

    async def _gather(self) -> None:
        for _ in range(_LONGEST_GATHER):
            self._queue.filled.clear()
            await asyncio.sleep(self._pace.gather)
            if not self._queue.filled.is_set():
                return

    async def _deliver_in_turn(self, waiting: list[Placed]) -> None:
        settled_at = time.monotonic()
        for entries in self._chunks(waiting):
            # A firing that was refused gets a last chance to arrive before its resolution.
            for key in self._aside.keys() & {_key(alert) for _, alert in entries}:
                await self._retry(key)
            await self._attempt(entries)
            if time.monotonic() > settled_at + _SETTLE_SECONDS:
                await self._queue.settle()
                settled_at = time.monotonic()

    async def _retry_refused(self) -> None:
        until = time.monotonic() + _SETTLE_SECONDS
        while self._to_retry and not self._queue.filled.is_set() and time.monotonic() < until:
            await self._retry(self._to_retry[-1])
            self._to_retry.pop()

    async def _retry(self, key: AlertKey) -> None:
        for entry in list(self._aside.get(key, ())):
            await self._attempt([entry])

    async def _attempt(self, entries: list[Placed]) -> None:
        try:
            await self._send([alert for _, alert in entries])
        except RefusedError as error:
            self._set_aside(entries, error)
        else:
            self._queue.finish(entries)
            for entry in entries:
                self._note_delivered(entry)

    async def _send(self, alerts: Sequence[Alert]) -> None:
        try:
            await self._sink.deliver(alerts)
        except Exception as error:
            self._queue.count_failure()
            if isinstance(error, DeliveryError):
                raise
            # A library's own words may quote the URL.
            ours = isinstance(error, WearcastError)
            raise DeliveryError(str(error) if ours else type(error).__name__) from None
        self._outage.reset()
        if self._down:
            self._down = False
            self._log.info("alerts are delivered again")

    def _note_delivered(self, entry: Placed) -> None:
        place, alert = entry
        key = _key(alert)
        if self._pace.repeat != inf:
            self._resolved.pop(key, None)
            if alert.status == "resolved":
                self._resolved[key] = alert
        if refused := self._aside.get(key):
            # To send these later would turn the receiver's picture back.
            older = [other for other in refused if other[0] < place]
            self._queue.drop(older, "it was refused, and a newer change has been delivered")
            self._forget([*older, entry])

    def _set_aside(self, entries: list[Placed], error: RefusedError) -> None:
        new = [entry for entry in entries if entry not in self._aside.get(_key(entry[1]), ())]
        self._queue.set_aside(new)
        for entry in new:
            self._aside.setdefault(_key(entry[1]), []).append(entry)
        if self._retry_at == inf:
            self._retry_at = time.monotonic() + self._refusals.delay()
        if self._complaints.allows():
            first = entries[0][1]
            self._log.error("alert refused; kept to retry", cause=str(error), message=first.message)
        self._give_up_on_old(entries, error)

    def _give_up_on_old(self, entries: list[Placed], error: DeliveryError) -> bool:
        now = time.time()
        old = [entry for entry in entries if age(entry[1], now) > self._pace.give_up_after]
        self._queue.drop(old, f"give_up_after has passed: {error}")
        self._forget(old)
        return bool(old)

    def _forget(self, entries: list[Placed]) -> None:
        for entry in entries:
            key = _key(entry[1])
            if kept := [other for other in self._aside.get(key, ()) if other != entry]:
                self._aside[key] = kept
            else:
                self._aside.pop(key, None)
        if not self._aside:
            self._refusals.reset()

    async def _repeat(self) -> None:
        """The firing alerts come from the database, so a restart forgets none."""
        now, after = time.time(), None
        self._resolved = {
            key: alert
            for key, alert in self._resolved.items()
            if age(alert, now) < _RESOLVED_SECONDS
        }
        resolved = list(self._resolved.values())
        for start in range(0, len(resolved), self._pace.at_once):
            await self._send(resolved[start : start + self._pace.at_once])
        while firing := await self._queue.firing(after, self._pace.at_once):
            after = _key(firing[-1])
            if wanted := [alert for alert in firing if self._sink.wants(alert)]:
                await self._send(wanted)

    async def _wait_out(self, error: DeliveryError) -> None:
        self._down = True
        delay = max(self._outage.delay(), error.retry_after)
        if self._complaints.allows():
            self._log.warning("alerts not delivered", cause=str(error), retry_in=round(delay, 1))
        while self._give_up_on_old(await self._queue.oldest(_PAGE), error):
            pass
        await asyncio.sleep(delay)

    def _chunks(self, entries: list[Placed]) -> Iterator[list[Placed]]:
        for start in range(0, len(entries), self._pace.at_once):
            yield entries[start : start + self._pace.at_once]


def _key(alert: Alert) -> AlertKey:
    return alert.unit, alert.name
