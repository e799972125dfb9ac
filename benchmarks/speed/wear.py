"""The fleet that every benchmark uses."""

import numpy as np
from numpy.typing import NDArray

from support.fleets import gamma_paths
from wearcast.core.commands import Reading

THRESHOLD, EPOCH = 100.0, 10.0
FLEET = f"""
threshold = {THRESHOLD}
epoch = {EPOCH}
grace = "1h"
horizons = [100, 200]
"""


def paths(units: int, readings: int, seed: int = 0) -> NDArray[np.float64]:
    """Gamma wear from zero, a row for each unit. A life lasts about 30 epochs."""
    return np.asarray(gamma_paths(units, readings - 1, 3.3, seed).round(3))


def readings_at(time: float, values: NDArray[np.float64]) -> list[Reading]:
    return [Reading(f"u{unit}", time, value) for unit, value in enumerate(values.tolist())]
