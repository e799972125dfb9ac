"""The fleet that every benchmark uses."""

import tomllib
from collections.abc import Iterator
from itertools import groupby

import msgspec
import numpy as np
from numpy.typing import NDArray

from support.fleets import gamma_paths
from wearcast.config.fleet import FleetConfig
from wearcast.core.commands import Command, Event, Reading
from wearcast.core.fleet import Fleet

THRESHOLD, EPOCH = 100.0, 10.0
FLEET = f"""
threshold = {THRESHOLD}
epoch = {EPOCH}
grace = "1h"
horizons = [100, 200]
"""
SETTINGS = msgspec.convert(tomllib.loads(FLEET), FleetConfig).settings("bench")


def paths(units: int, readings: int, seed: int = 0) -> NDArray[np.float64]:
    """Gamma wear from zero, a row for each unit. A life lasts about 30 epochs."""
    return np.asarray(gamma_paths(units, readings - 1, 3.3, seed).round(3))


def readings_at(time: float, values: NDArray[np.float64]) -> list[Reading]:
    return [Reading(f"u{unit}", time, value) for unit, value in enumerate(values.tolist())]


def renewed(units: int, age: NDArray[np.int64]) -> Iterator[list[Command]]:
    """The epochs of a fleet whose failed parts are replaced. `age` is where each unit starts."""
    random, lives = np.random.default_rng(0), paths(10 * units, 100)
    life, age = np.arange(units), age.copy()
    while True:
        worn = np.flatnonzero(lives[life, np.maximum(age - 1, 0)] >= THRESHOLD)
        life[worn], age[worn] = random.integers(0, len(lives), len(worn)), 0
        pairs = zip((age * EPOCH).tolist(), lives[life, age].tolist(), strict=True)
        yield [
            *(Event(f"u{unit}", "replaced") for unit in worn),
            *(Reading(f"u{unit}", *pair) for unit, pair in enumerate(pairs)),
        ]
        age += 1


def play_epoch(fleet: Fleet, commands: list[Command]) -> None:
    """All that the daemon's core does for some events, and one message with the readings."""
    for _, alike in groupby(commands, type):
        waiting = list(alike)
        while waiting:
            del waiting[: fleet.take_some(waiting, 0)]
            fleet.run_updates(0)
    fleet.close_epoch()
    fleet.run_updates(0)
    fleet.drain()
