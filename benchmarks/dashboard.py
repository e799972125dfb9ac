"""What a request costs in a small and a large fleet: python -m benchmarks.dashboard [UNITS]

The real server answers for a simulated fleet in memory. Each request is timed on a new server, so
nothing is cached but the wear curve. Times are the process's CPU time, client included. `stall` is
the longest that the event loop, and so the fleet's readings, went without a turn.
"""

import asyncio
import sys
import time
from pathlib import Path
from statistics import median

import aiohttp
import msgspec
import numpy as np

from wearcast.config import Config
from wearcast.config.http import HttpConfig
from wearcast.core.commands import Reading
from wearcast.core.fleet import Fleet
from wearcast.runtime import logs
from wearcast.runtime.supervisor import Daemon
from wearcast.runtime.worker import FleetWorker
from wearcast.web import serving

SMALL = 1000
ROUNDS = 5
PAGE = "ui/fleet?fleet=pumps&limit=25"
REQUESTS = {
    "fleet page": PAGE,
    "search": PAGE + "&search=p-77",
    "filter": PAGE + "&state=at_risk",
    "last page": PAGE + "&offset=999999999",
    "sort by name": PAGE + "&sort=name",
    "unit page": "ui/unit?fleet=pumps&unit=pump-7",
    "metrics": "metrics",
    "CSV": "api/fleets/pumps/units.csv",
}
PUMPS = {"threshold": 10, "epoch": 1, "horizons": [5], "alerts": [{"name": "order", "within": 5}]}


def daemon_with(units: int) -> Daemon:
    config = msgspec.convert({"fleets": {"pumps": PUMPS}}, Config)
    fleet = Fleet(config.fleets["pumps"].settings("pumps"))
    random = np.random.default_rng(0)
    wear = random.gamma(8, random.lognormal(0, 0.3, units) / 10, (3, units)).cumsum(axis=0)
    names = [f"pump-{number}" for number in random.permutation(units)]
    for step, values in enumerate([np.zeros(units), *wear]):
        for name, value in zip(names, values.tolist(), strict=True):
            fleet.take(Reading(name, step, value), time.time())
        fleet.run_updates(time.time())
        fleet.drain()
    daemon = Daemon(config, Path("wearcast.toml"))
    worker = FleetWorker("pumps", config, daemon.database, daemon.metrics, [], "")
    worker.fleet, daemon.workers["pumps"] = fleet, worker
    return daemon


async def measure(daemon: Daemon, path: str) -> tuple[float, float]:
    """The request's time, and the longest stall during it."""
    config = HttpConfig(listen="127.0.0.1:0")
    async with serving(daemon, config) as url, aiohttp.ClientSession() as client:

        async def ask(path: str) -> None:
            async with client.get(url + path, raise_for_status=True) as response:
                async for _ in response.content.iter_any():
                    pass

        await ask("ui/unit?fleet=pumps&unit=pump-0")
        turns = [time.process_time()]
        request = asyncio.create_task(ask(path))
        while not request.done():
            await asyncio.wait([request], timeout=0.002)
            turns.append(time.process_time())
        request.result()
        return turns[-1] - turns[0], float(np.diff(turns).max())


def milliseconds(daemon: Daemon, path: str) -> list[float]:
    rounds = [asyncio.run(measure(daemon, path)) for _ in range(ROUNDS)]
    return [1000 * median(column) for column in zip(*rounds, strict=True)]


def main(units: int) -> None:
    logs.configure("warning")
    small, large = daemon_with(SMALL), daemon_with(units)
    print(f"{'ms':14}{f'{SMALL:,} units':>14}{f'{units:,} units':>16}{'ratio':>8}{'stall':>8}")
    for name, path in REQUESTS.items():
        (few, _), (many, stall) = milliseconds(small, path), milliseconds(large, path)
        print(f"{name:14}{few:14.0f}{many:16.0f}{many / few:8.1f}{stall:8.0f}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
