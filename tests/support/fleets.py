"""The simulated fleets of every test and benchmark, and the forms that they are handed over in.

Wear is a seeded gamma process from zero, and each unit has a pace of its own. `levels` is a
matrix with a row for each unit and a column for each step; NaN stands for no reading.
"""

import csv
import itertools
import random

import numpy as np

from prognostics import lives_from_readings
from prognostics.life.record import begin, observe
from wearcast.core.commands import Event, Reading
from wearcast.inputs.files import History

THRESHOLD, EPOCH = 10.0, 250
# The paper's lasers, with time counted in readings and wear in thresholds.
ALPHA, BETA = 7.75, 153.5


def worn(rng, paces, steps, shape=8):
    """Levels from time 0 on. A pace is a unit's mean wear a step; a higher `shape` is steadier."""
    wear = rng.gamma(shape, np.reshape(paces, (-1, 1)) / shape, (len(paces), steps))
    return np.pad(wear.cumsum(axis=1), [(0, 0), (1, 0)])


def paths(rng, units, steps, rate=0.5, likeness=25, shape=8):
    """Paces as the pooled model assumes them. A part lasts some THRESHOLD / `rate` steps."""
    return worn(rng, rate * likeness / rng.gamma(likeness, size=units), steps, shape)


def gamma_paths(units, steps, per_step=2.0, seed=0, shape=8):
    """Paces that are lognormal around `per_step`."""
    rng = np.random.default_rng(seed)
    return worn(rng, per_step * rng.lognormal(0, 0.15, units), steps, shape)


def gamma_fleet(rng, units, steps, per_step=1):
    """The paper's lasers: each unit's β, and levels that reach 1 in some 20 × `per_step` steps."""
    betas, shape = rng.gamma(20, BETA / 20, units), ALPHA / per_step
    return betas, worn(rng, shape / betas, steps, shape)


def _spikes(rng, shape):
    return (rng.random(shape) < 0.02) * rng.choice([-1, 1], shape) * rng.uniform(0.15, 0.3, shape)


def _recoveries(rng, shape):
    result = np.zeros(shape)
    rests = (rng.random(shape) < 0.06) * rng.exponential(0.05, shape)
    for step in range(1, shape[1]):
        result[:, step] = 0.75 * result[:, step - 1] - rests[:, step]
    return result


# From the share of its life that a unit has used to its reading.
KINDS = {
    "straight": lambda rng, used: used,
    "speeding": lambda rng, used: np.expm1(3 * used) / np.expm1(3),
    "slowing": lambda rng, used: used**0.6,
    "s_shaped": lambda rng, used: -0.3 * np.expm1(-used / 0.05) + 0.3 * used + 0.4 * used**4,
    "late_knee": lambda rng, used: 0.2 * used + 0.8 * used**8,
    "noisy": lambda rng, used: used + rng.normal(0, 0.05, used.shape),
    "quantised": lambda rng, used: np.floor(12 * used + rng.random((len(used), 1))) / 12,
    "spiky": lambda rng, used: used + _spikes(rng, used.shape) * (used < 0.65),
    "recovering": lambda rng, used: used + _recoveries(rng, used.shape),
    "uneven": lambda rng, used: used + rng.normal(0, 0.12, (len(used), 1)),
}


def fleet_of(kind, rng, units):
    """Levels of a kind until each reaches 1, and when it does. A life lasts about 60 steps."""
    used = gamma_fleet(rng, units, 200, per_step=3)[1]
    levels = KINDS[kind](rng, np.minimum(used, 2.0))
    last = (levels >= 1).argmax(axis=1)
    before, after = np.take_along_axis(levels, last[:, None] - [1, 0], axis=1).T
    levels[np.arange(levels.shape[1]) > last[:, None]] = np.nan
    return levels, last - (after - 1) / (after - before)


def rounds(units=9, seed=0, wear=1.0):
    """Each epoch's readings and events, without end. A part lasts some 10 / `wear` epochs."""
    dice = random.Random(seed)
    streams = [_unit(f"u{n}", n % 3, wear, random.Random(dice.random())) for n in range(units)]
    while True:
        dice.shuffle(streams)
        yield [item for stream in streams for item in next(stream)]


def _unit(name, habit, wear, dice):
    """A replacement is told by a bare event, an event with an id, or a higher `life`."""
    for life in itertools.count(1):
        value, rate, news = 0.0, wear * dice.uniform(0.7, 1.4), []
        if life > 1 and habit < 2:
            news = [Event(name, "replaced", f"order-{life}" if habit else None)]
        for epoch in itertools.count():
            yield [*news, Reading(name, epoch * EPOCH, value, life if habit == 2 else None)]
            if value >= THRESHOLD:
                break
            value, news = round(value + dice.gammavariate(8, rate / 8), 4), []


def as_messages(items, dice):
    """Topics and payloads, some as a unit sends them and some in a gateway's batches.

    A list of readings is one message.
    """
    messages = []
    for item in items:
        if isinstance(item, list):
            batch = [{"unit": r.unit, "time": r.time, "value": r.value} for r in item]
            messages.append(("wearcast/lasers/readings", batch))
            continue
        if isinstance(item, Event):
            event = {"event": item.kind, "id": item.id, "time": item.time}
            event |= {"value": item.value} if item.kind == "corrected" else {}
            event |= {"threshold": item.threshold} if item.kind == "described" else {}
            messages.append((f"wearcast/lasers/{item.unit}/event", event))
            continue
        reading = {"time": item.time, "value": item.value, "life": item.life}
        if dice.random() < 0.5:
            messages.append((f"wearcast/lasers/{item.unit}/reading", reading))
        elif messages and messages[-1][0].endswith("/readings"):
            messages[-1][1].append({"unit": item.unit, **reading})
        else:
            messages.append(("wearcast/lasers/readings", [{"unit": item.unit, **reading}]))
    return messages


def lives_of(levels, times=None, threshold=1.0):
    """One life for each row of `levels`."""
    levels = np.atleast_2d(levels)
    times = np.arange(levels.shape[1]) if times is None else times
    return lives_from_readings(np.arange(len(levels))[:, None], times, levels, threshold)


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
