"""Fixed-size statistics of a life, for every model at once, and how readings update them.

A life's record depends on its own readings alone, however they are split between calls.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..types import Flags, Floats, Lives, Rows
from .stretches import STRETCHES, add_readings, knots
from .totals import TOTALS, add_steps

LIFE = np.dtype(
    [
        ("key", "<u8"),  # a uniform hash, by which a large fleet is sampled in any order
        ("start_time", "<f8"),  # the first reading
        ("start_distance", "<f8"),
        ("time", "<f8"),  # the reading that ended the newest epoch, or else the first
        ("distance", "<f8"),
        ("broke_after", "<f8"),  # its age when it broke short of the threshold, or else 0
        ("restored", "<f8"),  # the distance that repairs gave back, which `start_distance` includes
        ("cohort", "<u8"),  # rises as the fleet goes on, where `start_time` need not
        ("totals", TOTALS),
        ("stretches", STRETCHES),
    ]
)


def begin(time: ArrayLike, distance: ArrayLike, key: ArrayLike | None = None) -> Lives:
    """New lives, from the first reading of each."""
    times, distances = np.broadcast_arrays(np.atleast_1d(time), np.atleast_1d(distance))
    lives = np.zeros(len(times), LIFE)
    golden = np.uint64(0x9E3779B97F4A7C15)
    lives["key"] = np.arange(len(times), dtype=np.uint64) * golden if key is None else key
    lives["start_time"] = lives["time"] = times
    lives["start_distance"] = lives["distance"] = distances
    return lives


def observe(lives: Lives, rows: Rows, time: Floats, distance: Floats, ends_epoch: Flags) -> None:
    """Take readings in place. A row may recur; its readings come in order of time."""
    stretches = lives["stretches"]
    for turn in _turns(rows):
        at = rows[turn]
        way = lives["start_distance"][at]
        # A failure may be the last reading of all, so it cannot wait for its epoch to end.
        fails = (distance[turn] <= 0) & (stretches["held"][at, 1] < way)
        age = time[turn] - lives["start_time"][at]
        add_readings(stretches, at, age, way - distance[turn], ends_epoch[turn] | fails)

    rows, time, distance = rows[ends_epoch], time[ends_epoch], distance[ends_epoch]
    for turn in _turns(rows):
        at = rows[turn]
        elapsed, wear = time[turn] - lives["time"][at], lives["distance"][at] - distance[turn]
        add_steps(lives["totals"], at, elapsed, wear, distance[turn])
        lives["time"][at], lives["distance"][at] = time[turn], distance[turn]


def move_threshold(lives: Lives, further: float | Floats) -> None:
    """Keep what was learned when the threshold moves `further` from new (nearer, if negative)."""
    lives["start_distance"] += further
    lives["distance"] += further


def restore(lives: Lives, distance: float) -> None:
    """A repair gives back some distance. The part keeps its age and the wear it has shown."""
    move_threshold(lives, distance)
    lives["restored"] += distance


def has_failed(lives: Lives) -> Flags:
    """Which lives were seen to wear out or to break."""
    worn_out = (lives["stretches"]["end"][:, 1] >= lives["start_distance"]) & (
        lives["start_distance"] > 0
    )
    failed: Flags = worn_out | (lives["broke_after"] > 0)
    return failed


def trace(life: Lives) -> tuple[Floats, Floats]:
    """Times and distances along the path of a single life, as far as its statistics tell."""
    _, age, wear = (values[:, 0] for values in knots(life["stretches"]))
    later = (age > 0) & (age < life["time"] - life["start_time"])
    times = [life["start_time"], life["start_time"] + age[later], life["time"]]
    distances = [life["start_distance"], life["start_distance"] - wear[later], life["distance"]]
    return np.concatenate(times), np.concatenate(distances)


def _turns(rows: Rows) -> Iterator[Rows]:
    """Positions in `rows`: each row's first appearance, then each row's second, and so on."""
    if not len(rows):
        return
    order = np.argsort(rows, kind="stable")
    ordered = rows[order]
    turn = np.arange(len(rows)) - np.searchsorted(ordered, ordered)
    by_turn = order[np.argsort(turn, kind="stable")]
    yield from np.split(by_turn, np.cumsum(np.bincount(turn))[:-1])
