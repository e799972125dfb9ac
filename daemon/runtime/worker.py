"""Keep one fleet running through whatever fails.

After a failure of the broker it reconnects. After any other it forgets what it had not
committed, and starts again from the database; the broker still holds those messages.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import structlog
from sqlalchemy.exc import DataError

from ..config import Config
from ..config.secrets import redact
from ..core.errors import UnavailableError, WearcastError
from ..core.fleet import Fleet
from ..mqtt import BrokerError, Link, Refusals, Session, connect
from ..mqtt.topics import Topics
from ..outputs.broadcast import Broadcast
from ..outputs.metrics import Metrics
from ..outputs.outbox.outbox import Outbox
from ..outputs.outbox.sink import Nowhere, Sink
from ..outputs.pacing import Backoff
from ..storage import Database, FleetStore, StorageError, StoreThread
from ..storage.snapshots import DamagedError
from ..storage.strict import NewerError
from .backlog import Backlog
from .engine import Engine
from .family import Membership
from .intake import Intake
from .memory import IntakeMemory
from .ownership import Ownership
from .queue import CommandQueue
from .set_aside import SetAsideMessages
from .status import STARTING, FleetStatus
from .tasks import until_first_ends
from .updates import Updater

# A failure after this long in health is a new one, and is retried promptly.
_HEALTHY_SECONDS = 2.0


class FleetWorker:
    def __init__(
        self,
        name: str,
        config: Config,
        database: Database,
        metrics: Metrics,
        notifiers: Sequence[Sink],
        home: str,
    ) -> None:
        self.status = FleetStatus()
        self.fleet: Fleet | None = None
        """The live fleet while this daemon owns it. Read it on the event loop only."""
        self.queue: CommandQueue | None = None
        self._name = name
        self._config = config
        self._metrics = metrics
        self._notifiers = notifiers
        self._home = home
        self._topics = Topics(config.mqtt.prefix, name)
        self._refusals = Refusals()
        self._log = structlog.get_logger().bind(fleet=name)
        self._store = StoreThread(database, name)
        # In a shared pool, fleets would queue, and every thread would keep a fit's memory.
        self._model_thread = ThreadPoolExecutor(1, thread_name_prefix="model")
        self._ownership = Ownership(self._store, database, config.mqtt, self.status)
        self._stopped = False
        self._backoff = Backoff(0.25, 5)
        self._tried_at = 0.0
        self._fault: str | None = None
        """Why the fleet last failed, if a message could be to blame."""
        self._excused = False
        metrics.expect(name)

    def stop(self) -> None:
        """Have `run` commit what was taken, say `offline` and return."""
        self._stopped = True
        self.status.stopping.set()

    async def run(self) -> None:
        try:
            while not self._stopped:
                self.status.stopping.clear()  # It was set to hand the fleet over.
                try:
                    await self._own()
                except Exception as error:
                    await self._pause(error)
        finally:
            self._store.close()
            self._model_thread.shutdown(wait=False)

    async def _own(self) -> None:
        self._tried_at = time.monotonic()
        try:
            await self._ownership.claim()
            if not self.status.stopping.is_set():
                await until_first_ends(self._serve(), self._ownership.keep())
            self.status.problem = STARTING
        except Exception as error:
            if self.queue:
                self._note_failure(error)
            raise
        finally:
            self.fleet = self.queue = None
            self._metrics.forget_outbox(self._name)
            await self._store.call(FleetStore.close)

    async def _serve(self) -> None:
        """Load the fleet, and put its parts together."""
        name, store, status, metrics = self._name, self._store, self.status, self._metrics
        config = self._config.fleets[name]
        work = await store.call(FleetStore.load_work)
        queue = CommandQueue(await asyncio.to_thread(Backlog, name, work.backlog))
        memory = IntakeMemory(self._topics, config, work.memories, excused=self._excused)
        stored = await store.call(FleetStore.load)
        status.moved()
        fleet = await asyncio.to_thread(Fleet, config.settings(name), stored, time.time())
        http = self._config.http
        fleet.usage.live, fleet.alerts.public_url = True, http.public_url if http else None
        await store.call(FleetStore.note_address, http.own_url if http else "")
        set_aside = SetAsideMessages(fleet, work.set_aside, self._fault)
        del stored, work
        outbox = await Outbox.open(store, metrics, self._notifiers)
        updater = Updater(fleet, self._model_thread, metrics.epoch_seconds.labels(name))
        membership = Membership(fleet, store, status, self._config, self._home)
        engine = Engine(
            fleet, queue, memory, set_aside, membership, updater, store, outbox, status, metrics
        )
        self.fleet, self.queue = fleet, queue

        async def work_then_linger() -> None:
            await engine.run()
            await asyncio.Future()  # The connection still has to say goodbye.

        async def use(link: Link) -> None:
            await self._subscribe(link, memory.decoder.subscriptions)
            broadcast = Broadcast(
                fleet, link, self._topics, self._refusals, metrics, self._config.home_assistant
            )
            intake = engine.intake = Intake(link, broadcast, queue, memory, status, self._log)
            try:
                await until_first_ends(intake.run(outbox), outbox.serve(broadcast))
            finally:
                engine.intake = None

        async def stay_connected() -> None:
            await self._stay_connected(use)
            await queue.closed.wait()

        deliveries = map(outbox.serve, self._notifiers)
        if self._config.mqtt.enabled:
            await until_first_ends(work_then_linger(), stay_connected(), *deliveries)
        else:
            engine.has_broker = False
            await until_first_ends(
                engine.run(), self._serve_unconnected(queue, outbox), *deliveries
            )

    async def _serve_unconnected(self, queue: CommandQueue, outbox: Outbox) -> None:
        with suppress(UnavailableError):
            await queue.submit([])
            self.status.problem, self.status.commit_failed = None, False
            self._log.info("fleet online", broker=None)
        await outbox.serve(Nowhere())

    async def _stay_connected(self, use: Callable[[Link], Awaitable[None]]) -> None:
        mqtt = self._config.mqtt
        session = Session(f"{mqtt.client_id or mqtt.prefix}-{self._name}", self._topics.status)
        while not self.status.stopping.is_set():
            self._tried_at = time.monotonic()
            # A daemon that was frozen must not take the session back from its successor.
            await self._store.call(FleetStore.renew)
            try:
                async with connect(mqtt, session) as link:
                    await use(link)
            except BrokerError as error:
                self._ownership.note_cut_off()
                await self._pause(error)

    async def _subscribe(self, link: Link, own_topics: Sequence[str]) -> None:
        """Give the session these subscriptions and no others, and report one that was lost."""
        topic_filters, home_assistant = list(own_topics), self._config.home_assistant
        if home_assistant and home_assistant.covers(self._name):
            topic_filters.append(home_assistant.status_topic)
        before = await self._store.call(FleetStore.subscriptions)
        if before and not link.session_resumed:
            self._metrics.sessions_lost.labels(self._name).inc()
            self._log.error(
                "the broker had no session for this fleet, so what was sent meanwhile is lost;"
                " turn on the broker's persistence, keep client_id and prefix the same, and give"
                " the daemon a login of its own if the broker has use_username_as_clientid"
            )
        await link.subscribe(topic_filters)
        if before != topic_filters:
            for topic in set(before) - set(topic_filters):
                await link.unsubscribe(topic)
            await self._store.call(FleetStore.note_subscriptions, topic_filters)

    def _note_failure(self, error: Exception) -> None:
        """A database that is down or full is no message's fault. A value that it refuses is."""
        refused_value = isinstance(error.__context__, DataError)
        self._excused = isinstance(error, StorageError) and not refused_value
        if not self._excused:
            self._fault = redact(_explain(error)[1])

    async def _pause(self, error: Exception) -> None:
        status = self.status
        status.moved()
        if time.monotonic() - self._tried_at > _HEALTHY_SECONDS and status.problem is None:
            self._backoff.reset()
        part, problem = _explain(error)
        if problem != status.problem:
            trace = error if part == "internal" else None
            self._log.error("fleet paused; retrying", part=part, cause=problem, exc_info=trace)
        self._metrics.failures.labels(self._name, part).inc()
        status.problem = problem
        await status.rest(self._backoff.delay())


def _explain(error: Exception) -> tuple[str, str]:
    """The part that failed, and how."""
    if isinstance(error, StorageError | DamagedError | NewerError):
        return "database", str(error)
    if isinstance(error, WearcastError):
        return "broker" if isinstance(error, BrokerError) else "config", str(error)
    return "internal", f"Internal error: {error!r}"
