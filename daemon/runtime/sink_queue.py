"""One sink's part of a fleet's outbox."""

import asyncio
from collections.abc import Sequence

from ..core.messages import Alert
from ..outputs.outbox.addresses import aside, label_of
from .context import FleetContext

Placed = tuple[int, Alert]
"""An alert, and its place in the outbox."""


class SinkQueue:
    """Changes are stored in bulk by `settle`, since each write delays a commit of readings."""

    def __init__(self, context: FleetContext, name: str, *, gauged: bool = True) -> None:
        self.label = label_of(name)
        self.filled = asyncio.Event()
        """Set when alerts are added."""
        self._context = context
        self._name = name
        self._depth = 0
        self._shrunk = asyncio.Event()
        self._done: list[int] = []
        self._refused: list[int] = []
        self._any_aside = False
        self._gauge = context.metrics.outbox.labels(context.name, self.label) if gauged else None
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
        return await self._context.stored(self._context.store.waiting, self._name, limit)

    def finish(self, letters: Sequence[Placed]) -> None:
        self._done += [place for place, _ in letters]

    def set_aside(self, letters: Sequence[Placed]) -> None:
        """They stay stored, and rejoin the queue at `recall` or at the next start."""
        self._refused += [place for place, _ in letters]
        self._any_aside = True

    async def recall(self) -> None:
        """Take back what an earlier courier set aside."""
        if self._any_aside:
            await self.settle()
            await self._context.stored(self._context.store.readdress, aside(self._name), self._name)
            self._any_aside = False

    def drop(self, letters: Sequence[Placed], why: str) -> None:
        """The log is then their only record, so each gets a line."""
        context = self._context
        for _, alert in letters:
            context.metrics.dropped.labels(context.name, self.label).inc()
            context.log.error(
                "alert dropped",
                sink=self.label,
                cause=why,
                id=alert.id,
                name=alert.name,
                status=alert.status,
                message=alert.message,
            )
        self.finish(letters)

    async def settle(self) -> None:
        context, store = self._context, self._context.store
        if refused := self._refused.copy():
            await context.stored(store.readdress, self._name, aside(self._name), refused)
            self._refused.clear()
        if done := self._done.copy():
            # SQLite gives a deleted place to the next alert, so none may be deleted twice.
            self._done.clear()
            self._count(-len(done))
            self._shrunk.set()
            await asyncio.shield(context.stored(store.delivered, done))

    def _count(self, change: int) -> None:
        self._depth += change
        if self._gauge:
            self._gauge.set(self._depth)
