"""The gamma process's sufficient statistics for one life.

With increments y over times t, the likelihood needs Σ lnΓ(αt), which no finite set of sums
gives for every α. Stirling's formula splits it into terms that `log_rate` and `log_time` hold
exactly, and a small smooth remainder, for which the moments of ln t are enough.
"""

import numpy as np

from ..types import Floats, Lives, Rows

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


def add_steps(totals: Lives, rows: Rows, elapsed: Floats, wear: Floats, distance: Floats) -> None:
    """Add one step to each of `rows`, which are distinct.

    A gamma increment is positive. Dropping or clipping the other steps would inflate the wear
    rate, so their time and net wear are carried forward until the sum is positive.
    """
    elapsed = elapsed + totals["carried_time"][rows]
    wear = wear + totals["carried_wear"][rows]
    worn = wear > _ROUNDING * (np.abs(distance) + totals["wear"][rows])
    totals["carried_time"][rows] = np.where(worn, 0.0, elapsed)
    totals["carried_wear"][rows] = np.where(worn, 0.0, wear)

    rows, elapsed, wear = rows[worn], elapsed[worn], wear[worn]
    log_time = np.log(elapsed)
    totals["count"][rows] += 1
    totals["time"][rows] += elapsed
    totals["wear"][rows] += wear
    totals["log_rate"][rows] += elapsed * (np.log(wear) - log_time)
    totals["log_time"][rows] += log_time[:, None] ** np.arange(1, 4)
