"""What the core does for a fleet with signals. No other fleet comes here.

Signals travel with a reading as further codes, after those of its conditions. With no gauge, the
reading's value is only a signature, and the value that people see is the health index.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prognostics.life.layout import Layout
from prognostics.models.interface import Posterior
from prognostics.models.signals.model import health, studying
from prognostics.types import Flags, Floats, Health, Lives, Rows

from .alerts import DRIFT, Alerts
from .columns import MOVED, RECENT
from .settings import Settings
from .track import PROVISIONAL, WILD
from .units import Arrays, Units
from .wording import number

# Far too little of the way to the threshold to pass for wear.
_LARGEST_SIGNATURE = 1e-4
# The signals of this many of the newest readings can still be completed, withdrawn or moved.
_OPEN_READINGS = 2
_DRIFT_ENDS = 0.5


def signature(values: Iterable[float]) -> float:
    """A value by which a repeat of a reading is told from another reading of the same time."""
    # The hash of floats is the same in every process.
    return hash(tuple(sorted(values))) % 2**32 / 2**32 * _LARGEST_SIGNATURE


def codes_of(names: Sequence[str], given: Mapping[str, float] | None) -> list[float]:
    return [given.get(name, nan) for name in names] if given else [nan] * len(names)


def complete(units: Units, row: int, time: float, codes: Sequence[float]) -> bool:
    """Add what a recent reading of the same time lacks. False if there is nothing to add."""
    for back in range(1, units.recent_count[row] + 1):
        place = (units.recent_next[row] - back) % RECENT
        if units.recent_time[row, place] == time:
            kept = units.codes(row)[place]
            lacking = np.isnan(kept) & ~np.isnan(codes)
            kept[lacking] = np.array(codes)[lacking]
            return bool(lacking.any())
    return False


def studied(posterior: Posterior, lives: Lives) -> tuple[Posterior, "Findings"]:
    """Also the same posterior, which will not work through these lives' signals again."""
    posterior = studying(posterior, lives)
    return posterior, Findings.of(health(posterior, lives))


def fold_ahead(layout: Layout, units: Arrays, rows: Rows, lives: Lives) -> None:
    """Put the signals of all but the newest readings into `lives`, which has a row for each unit.

    Every forecast would otherwise go through all the recent readings again.
    """
    rows = rows[~np.isnan(units.folded_time[rows])]
    for back in range(RECENT, _OPEN_READINGS, -1):
        places = (units.recent_next[rows].astype(np.intp) - back) % RECENT
        held = units.recent_count[rows] >= back
        # A reading that is in doubt holds up those after it.
        sound = ~held | (units.recent_marks[rows, places] & (PROVISIONAL | WILD) == 0)
        rows, places, held = rows[sound], places[sound], held[sound]
        at = rows[held], places[held]
        layout.add_signals(lives, at[0], units.recent_time[at], units.records["recent_codes"][at])


class Findings(NamedTuple):
    """What the signals say of some units."""

    value: Floats
    """The health index."""
    signals: NDArray[np.intp]
    """Those that moved most, counted from 1 among the fleet's, and 0 after the last."""
    changes: Floats
    drift: Floats

    @classmethod
    def of(cls, told: Health) -> "Findings":
        # A signal that drifts goes first, so that its alert can name it.
        rank = np.where(told.drift >= 1, 1e6 * told.drift, told.clarity)
        order = np.argsort(-rank, axis=1, kind="stable")[:, :MOVED]
        moved = np.take_along_axis(rank, order, axis=1) > 0
        changes = np.take_along_axis(told.change, order, axis=1)
        return cls(
            told.index.round(3) + 0.0,
            np.where(moved, order + 1, 0),
            changes,
            told.drift.max(axis=1),
        )

    def take(self, wanted: Flags) -> "Findings":
        value, signals, changes, drift = self
        return Findings(value[wanted], signals[wanted], changes[wanted], drift[wanted])


def store(
    settings: Settings, units: Units, alerts: Alerts, rows: Rows, found: Findings, now: float
) -> None:
    records = units.all.records
    records["health"][rows] = found.value
    records["moved"][rows, : found.signals.shape[1]] = found.signals
    records["moved_by"][rows, : found.signals.shape[1]] = found.changes
    flagged = {units.rows[unit] for unit, name in alerts.firing if name == DRIFT and unit}
    for row in rows[found.drift >= 1].tolist():
        signal, change = settings.signals[records["moved"][row, 0] - 1], records["moved_by"][row, 0]
        why = (
            f"Signal {signal} of unit {units.names[row]} has {'risen' if change > 0 else 'fallen'}"
            f" by {number(abs(float(change)), 3)} since the start of its life, far more than in"
            " the fleet's other lives. Inspect the machine and the sensor."
        )
        alerts.fire(row, DRIFT, why, now)
    for row in flagged.intersection(rows[found.drift < _DRIFT_ENDS].tolist()):
        why = f"The signals of unit {units.names[row]} no longer stand out in the fleet."
        alerts.resolve(row, DRIFT, why, now)
