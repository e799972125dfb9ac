"""The work list of 10,000 and of 100,000 units: python -m benchmarks.work_list

A real daemon, with SQLite and no broker, holds labelled units that are all due. A request's time is
the process's CPU time, client included. An alert's time runs from a failing reading to the commit
that holds the alert, with and without four clients that ask for the list all the while.
It fails if a request takes over 3 times as long in the large fleet, or an alert 0.1 s longer.
Most of its run is spent in filling the large fleet.
"""

import asyncio
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import aiohttp
import msgspec
import numpy as np

from wearcast.config import Config
from wearcast.core.commands import Event, Reading
from wearcast.runtime import logs
from wearcast.runtime.supervisor import Daemon

SIZES = (10_000, 100_000)
MOST_RATIO, MOST_DELAY = 3, 0.1
WEEK = 7 * 86400
PATHS = ("api/work?within=1y", "api/work?within=1y&label=site%3D3", "ui/work?within=1y")
PUMPS = {"threshold": 30, "epoch": "7d", "model": "pooled", "stale_after": "never"}


async def fill(daemon: Daemon, units: int) -> None:
    random, names = np.random.default_rng(0), [f"pump-{number}" for number in range(units)]
    wear = random.gamma(8, random.lognormal(0, 0.1, units) / 4, (3, units)).cumsum(axis=0)
    labelled = [Event(name, "described", labels={"site": name[-1]}) for name in names]
    await daemon.submit("pumps", labelled)
    for step, values in enumerate([np.zeros(units), *wear]):
        at = time.time() - (3 - step) * WEEK
        await daemon.submit("pumps", list(map(Reading, names, [at] * units, values.tolist())))
    while (fleet := daemon.live("pumps")) and fleet.updates:  # noqa: ASYNC110
        await asyncio.sleep(0.1)


async def alert_seconds(daemon: Daemon, units: range) -> list[float]:
    took = []
    for unit in units:
        started = time.monotonic()
        await daemon.submit("pumps", [Reading(f"new-{unit}", time.time(), 31.0)])
        took.append(time.monotonic() - started)
        await asyncio.sleep(0.2)
    return took


async def measure(units: int, folder: str) -> tuple[list[float], list[float], list[float]]:
    sections = {
        "mqtt": {"enabled": False},
        "database": {"url": f"sqlite:///{folder}/{units}.db"},
        "http": {"listen": "127.0.0.1:0"},
        "fleets": {"pumps": PUMPS},
    }
    daemon = Daemon(msgspec.convert(sections, Config), Path("wearcast.toml"))
    running = asyncio.create_task(daemon.run())
    while daemon.status("pumps").problem:  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    await fill(daemon, units)
    async with aiohttp.ClientSession(daemon.http_url, raise_for_status=True) as client:

        async def ask(path: str) -> float:
            started = time.process_time()
            async with client.get(f"/{path}") as response:
                await response.read()
            return time.process_time() - started

        async def keep_asking() -> None:
            while True:
                await ask(PATHS[0])

        requests = [median([await ask(path) for _ in range(31)]) for path in PATHS]
        alone = await alert_seconds(daemon, range(30))
        clients = [asyncio.create_task(keep_asking()) for _ in range(4)]
        beside = await alert_seconds(daemon, range(30, 60))
        for task in clients:
            task.cancel()
    daemon.stopping.set()
    await running
    return requests, alone, beside


def main() -> int:
    logs.configure("warning")
    with tempfile.TemporaryDirectory() as folder:
        (few, _, _), (many, alone, beside) = (asyncio.run(measure(n, folder)) for n in SIZES)
    for path, small, large in zip(PATHS, few, many, strict=True):
        print(f"{path:36}{1000 * small:6.1f} ms{1000 * large:8.1f} ms{large / small:6.2f} times")
    for name, took in (("an alert, alone", alone), ("beside four clients", beside)):
        print(f"{name:36}{1000 * median(took):6.0f} ms, at most {1000 * max(took):.0f} ms")
    slow = max(np.divide(many, few)) > MOST_RATIO
    return int(slow or median(beside) > median(alone) + MOST_DELAY)


if __name__ == "__main__":
    sys.exit(main())
