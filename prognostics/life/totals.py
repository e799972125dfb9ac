"""The gamma process's sufficient statistics for one life.

With increments y over times t, the likelihood needs Σ lnΓ(αt), which no finite set of sums
gives for every α. Stirling's formula splits it into terms that `log_rate` and `log_time` hold
exactly, and a small smooth remainder, for which the moments of ln t are enough.
"""

import numpy as np

from ..types import Flags, Floats, Lives, Rows

TOTALS = np.dtype(
    [
        ("count", "<f8"),  # increments
        ("time", "<f8"),  # T = Σ t
        ("wear", "<f8"),  # S = Σ y
        ("log_rate", "<f8"),  # Σ t ln(y / t)
        ("log_time", "<f8", (3,)),  # Σ (ln t)^k for k = 1, 2, 3
        ("carried_time", "<f8"),  # since the last increment, while no net wear has shown
        ("carried_wear", "<f8"),
    ]
)

# Below this share of the distance, a step is the rounding of a subtraction, not wear.
_ROUNDING = 1e-9


class Sums:
    """A working copy of some totals, with lives along the last axis, that takes steps."""

    def __init__(self, totals: Lives, rows: Rows) -> None:
        self._totals, self._rows = totals, rows
        self._parts = {name: totals[name][rows].T.copy() for name in TOTALS.names or ()}

    def store(self) -> None:
        for name, part in self._parts.items():
            self._totals[name][self._rows] = part.T

    def add(self, elapsed: Floats, wear: Floats, distance: Floats, taken: Flags) -> None:
        """Add one step to those of the first lives that have `taken` one.

        A gamma increment is positive. Dropping or clipping the other steps would inflate the wear
        rate, so their time and net wear are carried forward until the sum is positive.
        """
        count, all_time, all_wear, log_rate, log_times, carried_time, carried_wear = (
            part[..., : len(taken)] for part in self._parts.values()
        )
        np.add(carried_time, elapsed, out=carried_time, where=taken)
        np.add(carried_wear, wear, out=carried_wear, where=taken)
        worn = taken & (carried_wear > _ROUNDING * (np.abs(distance) + all_wear))
        elapsed, wear = carried_time * worn, carried_wear * worn
        carried_time -= elapsed
        carried_wear -= wear

        log_time = np.log(elapsed + ~worn)
        count += worn
        all_time += elapsed
        all_wear += wear
        log_rate += elapsed * (np.log(wear + ~worn) - log_time)
        square = log_time * log_time
        log_times += log_time, square, square * log_time
