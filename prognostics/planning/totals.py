"""The failures of several fleets together.

A fleet's count is uncertain by chance, and by doubt about its model. Chance evens out among
fleets. Doubt may not, since they learn from each other. So each fleet's worst scenario is taken to
come with the others' worst, which errs on the wide side.
"""

from collections.abc import Sequence

import numpy as np

from ..types import Floats
from ._counts import FailureCounts, matched


def total_counts(lives: int, moments: Sequence[Floats]) -> FailureCounts:
    """From the `FailureCounts.moments` of each fleet, for the same horizons."""
    scenarios = max(each.shape[1] for each in moments)
    ranks = (np.arange(scenarios) + 0.5) / scenarios
    total = np.zeros((2, scenarios, moments[0].shape[2]))
    for each in moments:
        order = each[0].argsort(axis=0)[(ranks * each.shape[1]).astype(np.intp)]
        total += np.take_along_axis(each, order[None], axis=1)
    return matched(lives, *total)
