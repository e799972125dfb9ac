"""The lives that a fit learns from, and how each of them ended."""

from dataclasses import dataclass

import numpy as np

from ...life.record import has_failed
from ...life.stretches import crossing_ages
from ...types import Flags, Floats, Lives, Rows

# Samples of these sizes pin the fleet down far better than any one unit's pace is known.
_MOST_LIVES, _MOST_FAILED, _MOST_ELDERS = 1024, 128, 64
_FAILED_FIRST = 16


@dataclass(frozen=True)
class Sample:
    """In an order that ignores the one they came in. Any first part is about a fair sample."""

    lives: Lives
    ends: Floats
    """The age at which each failed, or else the age that it has reached."""
    worn_out: Flags
    broke: Flags
    stands_for: Floats
    """How many lives each represents, where a failed one represents itself."""
    failures: int
    """In the whole fleet."""

    @classmethod
    def of(cls, fleet: Lives) -> "Sample":
        failed = has_failed(fleet)
        rows, stands_for = _chosen(fleet, failed)
        lives = fleet[rows]
        crossed = crossing_ages(lives["stretches"], lives["start_distance"])
        reported = lives["broke_after"] > 0
        # A part that is condemned past its threshold wore out first.
        worn_out = (crossed > 0) & (failed[rows] & (lives["start_distance"] > 0))
        ages = np.where(reported, lives["broke_after"], lives["stretches"]["end"][:, 0])
        ends = np.where(worn_out, crossed, ages)
        return cls(lives, ends, worn_out, reported & ~worn_out, stands_for, int(failed.sum()))


def _chosen(lives: Lives, failed: Flags) -> tuple[Rows, Floats]:
    """Failed lives, a fair sample of the others, and some far older ones that it would miss."""
    ages, keys = lives["stretches"]["end"][:, 0].copy(), lives["key"].copy()

    def lowest_keys(rows: Rows, most: int) -> Rows:
        if len(rows) > most:
            rows = rows[keys[rows] <= np.partition(keys[rows], most - 1)[most - 1]]
        # The last digits of the wear break ties without favouring fast or slow lives.
        wear = lives["stretches"]["end"][rows, 1]
        digits = np.modf(np.frexp(wear)[0] * 2.0**24)[0]
        ties = [lives["stretches"]["bends"][rows, 1], lives["start_distance"][rows], ages[rows]]
        return rows[np.lexsort([*ties, wear, digits, keys[rows]])[:most]]

    ended = lowest_keys(np.flatnonzero(failed), _MOST_FAILED)
    others = (ages > 0) & ~failed
    fair = lowest_keys(np.flatnonzero(others), _MOST_LIVES)
    old = np.zeros(len(lives), bool)
    if len(fair) == _MOST_LIVES:
        old = others & (ages > 1.5 * np.quantile(ages[fair], 0.98))
        old[fair] = False
    elders = lowest_keys(np.flatnonzero(old), _MOST_ELDERS)
    # A daemon too keeps finished lives by their keys, so the keys tell what share these are.
    share = float(keys[ended[-1]]) / 2.0**64 if len(ended) == _MOST_FAILED else 1.0
    stands_for = np.ones(len(lives))
    stands_for[fair] = share * (others & ~old).sum() / max(len(fair), 1)
    stands_for[elders] = share * old.sum() / max(len(elders), 1)
    rest = np.concatenate([ended[_FAILED_FIRST:], fair, elders])
    rows = np.concatenate([ended[:_FAILED_FIRST], lowest_keys(rest, len(rest))])
    return rows, stands_for[rows]
