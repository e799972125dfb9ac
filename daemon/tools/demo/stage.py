"""Run the daemon, a subscriber and the senders together, all through the broker."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from itertools import islice
from pathlib import Path
from secrets import token_hex

import msgspec

from ...config import load_config
from ...core.errors import WearcastError
from ...mqtt import connect
from ...runtime.supervisor import Daemon
from ..sender import sending
from .audience import Audience
from .broker import LOOPBACK
from .script import Script

_POLL_SECONDS = 0.01
_PATIENCE_SECONDS = 300


def configure(scripts: Sequence[Script], folder: Path, broker: int, http: int | None) -> Path:
    """Write a config file, so that other commands can be tried on the running demo."""
    # Played fast, an epoch cannot wait as long for stragglers, and no unit is really silent.
    quick = {"grace": "0.5s", "stale_after": "never", "max_skew": "1000y"}
    sections = {
        "mqtt": {"url": f"mqtt://{LOOPBACK}:{broker}", "protocol": "3.1.1"},
        **({"http": {"listen": f"{LOOPBACK}:{http}", "write_token": token_hex(8)}} if http else {}),
        "fleets": {script.fleet: script.table | quick for script in scripts},
    }
    path = folder / "wearcast.toml"
    path.write_bytes(msgspec.toml.encode(sections))
    return path


class Stage:
    def __init__(self, config_path: Path) -> None:
        self.audience = Audience()
        self.config = load_config(config_path)
        self._daemon = Daemon(self.config, config_path)
        self._background: list[asyncio.Task[None]] = []

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """On the way out, the audience has heard all that the daemon published."""
        config, audience = self.config, self.audience
        async with connect(config.mqtt) as link:
            await link.subscribe([f"{config.mqtt.prefix}/#"])
            listener = asyncio.create_task(audience.listen(link))
            daemon = asyncio.create_task(self._daemon.run())
            self._background = [listener, daemon]
            try:
                await self._until(lambda: audience.online == set(config.fleets))
                yield
                self._daemon.stopping.set()
                await self._until(lambda: not audience.online)
            finally:
                self._daemon.stopping.set()
                await asyncio.wait([daemon])
                listener.cancel()

    async def play(self, script: Script, steps: int | None, pause: float) -> None:
        """Send this many steps, or all, and wait until the last epoch's forecasts are made."""
        worker = self._daemon.workers[script.fleet]
        calendar = self.config.fleets[script.fleet].calendar
        async with sending(self.config.mqtt, script.fleet, calendar=calendar) as sender:
            for step in islice(script.steps, steps):
                for event in step.events:
                    await sender.event(event)
                    # This broker keeps no order between topics.
                    await self._until(lambda: worker.status.acknowledged >= sender.messages)
                await sender.readings(step.readings)
                await self._until(lambda: worker.status.acknowledged >= sender.messages)
                await asyncio.sleep(pause)

        def settled() -> bool:
            fleet = worker.fleet
            return fleet is not None and fleet.state.opened_at is None and not fleet.updates

        await self._until(settled)

    async def _until(self, condition: Callable[[], bool]) -> None:
        for _ in range(round(_PATIENCE_SECONDS / _POLL_SECONDS)):
            if condition():
                return
            for task in self._background:
                if task.done():
                    task.result()
            await asyncio.sleep(_POLL_SECONDS)
        problems = [worker.status.problem or "" for worker in self._daemon.workers.values()]
        raise WearcastError(f"The demo's daemon does not answer. {' '.join(problems)}")
