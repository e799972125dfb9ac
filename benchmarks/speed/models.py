"""The default model against SurPyval, and against its own early epochs. Times are CPU time."""

import resource
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import fmean, median
from time import process_time

import numpy as np

from wearcast.core.fits import model_for
from wearcast.core.fleet import Fleet
from wearcast.storage import Database, FleetStore

from .figure import Figure
from .rival import surpyval
from .wear import EPOCH, SETTINGS, THRESHOLD, paths, play_epoch, readings_at, renewed

_READINGS, _SAMPLE = 13, 1000


@cache
def peer_seconds(python: str, folder: Path, units: int) -> float:
    """A refit and all forecasts, for each unit."""
    wear = paths(units, _READINGS)
    unit, step = np.indices(wear.shape).reshape(2, -1)
    with surpyval(python, folder) as timer:
        fit, forecast = timer(unit, step * EPOCH, wear.ravel(), wear[:_SAMPLE, -1])
    return float(fit / units + forecast)


def refit(python: str, folder: Path) -> Iterator[Figure]:
    units, fleet = 100_000, Fleet(SETTINGS)
    for step, values in enumerate(paths(units, _READINGS).T):
        for reading in readings_at(step * EPOCH, values):
            fleet.take(reading, 0)
        fleet.updates.clear()
        fleet.drain()
    lives = fleet.statistics.of(np.arange(units))
    seconds = []
    for _ in range(3):
        start = process_time()
        model_for(SETTINGS).fit(lives).forecast(lives, SETTINGS.level, SETTINGS.horizons)
        seconds.append((process_time() - start) / units)
    yield _against_peer("A refit and all forecasts", median(seconds), python, folder, units, 300)


def replay(python: str, folder: Path) -> Iterator[Figure]:
    units, file = 20_000, folder / "fleet.csv"
    wear = paths(units, _READINGS)
    rows = (f"u{u},{t * EPOCH},{v}\n" for (u, t), v in np.ndenumerate(wear))
    file.write_text("unit,time,value\n" + "".join(rows))
    command = [sys.executable, "-m", "wearcast", "replay", str(file), "--json"]
    start = _children_seconds()
    printed = subprocess.run(
        [*command, "--threshold", str(THRESHOLD)], check=True, stdout=subprocess.PIPE
    ).stdout
    seconds = _children_seconds() - start
    forecasts = sum(
        line.startswith(b'{"type":"forecast"') and b'"rul":{' in line
        for line in printed.splitlines()
    )
    yield _against_peer("replay, by forecast", seconds / forecasts, python, folder, units, 30)


def ageing(folder: Path) -> Iterator[Figure]:
    """Runs of one fleet take turns, so that a change in the machine's speed touches all.

    By epoch 50 the lives have filled their statistics, which tells that cost from one that grows.
    Each time is the mean of eleven epochs, since only some of them have a fit.
    """
    runs = {epoch: _epochs(folder / f"{epoch}.db") for epoch in (10, 50, 1000)}
    for epoch, run in runs.items():
        for _ in range(epoch - 5):
            next(run)
    turns = [[next(run) for run in runs.values()] for _ in range(11)]
    young, grown, old = map(fmean, zip(*turns, strict=True))
    for epoch, early, target in ((10, young, 1.2), (50, grown, None)):
        measured = f"{old * 1e3:.0f} ms against {early * 1e3:.0f} ms, for 1,000 stored units"
        yield Figure(f"Epoch 1,000 against epoch {epoch}", old / early, measured, at_most=target)


def _epochs(path: Path, units: int = 1000) -> Iterator[float]:
    """The seconds of each epoch of a fleet of all ages, whose failed parts are replaced."""
    database = Database.at(path)
    database.upgrade()
    store, fleet = FleetStore(database, SETTINGS.name), Fleet(SETTINGS)
    store.claim()
    store.load()
    for commands in renewed(units, np.random.default_rng(0).integers(0, 25, units)):
        start = process_time()
        play_epoch(fleet, commands)
        store.commit(fleet.changes())
        yield process_time() - start


def _against_peer(
    what: str, ours: float, python: str, folder: Path, units: int, target: float
) -> Figure:
    theirs = peer_seconds(python, folder, units)
    measured = f"{ours * 1e6:.1f} µs a unit against {theirs * 1e6:.0f} µs"
    title = f"{what}, {units:,} units, times faster than SurPyval"
    return Figure(title, theirs / ours, measured, at_least=target)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
