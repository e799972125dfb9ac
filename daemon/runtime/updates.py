"""Run a fleet's updates in a thread, a step at a time, and apply each result on the loop."""

import asyncio
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor

from prometheus_client import Histogram

from ..core.fleet import Fleet
from ..core.update import PART_SIZE, Result


class Updater:
    """It outlives a connection to the broker, as the fleet does."""

    def __init__(self, fleet: Fleet, thread: Executor, seconds: Histogram) -> None:
        self.on_ready: Callable[[], None] = lambda: None
        self.apply: Callable[[Result], None] = lambda result: fleet.apply(result, time.time())
        self._fleet = fleet
        self._thread = thread
        self._seconds = seconds
        self._results: Iterator[Result] | None = None
        self._step: asyncio.Future[Result | None] | None = None
        self._started_at = 0.0

    @property
    def must_wait(self) -> bool:
        """Whether readings are to wait for the updates.

        A small update is done before the next reading, exactly as in replay. A large one goes on
        beside the readings, unless they would close epochs faster than it can follow.
        """
        updates = self._fleet.updates
        small = bool(updates) and len(updates[0].lives) <= PART_SIZE
        return small or len(updates) > 1

    def advance(self) -> bool:
        """Apply a result if one is ready, and start on the next. True if an update has ended."""
        updates, ended = self._fleet.updates, False
        if self._step and self._step.done():
            result, self._step = self._step.result(), None
            if result:
                self.apply(result)
            else:
                updates.popleft()
                self._results, ended = None, True
                self._seconds.observe(time.monotonic() - self._started_at)
        if updates and not self._step:
            if not self._results:
                self._results, self._started_at = updates[0].run(), time.monotonic()
            self._step = asyncio.wrap_future(self._thread.submit(_next, self._results))
            self._step.add_done_callback(lambda _: self.on_ready())
        return ended

    async def finish_one(self) -> None:
        """Wait until the oldest update is applied."""
        while not self.advance() and self._step:
            await asyncio.wait([self._step])


def _next(results: Iterator[Result]) -> Result | None:
    return next(results, None)
