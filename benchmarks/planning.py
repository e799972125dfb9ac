"""What planning adds to a fleet's update: python -m benchmarks.planning [MODEL]

The fleet has 100,000 units of all ages, and is advised in parts as the daemon does it. Times are
CPU time, the least of three runs, and the ratios are to the forecasts in the same run.
"""

import sys
from collections.abc import Callable
from time import process_time

import numpy as np

from prognostics import create_model
from prognostics.life.record import begin, observe
from prognostics.planning import failure_counts, replacement
from wearcast.core.update import PART_SIZE

from .speed.wear import EPOCH, THRESHOLD, paths

UNITS, READINGS = 100_000, 28
HORIZONS = (100.0, 200.0)


def main(model: str = "auto") -> None:
    left = THRESHOLD - paths(UNITS, READINGS)
    ages = np.random.default_rng(1).integers(1, READINGS, UNITS)
    lives = begin(0.0, left[:, 0])
    for step in range(1, READINGS):
        rows = np.flatnonzero((step <= ages) & (left[:, step] > 0))
        times, ends = np.full(len(rows), step * EPOCH), np.ones(len(rows), bool)
        observe(lives, rows, times, left[rows, step], ends)
    posterior = create_model(model).fit(lives)
    parts = np.split(lives, UNITS // PART_SIZE)
    forecasts = [posterior.forecast(part, 0.95, HORIZONS) for part in parts]
    p_fail = np.concatenate([forecast.p_fail for forecast in forecasts])

    def count() -> object:
        counts = failure_counts(posterior, lives, HORIZONS, p_fail=p_fail)
        return [counts.quantile(probability) for probability in (0.05, 0.95, 0.99)]

    steps: dict[str, Callable[[], object]] = {
        "forecasts": lambda: [posterior.forecast(part, 0.95, HORIZONS) for part in parts],
        "replacement times": lambda: [
            replacement(posterior, part, 1, 10, known=(0.95, forecast))
            for part, forecast in zip(parts, forecasts, strict=True)
        ],
        "failure counts": count,
    }
    seconds = {name: min(_seconds(step) for _ in range(3)) for name, step in steps.items()}
    for name, spent in seconds.items():
        print(f"{name:18}{spent / UNITS * 1e6:6.1f} µs a unit{spent / seconds['forecasts']:6.0%}")


def _seconds(step: Callable[[], object]) -> float:
    start = process_time()
    step()
    return process_time() - start


if __name__ == "__main__":
    main(*sys.argv[1:])
