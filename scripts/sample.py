"""Simulate the file that `wearcast sample` prints: python scripts/sample.py > daemon/cli/sample.csv

The file is stored, since NumPy does not promise a seed the same numbers in every version.
"""

import numpy as np

THRESHOLD, HOURS_APART = 10, 250
# How many inspections each unit's second laser has had since it was fitted.
INSPECTIONS = (10, 15, 4, 12, 7, 2, 9, 13, 5, 11)

random = np.random.default_rng(1)


def laser() -> np.ndarray:
    """Gamma wear at a pace of its own, from new until it has failed."""
    mean, shape = 0.6 * random.lognormal(0, 0.2), 8
    wear = np.r_[0, random.gamma(shape, mean / shape, 100).cumsum()]
    return wear[: np.argmax(wear >= THRESHOLD) + 1]


print("unit,life,time,value")
for unit, inspections in enumerate(INSPECTIONS, 101):
    for life, wear in enumerate([laser(), laser()[: inspections + 1]], 1):
        for step, value in enumerate(wear):
            print(f"{unit},{life},{step * HOURS_APART},{value:.2f}")
