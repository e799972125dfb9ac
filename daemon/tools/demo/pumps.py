"""Simulated pumps, with five sensors and no gauge. No figure here comes from a real machine."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.random import Generator

from ...core.commands import Event, Reading
from .script import Script, Step

_SIZE, _EPOCH_HOURS, _TYPICAL_EPOCHS = 12, 200, 32
_SIGNALS = ("vibration", "temperature", "pressure", "flow", "current")
_SPEEDS = (1450, 2900)
# A row for each speed, and then for each fault: a worn bearing, and an eroded impeller.
_HEALTHY = np.array([[1.8, 48, 2.1, 60, 9], [3.1, 61, 8.4, 120, 31]])
_AT_FAILURE = np.array([[2.4, 14, 0, 0, 1.2], [0.9, 2, -1.0, -17, -1.6]])
_NOISE = np.array([0.12, 0.9, 0.06, 1.2, 0.2])


def pumps(seed: int) -> Script:
    table = {
        "signals": list(_SIGNALS),
        "conditions": ["speed"],
        "epoch": _EPOCH_HOURS,
        "time_unit": "h",
        "horizons": [1_000, 2_000],
        "alerts": [{"name": "overhaul-pump", "within": 1_000}],
        "plan": {"planned_cost": 2_000, "unplanned_cost": 15_000},
    }
    title = "Simulated pumps: a health index from five sensors, against running hours"
    return Script("pumps", title, table, _steps(np.random.default_rng(seed)))


def _steps(random: Generator) -> Iterator[Step]:
    """Each pump runs until it breaks down, stands for an epoch, and is replaced, without end."""
    running = {f"pump-{n + 1:02}": _life(f"pump-{n + 1:02}", random) for n in range(_SIZE)}
    broken: set[str] = set()
    for step in count():
        events, readings = [], []
        for unit in running:
            if unit in broken:
                broken.remove(unit)
                events.append(Event(unit, "replaced", f"work-order-{step}"))
                running[unit] = _life(unit, random)
            if reading := next(running[unit], None):
                readings.append(reading)
            else:
                broken.add(unit)
                events.append(Event(unit, "failed", f"breakdown-{step}"))
        yield Step(events, readings)


def _life(unit: str, random: Generator) -> Iterator[Reading]:
    length = round(_TYPICAL_EPOCHS * random.lognormal(0, 0.3))
    fault, own = _AT_FAILURE[random.integers(len(_AT_FAILURE))], random.normal(0, _NOISE / 2)
    for age in range(length + 1):
        speed, damage = random.integers(len(_SPEEDS)), np.expm1(3 * age / length) / np.expm1(3)
        values = _HEALTHY[speed] + own + damage * fault + random.normal(0, _NOISE)
        signals = dict(zip(_SIGNALS, values.round(2).tolist(), strict=True))
        yield Reading(unit, age * _EPOCH_HOURS, 0.0, None, {"speed": _SPEEDS[speed]}, signals)
