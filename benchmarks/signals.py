"""An epoch of 10,000 units with 21 signals, against one of 10,000 units with one value.

Both fleets have failed lives to learn from. An epoch is its batches of JSON decoded and taken, the
fit, and every forecast encoded, in CPU time. It exits with 1 if the target is missed.
"""

import sys
import time

import msgspec
import numpy as np

from wearcast.config.fleet import FleetConfig
from wearcast.core.commands import Event, Reading
from wearcast.core.fleet import Fleet

UNITS, FAILED, LIFE, SIGNALS, TARGET = 10_000, 100, 60, 21, 5.0
WARM_EPOCHS, TIMED_EPOCHS = 20, 3
NAMES = [f"sensor{n}" for n in range(SIGNALS)]


def epoch_time(table: dict[str, object]) -> tuple[float, int]:
    """The quickest epoch's seconds, and the bytes of a life."""
    rng = np.random.default_rng(0)
    settings = msgspec.convert(table | {"epoch": 1}, FleetConfig).settings("machines")
    fleet, loadings = Fleet(settings), rng.normal(0, 5, SIGNALS)

    def readings(prefix: str, ends: np.ndarray, age: int) -> list[Reading]:
        rows = np.flatnonzero(age <= ends)
        wear = np.expm1(2 * age / ends[rows]) / np.expm1(2)
        if settings.gauged:
            values = (1.01 * wear + rng.normal(0, 0.003, len(rows))).tolist()
            return [Reading(f"{prefix}{r}", age, v) for r, v in zip(rows, values, strict=True)]
        sensed = (wear[:, None] * loadings + rng.normal(size=(len(rows), SIGNALS))).round(3)
        return [
            Reading(f"{prefix}{row}", age, 0.0, signals=dict(zip(NAMES, each, strict=True)))
            for row, each in zip(rows, sensed.tolist(), strict=True)
        ]

    earlier, ends = (np.round(LIFE * rng.uniform(0.6, 1.4, count)) for count in (FAILED, UNITS))
    for age in range(2 * LIFE):
        for reading in readings("old", earlier, age):
            fleet.learn(reading, 0)
    for row in range(FAILED):
        fleet.learn(Event(f"old{row}", "failed"), 0)
        fleet.learn(Event(f"old{row}", "retired"), 0)
    for age in range(WARM_EPOCHS):
        for reading in readings("unit", ends, age):
            fleet.learn(reading, 0)
    fleet.close_epoch()
    fleet.run_updates(0)
    fleet.drain()

    seconds = []
    for age in range(WARM_EPOCHS, WARM_EPOCHS + TIMED_EPOCHS):
        payload = msgspec.json.encode(readings("unit", ends, age))
        start = time.process_time()
        for reading in msgspec.json.decode(payload, type=list[Reading]):
            fleet.take(reading, 0)
        fleet.run_updates(0)
        forecasts = [msgspec.json.encode(output) for output in fleet.drain()]
        fleet.changes()
        seconds.append(time.process_time() - start)
        assert sum(b'"median"' in forecast for forecast in forecasts) >= UNITS
    return min(seconds), settings.layout.dtype.itemsize


def main() -> int:
    (one, _), (many, size) = epoch_time({"threshold": 1.0}), epoch_time({"signals": NAMES})
    print(f"One value: {one:.2f} s. {SIGNALS} signals: {many:.2f} s, and {size:,} bytes a life.")
    print(f"Ratio: {many / one:.1f}, against a target of at most {TARGET:g}.")
    return int(many > TARGET * one)


if __name__ == "__main__":
    sys.exit(main())
