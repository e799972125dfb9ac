"""Messages a second through Mosquitto, against clients that do nothing else."""

import json
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from time import perf_counter

from wearcast.core.commands import Reading

from .figure import Figure
from .plant import Plant, publish, running
from .wear import EPOCH, paths, readings_at

_UNITS = 50_000
_ROUNDS = 5
_BARE = [sys.executable, "-P", str(Path(__file__).with_name("bare.py"))]


def storing(folder: Path) -> Iterator[Figure]:
    """Each subscriber is held still while its backlog is sent, and is then timed emptying it.

    The readings fall within one epoch, so that no forecasts are made meanwhile.
    """
    wear = paths(_UNITS, 2 * _ROUNDS + 1) / 20
    rounds = (readings_at(step * EPOCH / 20, values) for step, values in enumerate(wear.T))
    seconds = []
    with running(folder) as plant:
        plant.play_epoch(next(rounds))
        for singly, together in zip(rounds, rounds, strict=True):
            seconds.append(
                (_acking(plant, singly), _stored(plant, singly, 1), _stored(plant, together, 500))
            )
    bare, single, batched = (_UNITS / median(column) for column in zip(*seconds, strict=True))
    measured = f"{single:,.0f} against {bare:,.0f} a second"
    what = "Readings stored, one a message, against a bare subscriber"
    yield Figure(what, single / bare, measured, at_least=0.7)
    what = "Readings stored in batches of 500, against one a message"
    yield Figure(what, batched / single, f"{batched:,.0f} a second", at_least=6)


def publishing(folder: Path) -> Iterator[Figure]:
    """From the first forecast to the last, while the daemon also makes and stores them."""
    steps = enumerate(paths(_UNITS, _ROUNDS + 3).T)
    epochs = [readings_at(step * EPOCH, values) for step, values in steps]
    seconds = []
    with running(folder) as plant:
        for readings in epochs[:3]:
            plant.play_epoch(readings)
        (forecast,) = plant.broker.retained("wearcast/bench/u0/forecast").values()
        payload = json.dumps(forecast, separators=(",", ":"))
        for readings in epochs[3:]:
            seconds.append((_bare_publishing(plant, payload), plant.play_epoch(readings)[1]))
    bare, ours = (_UNITS / median(column) for column in zip(*seconds, strict=True))
    measured = f"{ours:,.0f} against {bare:,.0f} a second"
    yield Figure("Forecasts published, against a bare publisher", ours / bare, measured, 0.7)


def _stored(plant: Plant, readings: list[Reading], batch: int) -> float:
    with _held_still(plant.process):
        plant.send(readings, batch)
    return plant.wait_until_stored()


def _acking(plant: Plant, readings: list[Reading]) -> float:
    command = [*_BARE, "subscribe", str(plant.broker.port), str(len(readings))]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as bare:
        assert bare.stdout
        assert bare.stdout.readline() == b"subscribed\n"
        with _held_still(bare):
            publish(plant.broker, "bare", readings, 1)
        start = perf_counter()
        assert bare.stdout.readline() == b"done\n"
        return perf_counter() - start


def _bare_publishing(plant: Plant, payload: str) -> float:
    first = plant.listener.heard
    subprocess.run([*_BARE, "publish", str(plant.broker.port), str(_UNITS), payload], check=True)
    return plant.listener.arrival(first + _UNITS - 1) - plant.listener.arrival(first)


@contextmanager
def _held_still(process: "subprocess.Popen[bytes]") -> Iterator[None]:
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)
