"""A real daemon behind Mosquitto, and ways to feed it and to time it from outside."""

import asyncio
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support.broker import Mosquitto
from support.processes import find_program, spawn
from support.site import Site
from support.waiting import eventually, free_port
from support.web import get
from wearcast.config.schema import MqttConfig
from wearcast.core.commands import Reading
from wearcast.tools.sender import sending

from .wear import EPOCH, FLEET, paths, readings_at

_PATIENCE_SECONDS = 1800
# Asking more often would take the daemon's time.
_POLL_SECONDS = 0.03
# mosquitto_sub writes a line for each message: ten digits, a point and nine more.
_LINE_BYTES = 21


class Listener:
    """mosquitto_sub, which notes when each forecast arrives at little cost."""

    def __init__(self, broker: Mosquitto, path: Path) -> None:
        self._path = path
        # Its arrival shows that the subscription stands.
        broker.client().publish("mark/bench/0/forecast", "mark", retain=True)
        command = [find_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", broker.port]
        self.process = spawn([*command, "-F", "%U", "-t", "+/+/+/forecast"], path)
        self.arrival(0)

    @property
    def heard(self) -> int:
        return self._path.stat().st_size // _LINE_BYTES

    def arrival(self, place: int) -> float:
        """Wait for the message in this place, and give the time at which it came."""
        eventually(lambda: self.heard > place, f"forecast {place}", _PATIENCE_SECONDS)
        with self._path.open("rb") as lines:
            lines.seek(place * _LINE_BYTES)
            return float(lines.readline())


class Plant:
    def __init__(self, site: Site, broker: Mosquitto, listener: Listener) -> None:
        self.site, self.broker, self.listener = site, broker, listener
        self._port = free_port()
        self._sent = 0
        body = f'[http]\nlisten = "127.0.0.1:{self._port}"\n[fleets.bench]{FLEET}'
        site.configure(body, mqtt='keepalive = "1h"')
        self.process: subprocess.Popen[bytes] = site.start(fresh=True).process

    def send(self, readings: list[Reading], batch: int = 1000) -> None:
        publish(self.broker, "wearcast", readings, batch)
        self._sent += len(readings)

    def wait_until_stored(self) -> float:
        """The seconds that it took, to halfway between the last two answers.

        The last answer alone is late by half a pause on average, which a short run would feel.
        """
        answers = [time.perf_counter()]

        def stored() -> bool:
            time.sleep(_POLL_SECONDS)
            metrics = get(self._port, "/metrics").text
            answers.append(time.perf_counter())
            count = re.search(r"^wearcast_readings_total\S* (\S+)", metrics, re.MULTILINE)
            return count is not None and float(count[1]) >= self._sent

        eventually(stored, "the readings to be stored", _PATIENCE_SECONDS)
        return (answers[-2] + answers[-1]) / 2 - answers[0]

    def play_epoch(self, readings: list[Reading]) -> tuple[float, float]:
        """Seconds from the first reading to the last forecast, and from the first forecast."""
        first, start = self.listener.heard, time.time()
        self.send(readings)
        end = self.listener.arrival(first + len(readings) - 1)
        return end - start, end - self.listener.arrival(first)

    def play_epochs(self, units: int, count: int) -> list[tuple[float, float]]:
        """The first only starts the units."""
        steps = enumerate(paths(units, count).T)
        return [self.play_epoch(readings_at(step * EPOCH, values)) for step, values in steps]

    @property
    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


@contextmanager
def running(folder: Path, database_url: str | None = None) -> Iterator[Plant]:
    with ExitStack() as stack:
        own = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=folder)))
        settings = "allow_anonymous true\nmax_inflight_messages 5000"
        broker = stack.enter_context(Mosquitto(own / "broker", settings))
        listener = Listener(broker, own / "heard")
        stack.callback(listener.process.wait)
        stack.callback(listener.process.kill)
        yield Plant(stack.enter_context(Site(own, broker.url, database_url)), broker, listener)


def publish(
    broker: Mosquitto, prefix: str, readings: Iterable[Reading], batch: int, fleet: str = "bench"
) -> None:
    async def send() -> None:
        mqtt = MqttConfig(url=broker.url, prefix=prefix)
        async with sending(mqtt, fleet, calendar=False) as sender:
            await sender.readings(readings, batch)

    asyncio.run(send())
