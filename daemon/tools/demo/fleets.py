"""The simulated fleets. No figure here comes from a real machine."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from numpy.random import Generator

from ...core.commands import Event, Reading
from .pumps import pumps
from .script import Script, Step

Part = Callable[[Generator], Iterator[float]]
"""A new part's readings, one an epoch, until a little after it has failed."""

_WHEEL_LIMIT_MM, _WHEEL_EPOCH_KM = 60.0, 20_000
_BATTERY_LIMIT_PERCENT, _BATTERY_EPOCH_CYCLES = 80.0, 25
# A failed part stays in for this many epochs, so that its alert can be seen.
_EPOCHS_TO_REPLACE = 3


def simulated(seed: int = 0) -> list[Script]:
    wheels = {
        "threshold": _WHEEL_LIMIT_MM,
        "epoch": _WHEEL_EPOCH_KM,
        "time_unit": "km",
        "horizons": [100_000, 200_000],
        "alerts": [{"name": "order-wheel", "within": 100_000}],
        "plan": {"planned_cost": 4_000, "unplanned_cost": 20_000},
    }
    batteries = {
        "threshold": _BATTERY_LIMIT_PERCENT,
        "direction": "falling",
        "epoch": _BATTERY_EPOCH_CYCLES,
        "time_unit": "cycles",
        "horizons": [100, 250],
        "alerts": [{"name": "order-battery", "within": 100}],
        "plan": {"planned_cost": 300, "unplanned_cost": 1_200},
    }
    return [
        Script(
            "wheels",
            "Simulated train wheels: wear in mm against km",
            wheels,
            _fleet("wheel", 16, _WHEEL_EPOCH_KM, _wheel, seed),
        ),
        Script(
            "batteries",
            "Simulated batteries: capacity in % against cycles",
            batteries,
            _fleet("pack", 16, _BATTERY_EPOCH_CYCLES, _battery, seed + 1),
        ),
        pumps(seed + 2),
    ]


def _fleet(kind: str, size: int, epoch: float, part: Part, seed: int) -> Iterator[Step]:
    """Units join one after another, and each worn part is replaced, without end."""
    random = np.random.default_rng(seed)
    parts: dict[str, Iterator[tuple[int, float]]] = {}
    for step in count():
        while len(parts) < min(size, size // 2 + step // 2):
            parts[f"{kind}-{len(parts) + 1:02}"] = enumerate(part(random))
        events, readings = [], []
        for unit in parts:
            reading = next(parts[unit], None)
            if reading is None:
                events.append(Event(unit, "replaced", f"work-order-{step}"))
                parts[unit] = enumerate(part(random))
                reading = next(parts[unit])
            age, value = reading
            readings.append(Reading(unit, age * epoch, round(value, 2)))
        yield Step(events, readings)


def _wheel(random: Generator) -> Iterator[float]:
    """A gamma process: straight, with a pace of its own."""
    per_epoch, shape = 2.0 * random.lognormal(0, 0.2), 6
    wear, overdue = 0.0, 0
    while overdue < _EPOCHS_TO_REPLACE:
        yield wear
        overdue += wear >= _WHEEL_LIMIT_MM
        wear += random.gamma(shape, per_epoch / shape)


def _battery(random: Generator) -> Iterator[float]:
    """A slow fade, then a knee, through a noisy sensor."""
    per_epoch, knee = 0.35 * random.lognormal(0, 0.15), random.normal(92, 0.7)
    capacity, overdue = random.normal(100, 0.3), 0
    while overdue < _EPOCHS_TO_REPLACE:
        yield capacity + random.normal(0, 0.15)
        overdue += capacity <= _BATTERY_LIMIT_PERCENT
        speed_up = 1 + 3 / (1 + np.exp(capacity - knee))
        capacity -= random.gamma(25, per_epoch * speed_up / 25)
