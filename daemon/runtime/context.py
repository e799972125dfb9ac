"""What the parts that serve one fleet share."""

import asyncio
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import structlog

from ..config import Config
from ..core.state import Changes
from ..mqtt import Refusals
from ..mqtt.topics import Topics
from ..outputs.metrics import Metrics
from ..outputs.outbox.sink import Sink
from ..outputs.pacing import wait
from ..storage import Database, FleetStore, OutboxEntry, StoreThread

STARTING = "The fleet is starting."
# Longer than any wait on the broker or the database that ends by itself.
_STUCK_SECONDS = 60
_STUCK = f"The fleet has made no progress for {_STUCK_SECONDS} s. Check its database and disk."
_PULSE_SECONDS = 0.25


class FleetContext:
    def __init__(
        self, name: str, config: Config, database: Database, metrics: Metrics, sinks: Sequence[Sink]
    ) -> None:
        self.name = name
        self.config = config
        self.fleet_config = config.fleets[name]
        self.topics = Topics(config.mqtt.prefix, name)
        self.refusals = Refusals()
        self.database = database
        self.store = StoreThread(database, name)
        self.metrics = metrics
        self.sinks = sinks
        """Where alerts go besides MQTT."""
        self.log: structlog.typing.FilteringBoundLogger = structlog.get_logger().bind(fleet=name)
        self.stopping = asyncio.Event()
        """The fleet is to wind up: to stop, or to be handed to another daemon."""
        self.ahead = False
        """A commit is under way, or was cut short: memory holds what the database may not."""
        self.commit_failed = False
        """Since the fleet was last online. To connect again then proves nothing."""
        self._problem: str | None = STARTING
        self.moved_at = time.monotonic()
        """When the fleet last made progress, or tried to."""
        self.acknowledged = 0
        """Messages dealt with since the start."""
        self.model_thread = ThreadPoolExecutor(1, thread_name_prefix="model")
        """In a shared pool, fleets would queue, and every thread would keep a fit's memory."""
        metrics.expect(name)

    @property
    def problem(self) -> str | None:
        """Why readings are not being taken, if they are not."""
        return _STUCK if self.stuck else self._problem

    @problem.setter
    def problem(self, problem: str | None) -> None:
        self._problem = problem

    @property
    def still_for(self) -> float:
        return time.monotonic() - self.moved_at

    @property
    def stuck(self) -> bool:
        return self.still_for > _STUCK_SECONDS

    async def rest(self, seconds: float) -> None:
        """Wait on purpose, which is not being stuck. It ends early if the fleet is to stop."""
        until = time.monotonic() + seconds
        while not self.stopping.is_set() and (left := until - time.monotonic()) > 0:
            await wait(self.stopping, min(left, _PULSE_SECONDS))
            self.moved_at = time.monotonic()

    async def commit(self, changes: Changes, letters: Sequence[OutboxEntry]) -> None:
        """If this fails or is cancelled, `ahead` stays set until the fleet is loaded afresh."""
        self.ahead = True
        try:
            await self.store.call(FleetStore.commit, changes, letters)
        except Exception:
            self.commit_failed = True
            raise
        self.ahead = False
        self.store.call(FleetStore.tidy)  # It runs while the next readings are taken.

    def close(self) -> None:
        self.store.close()
        self.model_thread.shutdown(wait=False)
