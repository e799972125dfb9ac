"""A real daemon's memory and database over a million readings.

Run it with `python -m benchmarks.memory`. Parts fail and are replaced along the way, and so
often that every unit's log is full by the middle. Until then the database grows, and SQLite's
cache with it.
"""

import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from itertools import count, islice
from pathlib import Path

import numpy as np

from wearcast.core.commands import Reading

from .speed.figure import Figure
from .speed.plant import Plant, running
from .speed.wear import EPOCH, THRESHOLD

_UNITS = 1000
_READINGS_AN_EPOCH, _EPOCHS_A_LIFE = 2, 3
_ROUNDS = 1000
_ROUNDS_A_SAMPLE = 100


def _rounds() -> Iterator[list[Reading]]:
    """A reading of each unit."""
    random = np.random.default_rng(0)
    life, age, wear = np.ones(_UNITS, int), np.zeros(_UNITS), np.zeros(_UNITS)
    pace = THRESHOLD / _EPOCHS_A_LIFE / _READINGS_AN_EPOCH * random.lognormal(0, 0.15, _UNITS)
    while True:
        columns = zip(count(), age.tolist(), wear.round(3).tolist(), life.tolist())
        yield [Reading(f"u{unit}", *rest) for unit, *rest in columns]
        worn = wear >= THRESHOLD
        life += worn
        age = np.where(worn, 0, age + EPOCH / _READINGS_AN_EPOCH)
        wear = np.where(worn, 0, wear + random.gamma(2, pace / 2))


def _megabytes(plant: Plant) -> tuple[float, float]:
    """Of resident memory, and of the database."""
    status = Path(f"/proc/{plant.process.pid}/status").read_text()
    with closing(sqlite3.connect(plant.site.folder / "wearcast.db")) as database:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        (stored,) = database.execute(query).fetchone()
    return int(status.partition("VmRSS:")[2].split()[0]) * 1024 / 1e6, stored / 1e6


def main() -> int:
    samples = []
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as plant:
        for number, readings in enumerate(islice(_rounds(), _ROUNDS), 1):
            plant.send(readings, batch=1 if number % 10 == 0 else 100)
            if number % 10 == 0:
                plant.wait_until_stored()
            if number % _ROUNDS_A_SAMPLE == 0:
                samples.append(_megabytes(plant))
                memory, stored = samples[-1]
                print(f"{number * _UNITS:>9,} readings: {memory:.1f} MB, database {stored:.2f} MB")
    first, last = samples[len(samples) // 2][0], samples[-1][0]
    what = "Memory after a million readings, against that after 600,000"
    figure = Figure(what, last / first, f"{last:.1f} MB against {first:.1f} MB", at_most=1.05)
    print(figure)
    return not figure.met


if __name__ == "__main__":
    sys.exit(main())
