"""The daemon: a worker for each fleet, until it is told to stop."""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import AsyncExitStack, suppress
from pathlib import Path

import structlog
from msgspec.structs import replace

from .. import __version__
from ..config import Config
from ..core.commands import Command
from ..core.errors import UnavailableError, WearcastError
from ..core.fits import check_model
from ..core.fleet import Fleet
from ..core.messages import Rejected
from ..core.opening import check_compatible
from ..mqtt.options import client_options
from ..outputs.metrics import Metrics
from ..outputs.notify import create_notifiers, switch_on
from ..outputs.outbox.sink import Sink
from ..storage import BusyError, Database, StorageError, fitness
from ..storage.snapshots import DamagedError, has_lives, read_state
from .family import check_joining, dismiss_removed, home_of
from .status import FleetStatus
from .tasks import in_background
from .worker import FleetWorker

# Past this, a worker that hangs on its broker or database is left behind. Nothing is lost.
_STOP_SECONDS = 15
_RETRY_SECONDS = 5
_RESTART_ONLY = ("mqtt", "database", "http")

_log = structlog.get_logger()


class Daemon:
    """It is also the `web.service.Service` that the routes are served from."""

    def __init__(self, config: Config, config_path: Path) -> None:
        self.config = config
        self.config_path = config_path.absolute()
        self.database = Database(config.database.url)
        self._home = home_of(self.database, config_path)
        self.metrics = Metrics()
        self.sinks: list[Sink] = []
        self.workers: dict[str, FleetWorker] = {}
        self.started = asyncio.Event()
        self.stopping = asyncio.Event()
        self.left_behind = False
        """A worker would not stop, so its thread may never end."""
        self.http_url: str | None = None
        """The dashboard's address, once it listens."""
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._changing = asyncio.Lock()
        self._has_dismissed = False

    async def run(self) -> None:
        """Serve until `stopping` is set. What a retry cannot mend is raised at the start."""
        async with AsyncExitStack() as stack:
            stack.enter_context(self.database.sole_writer())
            self.sinks += await asyncio.to_thread(create_notifiers, self.config.notify)
            switch_on(self.sinks)
            if self.config.http:
                from ..web import serving  # Without the section, aiohttp is never loaded.

                self.http_url = await stack.enter_async_context(serving(self, self.config.http))
            try:
                await asyncio.to_thread(vet, self.config, self.database, self._home)
                for caution in await asyncio.to_thread(fitness.cautions, self.database):
                    _log.warning(caution)
                await asyncio.to_thread(self.database.upgrade)
                await self._dismiss_removed()
            except StorageError as error:
                # A server may come up later, and a lock may lift. A bad file stays bad.
                if self.database.is_sqlite and not isinstance(error, BusyError):
                    raise
            _log.info("wearcast started", version=__version__, database=self.database.label)
            stack.push_async_callback(self._stop)
            await stack.enter_async_context(in_background(self._keep_dismissing()))
            for name in self.config.fleets:
                self._start_fleet(name)
            self.started.set()
            await self.stopping.wait()
        _log.info("wearcast stopped")

    async def reload(self, new: Config) -> None:
        """Adopt new fleets, rules and notifiers, or raise and change nothing.

        Only the fleets that are affected restart. Their readings wait at the broker meanwhile.
        """
        old = self.config
        config = replace(new, **{key: getattr(old, key) for key in _RESTART_ONLY})
        await asyncio.to_thread(vet, config, self.database, self._home)
        sinks = self.sinks
        if config.notify != old.notify:
            sinks = list(await asyncio.to_thread(create_notifiers, config.notify))
        same_apart_from_fleets = replace(config, fleets=old.fleets) == old
        affected = [
            name
            for name in {**old.fleets, **config.fleets}
            if not same_apart_from_fleets or old.fleets.get(name) != config.fleets.get(name)
        ]
        async with self._changing:
            await self._stop_fleets(name for name in affected if name in self.workers)
            if self.stopping.is_set():
                return
            self.config, self.sinks = config, sinks
            switch_on(sinks)
            await self._dismiss_removed()
            for name in affected:
                if name in config.fleets:
                    self._start_fleet(name)
        _log.info("config reloaded", fleets_affected=affected)
        if kept := [key for key in _RESTART_ONLY if getattr(new, key) != getattr(old, key)]:
            _log.warning("these sections change only with a restart", sections=kept)

    def live(self, name: str) -> Fleet | None:
        worker = self.workers.get(name)
        return worker.fleet if worker else None

    def status(self, name: str) -> FleetStatus:
        worker = self.workers.get(name)
        return worker.status if worker else FleetStatus()

    async def submit(self, name: str, commands: Sequence[Command]) -> list[Rejected]:
        worker, status = self.workers.get(name), self.status(name)
        if worker and worker.queue:
            return await worker.queue.submit(commands)
        why = "Another daemon serves it: write there." if status.standby else status.problem
        raise UnavailableError(f"Fleet {name} took nothing. {why}")

    async def _dismiss_removed(self) -> None:
        try:
            self._has_dismissed = await asyncio.to_thread(
                dismiss_removed, self.database, self.config, self._home
            )
        except WearcastError:  # The fleets report a database that is in trouble.
            self._has_dismissed = False

    async def _keep_dismissing(self) -> None:
        while True:
            await asyncio.sleep(_RETRY_SECONDS)
            if not self._has_dismissed:
                await self._dismiss_removed()

    def _start_fleet(self, name: str) -> None:
        self.workers[name] = FleetWorker(
            name, self.config, self.database, self.metrics, self.sinks, self._home
        )
        self._tasks[name] = asyncio.create_task(self.workers[name].run())

    async def _stop(self) -> None:
        async with self._changing:
            await self._stop_fleets(self.workers)

    async def _stop_fleets(self, names: Iterable[str]) -> None:
        tasks = {self._tasks.pop(name): name for name in names}
        for name in tasks.values():
            self.workers.pop(name).stop()
        if tasks:
            _, late = await asyncio.wait(tasks, timeout=_STOP_SECONDS)
            for task in late:
                _log.warning("fleet did not stop in time; nothing is lost", fleet=tasks[task])
                self.left_behind = True
                task.cancel()


def vet(config: Config, database: Database, home: str) -> None:
    """Refuse a config that cannot work with its models, its certificates or what is stored."""
    settings = [fleet.settings(name) for name, fleet in config.fleets.items()]
    for fleet in settings:
        check_model(fleet)
    client_options(config.mqtt, None, "5")
    with database.reading() as connection:
        for fleet in settings:
            with suppress(DamagedError):  # Its worker reports that, and the others go on.
                state = connection and read_state(connection, fleet.name)
                if connection and state and has_lives(connection, fleet.name):
                    check_compatible(state.settings, fleet)
        check_joining(connection, config, home)
