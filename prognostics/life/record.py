"""Fixed-size statistics of a life, for every model at once, and how readings update them.

A life's record depends on its own readings alone, however they are split between calls.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..types import Flags, Floats, Lives, Rows
from .stretches import STRETCHES, Paths, knots
from .totals import TOTALS, Sums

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

# Lives at a time: enough to spread NumPy's cost per call, and few enough to stay in the cache.
_BLOCK = 2048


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
    for at, in_turn in _by_life(rows, _BLOCK):
        paths, sums = Paths(lives["stretches"], at), Sums(lives["totals"], at)
        start, way = lives["start_time"][at], lives["start_distance"][at]
        last_time, last_distance = lives["time"][at], lives["distance"][at]
        for turn in in_turn:
            some = slice(len(turn))
            now, left, ends = time[turn], distance[turn], ends_epoch[turn]
            # A failure may be the last reading of all, so it cannot wait for its epoch to end.
            fails = (left <= 0) & (paths.newest_wear[some] < way[some])
            paths.add(now - start[some], way[some] - left, ends | fails)
            if ends.any():
                sums.add(now - last_time[some], last_distance[some] - left, left, ends)
                np.copyto(last_time[some], now, where=ends)
                np.copyto(last_distance[some], left, where=ends)
        paths.store()
        sums.store()
        lives["time"][at], lives["distance"][at] = last_time, last_distance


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


def turns(rows: Rows, most: int = _BLOCK) -> Iterator[Rows]:
    """Positions in `rows`, in groups of at most so many in which no row recurs, each in order."""
    for _, of_block in _by_life(rows, most):
        yield from of_block


def _by_life(rows: Rows, most: int) -> Iterator[tuple[Rows, Iterator[Rows]]]:
    """Blocks of distinct rows, with the positions of their first appearances, second, and so on.

    The rows that appear most often come first, so each turn belongs to the first of the block.
    """
    order = np.argsort(rows, kind="stable")
    ordered, edges = rows[order], np.ones(len(rows) + 1, bool)
    edges[1:-1] = ordered[1:] != ordered[:-1]
    cuts = np.flatnonzero(edges)
    firsts, counts, distinct = cuts[:-1], cuts[1:] - cuts[:-1], ordered[cuts[:-1]]
    by_count = np.argsort(-counts, kind="stable")

    def of_block(block: Rows) -> Iterator[Rows]:
        first, fewer = firsts[block], -counts[block]
        for turn, size in enumerate(np.searchsorted(fewer, -np.arange(-fewer[0])).tolist()):
            yield order[first[:size] + turn]

    for start in range(0, len(distinct), most):
        block = by_count[start : start + most]
        yield distinct[block], of_block(block)
