"""Whole epochs of large fleets, from the first reading sent to the last forecast heard."""

import time
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from statistics import median

from support.postgres import Postgres

from .figure import Figure
from .plant import Plant, running
from .wear import EPOCH, THRESHOLD, paths, readings_at

# The last three are timed.
_EPOCHS = 7
_PROBE_PAUSE_SECONDS = 0.05


def on_sqlite(folder: Path) -> Iterator[Figure]:
    yield from _growth("SQLite", folder, lambda: None)


def on_postgres(folder: Path) -> Iterator[Figure]:
    with Postgres(durable=True) as server:
        yield from _growth("Postgres", folder, server.create_database)


def million(folder: Path) -> Iterator[Figure]:
    with running(folder) as plant:
        seconds = plant.play_epochs(1_000_000, 3)[-1][0]
        yield Figure("Seconds for an epoch of a million units", seconds, _footprint(plant))


def _growth(database: str, folder: Path, new_url: Callable[[], str | None]) -> Iterator[Figure]:
    with running(folder, new_url()) as plant:
        small = _epoch_seconds(plant, 10_000)
        footprint = _footprint(plant)
    with running(folder, new_url()) as plant:
        large = _epoch_seconds(plant, 100_000)
        delays, whole = _alert_delays(plant, 100_000)
        what = f"An epoch of 100,000 units against one of 10,000, on {database}"
        yield Figure(what, large / small, f"{large:.2f} s against {small:.2f} s", at_most=12)
        what = f"Peak memory at 100,000 units in MB, with batches of 1,000, on {database}"
        measured = f"{_footprint(plant)}; at 10,000 units, {footprint}"
        yield Figure(what, plant.peak_megabytes, measured, at_most=500)
        what = f"Longest delay of a threshold alert in % of the epoch, on {database}"
        measured = (
            f"{max(delays) * 1e3:.0f} ms of {whole:.1f} s; the median of {len(delays)} alerts is"
            f" {median(delays) * 1e3:.0f} ms"
        )
        yield Figure(what, 100 * max(delays) / whole, measured, at_most=5)


def _epoch_seconds(plant: Plant, units: int) -> float:
    return median(whole for whole, _ in plant.play_epochs(units, _EPOCHS)[-3:])


def _alert_delays(plant: Plant, units: int) -> tuple[list[float], float]:
    """Make one unit after another fail, from the epoch's close until its last forecast."""
    readings = readings_at(_EPOCHS * EPOCH, paths(units, _EPOCHS)[:, -1] + 3.3)
    client = plant.broker.client("wearcast/bench/+/alert")
    last, start = plant.listener.heard + units - 1, time.time()
    plant.send(readings[:-1])
    plant.wait_until_stored()
    client.publish("wearcast/bench/readings", [_body(readings[-1].unit, 0, readings[-1].value)])
    delays = []
    for probe in count():
        if plant.listener.heard > last:
            break
        sent = time.monotonic()
        client.publish("wearcast/bench/readings", [_body(f"u{probe}", 1, 2 * THRESHOLD)])
        topic = f"wearcast/bench/u{probe}/alert"
        client.wait_for(topic, name="threshold")
        alert = next(m for m in client.heard if m.topic == topic and b'"threshold"' in m.payload)
        delays.append(alert.timestamp - sent)
        time.sleep(_PROBE_PAUSE_SECONDS)
    return delays, plant.listener.arrival(last) - start


def _body(unit: str, later: float, value: float) -> dict[str, object]:
    return {"unit": unit, "time": _EPOCHS * EPOCH + later, "value": value}


def _footprint(plant: Plant) -> str:
    files = sum(path.stat().st_size for path in plant.site.folder.glob("wearcast.db*"))
    stored = f" and a database of {files / 1e6:.0f} MB" if files else ""
    return f"{plant.peak_megabytes:.0f} MB of memory{stored}"
