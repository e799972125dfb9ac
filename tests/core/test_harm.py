"""Seeded faults in one unit's readings: no other unit is harmed, and no failure is missed."""

import random

import numpy as np
import pytest
from msgspec.structs import replace

from support.core import Core
from support.fleets import gamma_paths
from wearcast.core.commands import Event, Reading

UNITS, EPOCHS, START = 8, 16, 5000.0
WILD_VALUES = [999, -999, 255, 56577, 150, 101, 1e9, -40]


def fleet_readings(seed, units=UNITS, epochs=EPOCHS):
    """A list for each epoch, with a reading of each unit."""
    paths = gamma_paths(units, epochs, seed=seed)
    return [
        [Reading(f"u{unit}", START + 10 * step, value) for unit, value in enumerate(values)]
        for step, values in enumerate(paths.T.tolist())
    ]


def others_quantiles(epochs, model, fitted_from):
    """Every other unit's interval and median after each epoch, from the one given."""
    core, found = Core(model=model), []
    for step, readings in enumerate(epochs):
        for reading in readings:
            core.fleet.learn(reading, 0)
        core.fleet.close_epoch()
        if step < fitted_from or (model == "auto" and fitted_from + 2 < step < len(epochs) - 1):
            core.fleet.updates.clear()
            continue
        core.wait(0)
        ruls = [core.forecast(f"u{unit}").rul for unit in range(1, UNITS)]
        found.append([(rul.lower, rul.median, rul.upper) for rul in ruls])
    return np.array(found)


def made_wild(reading, rng):
    if rng.random() < 0.6:
        slip = rng.choice([reading.value * 10 + 30, reading.value + 35, *WILD_VALUES])
        return replace(reading, value=slip)
    slip = rng.choice([reading.time * 10, reading.time + 900, reading.time - 900, 0, 1e9])
    return replace(reading, time=slip)


def harm(seed, model):
    rng, clean = random.Random(seed), fleet_readings(seed)
    first = rng.choice([0, 1, EPOCHS, rng.randint(2, EPOCHS), rng.randint(2, EPOCHS)])
    steps = {first, rng.choice([first, min(first + 1, EPOCHS), rng.randint(first, EPOCHS)])}
    without = [readings[step in steps :] for step, readings in enumerate(clean)]
    spoiled = [list(readings) for readings in clean]
    for step in steps:
        spoiled[step][0] = made_wild(clean[step][0], rng)
    runs = (others_quantiles(run, model, max(first, 5)) for run in (spoiled, without))
    return np.abs(np.divide(*runs) - 1).max(), [(step, spoiled[step][0]) for step in steps]


@pytest.mark.parametrize(("model", "seeds"), [("pooled", 25), ("auto", 4)])
def test_one_or_two_wild_values_or_times_move_no_other_unit(model, seeds):
    for seed in range(seeds):
        moved, wild = harm(seed, model)
        assert moved <= 0.05, (seed, wild)


def _from(change):
    return lambda readings, at: [*readings[:at], *(change(r, readings[at]) for r in readings[at:])]


def _once(change):
    return lambda readings, at: [*readings[:at], change(readings[at]), *readings[at + 1 :]]


SLIPS = {
    "a time ten times too high": _once(lambda r: replace(r, time=r.time * 10)),
    "a time a little too high": _once(lambda r: replace(r, time=r.time + 35)),
    "a time too high within max_gap": _once(lambda r: replace(r, time=r.time + 800)),
    "a time too low": _once(lambda r: replace(r, time=r.time / 10)),
    "a time a little too low": _once(lambda r: replace(r, time=r.time - 25)),
    "a time sent twice": _once(lambda r: replace(r, time=r.time - 10)),
    "a meter that restarts": _from(lambda r, first: replace(r, time=r.time - first.time)),
    "a meter set back a little": _from(lambda r, first: replace(r, time=r.time - 45)),
    "a meter set back into its past": _from(lambda r, first: replace(r, time=r.time - 145)),
    "a meter swapped for an older one": _from(lambda r, first: replace(r, time=r.time + 1e5)),
    "a meter that stops": _from(lambda r, first: replace(r, time=first.time)),
    "a long silence": lambda readings, at: [*readings[: at // 2], *readings[at:]],
    "a wild life": _once(lambda r: replace(r, life=65535)),
    "a life one too high": _once(lambda r: replace(r, life=4)),
    "a life too low": _once(lambda r: replace(r, life=0)),
    "a count of lives that restarts": _from(lambda r, first: replace(r, life=1)),
}


def crossing_is_told(slip, seed, every=1, **keys):
    rng = random.Random(seed)
    path = gamma_paths(1, 120, seed=seed)[0].tolist()
    crossing = next(step for step, value in enumerate(path) if value >= 100)
    readings = [Reading("a", START + 10 * k, v, 3) for k, v in enumerate(path[: crossing + 3])]
    at = rng.choice([0, 1, 2, crossing - 1, crossing, *(rng.randint(3, crossing) for _ in "abc")])
    core = Core(epoch=10 * every, **keys)
    for reading in SLIPS[slip](readings, at):
        core.fleet.learn(reading, 0)
    core.outputs += core.fleet.drain()
    return core.statuses("threshold")[-1:] == ["firing"], at, crossing


@pytest.mark.parametrize("slip", SLIPS)
def test_a_true_crossing_alerts_within_three_readings_whatever_slips(slip):
    for seed in range(40):
        told, *where = crossing_is_told(slip, seed, every=1 + 4 * (seed % 2))
        assert told, (seed, where)


def mistakes(readings, at, rng):
    """Commands that hold a mistake at this reading, and those that put it right."""
    right = readings[at]
    wrong = replace(right, value=rng.choice([*WILD_VALUES, right.value + 1, right.value - 12]))
    undone = Event("a", "undone")
    return rng.choice(
        [
            ([wrong], [Event("a", "corrected", time=right.time, value=right.value)]),
            (
                [right, replace(wrong, time=right.time + 4)],
                [Event("a", "corrected", time=right.time + 4)],
            ),
            ([right, Event("a", "corrected", time=right.time, value=wrong.value)], [undone]),
            ([right, Event("a", "described", threshold=rng.choice([12.0, 164.0]))], [undone]),
            *(([right, Event("a", kind)], [undone]) for kind in ("replaced", "failed", "repaired")),
        ]
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_mistake_and_its_prompt_correction_leave_the_statistics_of_a_clean_run(seed):
    rng = random.Random(seed)
    # Halves and quarters add up exactly, however the threshold has moved.
    path = (np.round(gamma_paths(1, 24, seed=seed)[0] * 4) / 4).tolist()
    readings = [Reading("a", START + 10 * step, value) for step, value in enumerate(path)]
    clean = Core()
    for reading in readings:
        clean.fleet.learn(reading, 0)
    for _ in range(40):
        at, late = rng.randrange(20), rng.randrange(4)
        mistake, cure = mistakes(readings, at, rng)
        rest = readings[at + 1 :]
        core = Core()
        for command in [*readings[:at], *mistake, *rest[:late], *cure, *rest[late:]]:
            core.fleet.learn(command, 0)
        core.outputs += core.fleet.drain()
        assert core.rejections() == [], (at, late, mistake)
        assert core.statistics() == clean.statistics(), (at, late, mistake)
        assert core.fleet.alerts.firing == {}, (at, late, mistake)
        assert core.fleet.units.readings[0] == len(readings), (at, late, mistake)
