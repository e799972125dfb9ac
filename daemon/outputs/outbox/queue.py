"""One sink's part of a fleet's outbox."""

import asyncio
from collections.abc import Sequence

import structlog

from ...core.messages import Alert
from ...core.state import AlertKey
from ...storage import FleetStore, StoreThread
from ..metrics import Metrics
from .addresses import aside, label_of

Placed = tuple[int, Alert]
"""An alert, and its place in the outbox."""


class SinkQueue:
    """Changes are stored in bulk by `settle`, since each write delays a commit of readings."""

    def __init__(
        self, store: StoreThread, metrics: Metrics, name: str, *, gauged: bool = True
    ) -> None:
        self.label = label_of(name)
        self.filled = asyncio.Event()
        """Set when alerts are added."""
        self.log = structlog.get_logger().bind(fleet=store.fleet, sink=self.label)
        self._store = store
        self._metrics = metrics
        self._name = name
        self._depth = 0
        self._shrunk = asyncio.Event()
        self._done: list[int] = []
        self._refused: list[int] = []
        self._any_aside = False
        self._gauge = metrics.outbox.labels(store.fleet, self.label) if gauged else None
        self._count(0)

    def grow(self, count: int) -> None:
        self._count(count)
        self.filled.set()

    async def emptied(self) -> None:
        while self._depth > 0:
            self._shrunk.clear()
            await self._shrunk.wait()

    async def oldest(self, limit: int) -> list[Placed]:
        """Those that are neither done nor set aside."""
        await self.settle()
        self.filled.clear()
        return await self._store.call(FleetStore.waiting, self._name, limit)

    async def firing(self, after: AlertKey | None, limit: int) -> list[Alert]:
        """A page of all the fleet's firing alerts, delivered or not."""
        return await self._store.call(FleetStore.firing, after, limit)

    def count_failure(self) -> None:
        self._metrics.undelivered.labels(self._store.fleet, self.label).inc()

    def finish(self, entries: Sequence[Placed]) -> None:
        self._done += [place for place, _ in entries]

    def set_aside(self, entries: Sequence[Placed]) -> None:
        """They stay stored, and rejoin the queue at `recall` or at the next start."""
        self._refused += [place for place, _ in entries]
        self._any_aside = True

    async def recall(self) -> None:
        """Take back what an earlier delivery set aside."""
        if self._any_aside:
            await self.settle()
            await self._store.call(FleetStore.readdress, aside(self._name), self._name)
            self._any_aside = False

    def drop(self, entries: Sequence[Placed], why: str) -> None:
        """The log is then their only record, so each gets a line."""
        for _, alert in entries:
            self._metrics.dropped.labels(self._store.fleet, self.label).inc()
            self.log.error(
                "alert dropped",
                cause=why,
                id=alert.id,
                name=alert.name,
                status=alert.status,
                message=alert.message,
            )
        self.finish(entries)

    async def settle(self) -> None:
        if refused := self._refused.copy():
            await self._store.call(FleetStore.readdress, self._name, aside(self._name), refused)
            self._refused.clear()
        if done := self._done.copy():
            # SQLite gives a deleted place to the next alert, so none may be deleted twice.
            self._done.clear()
            self._count(-len(done))
            self._shrunk.set()
            await asyncio.shield(self._store.call(FleetStore.delivered, done))

    def _count(self, change: int) -> None:
        self._depth += change
        if self._gauge:
            self._gauge.set(self._depth)
