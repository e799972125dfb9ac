"""The lives that a fit learns from, and how each of them ended."""

from dataclasses import dataclass

import numpy as np

from ...life.record import has_failed
from ...life.stretches import crossing_ages
from ...types import Flags, Floats, Lives, Rows
from ..sampling import KEYS, MOST_FAILED, Strata, counted, lowest_keys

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
    def of(cls, fleet: Lives, counts: Floats | None = None) -> "Sample":
        failed = has_failed(fleet)
        strata = Strata.of(fleet, failed, counted(fleet, counts))
        rows, stands_for = _chosen(fleet, strata)
        lives = fleet.take(rows)
        crossed = crossing_ages(lives["stretches"], lives["start_distance"])
        reported = lives["broke_after"] > 0
        # A part that is condemned past its threshold wore out first.
        worn_out = (crossed > 0) & (failed[rows] & (lives["start_distance"] > 0))
        ages = np.where(reported, lives["broke_after"], lives["stretches"]["end"][:, 0])
        ends = np.where(worn_out, crossed, ages)
        failures = round(strata.failed.total)
        return cls(lives, ends, worn_out, reported & ~worn_out, stands_for, failures)


def _chosen(lives: Lives, strata: Strata) -> tuple[Rows, Floats]:
    ended = strata.failed.rows
    # A daemon too keeps finished lives by their keys, so the keys tell what share these are.
    share = float(lives["key"][ended[-1]]) / KEYS if len(ended) == MOST_FAILED else 1.0
    stands_for = np.ones(len(lives))
    for rows, total in (strata.others, strata.elders):
        stands_for[rows] = share * total / max(len(rows), 1)
    rest = np.concatenate([ended[_FAILED_FIRST:], strata.others.rows, strata.elders.rows])
    rows = np.concatenate([ended[:_FAILED_FIRST], lowest_keys(lives, rest, len(rest))])
    return rows, stands_for[rows]
