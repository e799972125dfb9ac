"""Seeded gamma-process fleets with a threshold of 10, read once in each unit of time."""

import csv

import numpy as np

from prognostics.life.record import begin, observe
from wearcast.inputs.files import History

THRESHOLD = 10.0


def paths(rng, units, steps, rate=0.5, likeness=25, shape=8):
    """Levels from time 0 on, of shape (units, steps + 1). A part lasts some 10 / `rate` steps."""
    rates = rate * likeness / rng.gamma(likeness, size=(units, 1))
    return np.pad(rng.gamma(shape, rates / shape, (units, steps)).cumsum(axis=1), [(0, 0), (1, 0)])


def lives_at(levels, ages):
    """Each path's statistics up to its age, or its failure, and which of them still work."""
    lives = begin(np.zeros(len(levels)), THRESHOLD - levels[:, 0])
    for step in range(1, np.max(ages) + 1):
        rows = np.flatnonzero((step <= ages) & (lives["distance"] > 0))
        times, ends = np.full(len(rows), float(step)), np.ones(len(rows), bool)
        observe(lives, rows, times, THRESHOLD - levels[rows, step], ends)
    return lives, lives["distance"] > 0


def rows_of(levels, last=None):
    """(unit, time, value) up to each path's failure, or its `last` time if that comes first."""
    last = np.broadcast_to(levels.shape[1] if last is None else last, len(levels))
    return [
        (f"u{unit}", time, round(float(value), 5))
        for (unit, time), value in np.ndenumerate(levels)
        if time <= last[unit] and (not time or levels[unit, time - 1] < THRESHOLD)
    ]


def history_of(rows):
    """From (unit, time, value), in order of unit and time."""
    units, times, values = zip(*rows, strict=True)
    names = list(dict.fromkeys(units))
    places = np.array([names.index(unit) for unit in units])
    return History(names, places, None, np.array(times, float), np.array(values, float), False)


def saved(path, rows, header=("unit", "time", "value")):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path
