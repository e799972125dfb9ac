"""Samples of lives by their keys, which are the same however a fleet is ordered or divided."""

from typing import NamedTuple

import numpy as np

from ..life.record import has_failed
from ..types import Flags, Floats, Lives, Rows

KEYS = 2.0**64
# Samples of these sizes pin the fleet down far better than any one unit's pace is known.
MOST_OTHERS, MOST_FAILED, _MOST_ELDERS = 1024, 128, 64


class Stratum(NamedTuple):
    rows: Rows
    """Lowest key first."""
    total: float
    """How many lives they stand for."""


class Strata(NamedTuple):
    failed: Stratum
    others: Stratum
    elders: Stratum
    """Lives far older than the others, which a fair sample would miss."""

    @classmethod
    def of(
        cls,
        lives: Lives,
        failed: Flags,
        counts: Floats,
        most_failed: int = MOST_FAILED,
        most_others: int = MOST_OTHERS,
    ) -> "Strata":
        """Lives with a single reading are in none."""
        ages = lives["stretches"]["end"][:, 0].copy()
        others, old = (ages > 0) & ~failed, np.zeros(len(lives), bool)
        fair = lowest_keys(lives, np.flatnonzero(others), most_others)
        if len(fair) == most_others:
            old = others & (ages > 1.5 * np.quantile(ages[fair], 0.98))
            old[fair] = False
        return cls(
            Stratum(lowest_keys(lives, np.flatnonzero(failed), most_failed), counts[failed].sum()),
            Stratum(fair, counts[others & ~old].sum()),
            Stratum(lowest_keys(lives, np.flatnonzero(old), _MOST_ELDERS), counts[old].sum()),
        )


def lowest_keys(lives: Lives, rows: Rows, most: int) -> Rows:
    """The `most` among `rows`, in order."""
    keys = lives["key"][rows]
    if len(rows) > most:
        low = keys <= np.partition(keys, most - 1)[most - 1]
        rows, keys = rows[low], keys[low]
    # The last digits of the wear break ties without favouring fast or slow lives.
    age, wear = lives["stretches"]["end"][rows].T
    digits = np.modf(np.frexp(wear)[0] * 2.0**24)[0]
    ties = [lives["stretches"]["bends"][rows, 1], lives["start_distance"][rows], age]
    return rows[np.lexsort([*ties, wear, digits, keys])[:most]]


def counted(lives: Lives, counts: Floats | None) -> Floats:
    return np.ones(len(lives)) if counts is None else counts


def failures_among(lives: Lives, counts: Floats | None) -> int:
    return round(float(counted(lives, counts)[has_failed(lives)].sum()))


def evenly_sampled(lives: Lives, counts: Floats | None) -> Lives:
    """Those that a sample at the sparsest stratum's rate would hold, so that all count alike."""
    if counts is None:
        return lives
    sparsest = counts[lives["stretches"]["end"][:, 0] > 0].max(initial=1)
    return lives.compress(lives["key"] <= KEYS / sparsest)
