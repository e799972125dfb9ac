"""Keep one fleet running through whatever fails.

After a failure of the broker it reconnects. After any other it forgets what it had not
committed, and starts again from the database; the broker still holds those messages.
"""

import asyncio
import time

from ..core.errors import WearcastError
from ..core.fleet import Fleet
from ..mqtt import BrokerError, Session, connect
from ..outputs.outbox.outbox import Outbox
from ..outputs.pacing import Backoff
from ..storage import FleetStore, StorageError
from ..storage.snapshots import DamagedError
from .context import STARTING, FleetContext
from .intake import Intake
from .ownership import Tenure
from .tasks import until_first_ends
from .updates import Updater

# A failure after this long in health is a new one, and is retried promptly.
_HEALTHY_SECONDS = 2.0


class FleetWorker:
    def __init__(self, context: FleetContext) -> None:
        self.context = context
        self.fleet: Fleet | None = None
        """The live fleet while this daemon owns it. Read it on the event loop only."""
        self._tenure = Tenure(context)
        self._stopped = False
        self._backoff = Backoff(0.25, 5)
        self._tried_at = 0.0

    @property
    def standby(self) -> bool:
        """Whether another daemon owns the fleet."""
        return self._tenure.standby

    def stop(self) -> None:
        """Have `run` commit what was taken, say `offline` and return."""
        self._stopped = True
        self.context.stopping.set()

    async def run(self) -> None:
        context = self.context
        try:
            while not self._stopped:
                context.stopping.clear()  # It was set to hand the fleet over.
                try:
                    await self._own()
                except Exception as error:
                    await self._pause(error)
        finally:
            context.close()

    async def _own(self) -> None:
        context = self.context
        self._tried_at = time.monotonic()
        try:
            await self._tenure.claim()
            if not context.stopping.is_set():
                await until_first_ends(self._serve(), self._tenure.keep())
            context.problem = STARTING
        finally:
            self.fleet = None
            context.metrics.forget_outbox(context.name)
            await context.store.call(FleetStore.close)

    async def _serve(self) -> None:
        context = self.context
        stored = await context.store.call(FleetStore.load)
        context.ahead, context.moved_at = False, time.monotonic()
        settings = context.fleet_config.settings(context.name)
        fleet = self.fleet = await asyncio.to_thread(Fleet, settings, stored, time.time())
        del stored
        outbox = await Outbox.open(context.store, context.metrics, context.sinks)
        couriers = [outbox.serve(sink) for sink in context.sinks]
        await until_first_ends(self._stay_connected(fleet, outbox), *couriers)

    async def _stay_connected(self, fleet: Fleet, outbox: Outbox) -> None:
        context, mqtt = self.context, self.context.config.mqtt
        updater = Updater(context, fleet)
        session = Session(f"{mqtt.client_id or mqtt.prefix}-{context.name}", context.topics.status)
        while not context.stopping.is_set():
            self._tried_at = time.monotonic()
            # A daemon that was frozen must not take the session back from its successor.
            await context.store.call(FleetStore.renew)
            try:
                async with connect(mqtt, session) as link:
                    intake = Intake(context, fleet, updater, outbox, link)
                    await until_first_ends(intake.run(), outbox.serve(intake.broadcast))
            except BrokerError as error:
                if context.ahead:
                    raise
                self._tenure.cut_off_at = min(self._tenure.cut_off_at, time.monotonic())
                await self._pause(error)

    async def _pause(self, error: Exception) -> None:
        context = self.context
        context.moved_at = time.monotonic()
        if context.moved_at - self._tried_at > _HEALTHY_SECONDS and context.problem is None:
            self._backoff.reset()
        part = "internal"
        if isinstance(error, WearcastError):
            part = "broker" if isinstance(error, BrokerError) else "config"
            part = "database" if isinstance(error, StorageError | DamagedError) else part
        problem = str(error) if part != "internal" else f"Internal error: {error!r}"
        if problem != context.problem:
            trace = error if part == "internal" else None
            context.log.error("fleet paused; retrying", part=part, cause=problem, exc_info=trace)
        context.metrics.failures.labels(context.name, part).inc()
        context.problem = problem
        await context.rest(self._backoff.delay())
