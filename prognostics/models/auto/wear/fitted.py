"""A fitted model of wear, tabulated so that any stretch of the way ahead is a look-up."""

from dataclasses import dataclass

import numpy as np

from ....types import Floats
from .grid import MIDDLES, WIDTHS, Places, Table
from .kalman import Spreads, drift_clock
from .unseen import Curve

# One unit in a hundred is *restless*: its pace drifts by this much more, as after a change of load.
RESTLESS_SHARE = 0.01
_RESTLESS_DRIFT = 0.7


@dataclass(frozen=True)
class Span:
    """Means over a part of the way, one for each life."""

    time: Floats
    """Per unit of wear."""
    kept: Floats
    """How much of a unit's present drift shows."""
    wander: Floats
    """The variance that its future drift adds, as a share of the drift's."""


@dataclass(frozen=True)
class Fitted:
    weight: float
    curve: Curve
    spreads: Spreads
    """Of usual units, and of restless ones."""
    basis: Table
    slowness: Table
    time: Table
    """Per unit of wear."""
    parts: Table
    """That, times each function of the basis."""
    _clocked: Table

    @classmethod
    def of(cls, weight: float, basis: Table, curve: Curve, point: Floats) -> "Fitted":
        spreads = Spreads(*np.repeat(np.exp(point)[:, None], 2, axis=1))
        spreads.drift[1] = 3 * spreads.drift[0] + _RESTLESS_DRIFT**2
        slowness = curve.mean @ basis.levels
        time = np.exp(slowness)
        tables = slowness, time, time * basis.levels, time * drift_clock(MIDDLES)
        return cls(weight, curve, spreads, basis, *map(Table.of, tables))

    def span(self, places: Places, clock: Floats) -> Span:
        """Between the two rows of `places`, for units whose drift was last seen at `clock`.

        The drift is an Ornstein-Uhlenbeck process, averaged over a length of its own clock.
        """
        time, start = self.time.averages(places)[0], drift_clock(places.positions[0])
        length = np.maximum(2 * (self._clocked.averages(places)[0] / time - start), 1e-4)
        mean = -np.expm1(-length) / length
        kept = mean * np.exp(np.minimum(clock - start, 0))
        return Span(time, kept, np.maximum(2 * (1 - mean) / length - kept**2, 0))

    def reach(self, start: Floats, time: Floats) -> Floats:
        """Where the curve leads from `start` in this time."""
        table = self.time
        total = table.integrals(Places.of(start)) + time
        cells = np.searchsorted(np.cumsum(table.levels * WIDTHS)[:-1], total)
        end: Floats = (total - table.intercepts[cells]) / table.levels[cells]
        return np.maximum(end, start + 1e-12)
