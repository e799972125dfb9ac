"""The daemon as a process: its signals, and what it tells systemd."""

import asyncio
import signal
import time
from pathlib import Path

import structlog
from msgspec.structs import replace

from ..config import Config, load_config
from ..config.secrets import redact
from ..core.errors import WearcastError
from . import systemd
from .drops import DropWatch
from .status import STARTING
from .supervisor import Daemon
from .tasks import until_first_ends

# systemd hears that the daemon is up once each fleet has tried to come online, or after this.
_READY_SECONDS = 30

_log = structlog.get_logger()


class Process:
    def __init__(self, config_path: Path, port: int | None = None) -> None:
        self._port = port
        self.daemon = Daemon(self._load(config_path), config_path)
        self._hung_up = asyncio.Event()
        self._ready = asyncio.Event()
        self._refusal: str | None = None

    async def run(self) -> None:
        """Serve until SIGTERM or SIGINT, and reload the config on SIGHUP."""
        daemon, loop = self.daemon, asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, self._stop)
        loop.add_signal_handler(signal.SIGHUP, self._hung_up.set)
        drops = DropWatch(daemon.config.mqtt, daemon.metrics).run(self._ready)
        await until_first_ends(daemon.run(), self._take_reloads(), self._watch(), drops)

    def _load(self, path: Path) -> Config:
        config = load_config(path)
        if config.http and self._port:
            return replace(config, http=config.http.on_port(self._port))
        return config

    def _stop(self) -> None:
        systemd.notify(STOPPING=1)
        self.daemon.stopping.set()

    async def _take_reloads(self) -> None:
        await self.daemon.started.wait()
        while True:
            await self._report_ready()
            await self._hung_up.wait()
            self._hung_up.clear()
            systemd.notify(RELOADING=1, MONOTONIC_USEC=time.monotonic_ns() // 1000)
            await self._reload()

    async def _reload(self) -> None:
        try:
            await self.daemon.reload(await asyncio.to_thread(self._load, self.daemon.config_path))
            self._refusal = None
        except Exception as error:
            self._refusal = str(error)
            trace = None if isinstance(error, WearcastError) else error
            _log.error("config refused; the old one stays", cause=self._refusal, exc_info=trace)
        self.daemon.metrics.config_refused.set(self._refusal is not None)

    async def _report_ready(self) -> None:
        workers, deadline = self.daemon.workers, time.monotonic() + _READY_SECONDS
        while time.monotonic() < deadline:
            if all(worker.status.problem != STARTING for worker in workers.values()):
                break
            await asyncio.sleep(0.05)
        self._ready.set()
        if not self.daemon.stopping.is_set():
            systemd.notify(READY=1, STATUS=self._status())

    async def _watch(self) -> None:
        """Feed the watchdog while every fleet works or retries, and log one that hangs."""
        watchdog, status = systemd.watchdog_seconds(), ""
        stuck: set[str] = set()
        while True:
            fleets = {name: worker.status for name, worker in self.daemon.workers.items()}
            if watchdog and all(fleet.still_for < watchdog / 2 for fleet in fleets.values()):
                systemd.notify(WATCHDOG=1)
            for name, fleet in fleets.items():
                if fleet.stuck and name not in stuck:
                    _log.error("fleet is stuck", fleet=name, cause=fleet.problem)
            stuck = {name for name, fleet in fleets.items() if fleet.stuck}
            if status != (status := self._status()):
                systemd.notify(STATUS=status)
            await asyncio.sleep(min(1, watchdog / 8) if watchdog else 1)

    def _status(self) -> str:
        workers = self.daemon.workers
        problems = {name: w.status.problem for name, w in workers.items() if w.status.problem}
        serving = sum(not w.status.standby and name not in problems for name, w in workers.items())
        parts = [f"Serving {serving} of {len(self.daemon.config.fleets)} fleets."]
        if self._refusal:
            parts.append(f"The new config was refused: {self._refusal}")
        parts += [f"{name}: {problem}" for name, problem in problems.items()]
        return redact(" ".join(parts))
