"""One account of a fleet, straight or bent, tabulated so that any stretch ahead is a look-up."""

from dataclasses import dataclass

import numpy as np

from ...types import Floats
from ._curve import MIDDLES, WIDTHS, Places, Table
from ._filter import Spreads, drift_clock, loading
from ._frontier import Groups
from ._priors import Prior

# One unit in a hundred is *restless*: its pace drifts by this much more, as after a change of load.
RESTLESS_SHARE = 0.01
_RESTLESS_DRIFT = 0.7


@dataclass(frozen=True)
class Span:
    """Means over part of the way, of shape (curves, lives). All but `time` go by time spent."""

    time: Floats
    """Per unit of wear."""
    load: Floats
    """How much of a unit's offset shows."""
    kept: Floats
    """How much of its present drift shows."""
    wander: Floats
    """The variance that its future drift adds, as a share of the drift's."""
    paired: Floats
    """The whole covariance of the drift between two moments, as such a share."""
    uneven: Floats
    """How much more scatter there is than if time per wear were level."""
    slope: Floats
    """How much of a unit's slide shows."""


@dataclass(frozen=True)
class Account:
    """A few weighted laws of the curve, and the spreads of usual and of restless units."""

    weight: float
    groups: Groups
    mean: Floats
    spreads: Spreads
    basis: Table
    slowness: Table
    """Under the mean curve."""
    time: Table
    """Per unit of wear, under the mean curve."""
    times: Table
    """The same under each group's curve."""
    parts: Table
    """Those, times each function of the basis."""
    _weighted: Table
    _grown: Table

    @classmethod
    def of(
        cls, weight: float, prior: Prior, groups: Groups, point: Floats, slope: Table
    ) -> "Account":
        groups = Groups(groups.weights / groups.weights.sum(), groups.means, groups.covariances)
        spreads = Spreads(*np.repeat(np.exp(point)[:, None], 2, axis=1))
        spreads.drift[1] = 3 * spreads.drift[0] + _RESTLESS_DRIFT**2
        mean, hats = groups.weights @ groups.means, prior.basis.levels
        times = np.exp(groups.means[:, :-1] @ hats)
        loaded, fade = times * loading(spreads.fanning[0], MIDDLES), np.exp(-drift_clock(MIDDLES))
        grown = Table.of(loaded / fade)
        paired = loaded * fade * grown.integrals(Places.of(MIDDLES))
        power = 1 + spreads.by_wear[0]
        return cls(
            weight=weight,
            groups=groups,
            mean=mean,
            spreads=spreads,
            basis=prior.basis,
            slowness=Table.of(mean[:-1] @ hats),
            time=Table.of(np.exp(mean[:-1] @ hats)),
            times=Table.of(times),
            parts=Table.of(times[:, None] * hats),
            _weighted=Table.of(
                np.array([times, loaded, loaded * fade, paired, times**power, times * slope.levels])
            ),
            _grown=grown,
        )

    def span(self, places: Places, clock: Floats) -> Span:
        """Between the two rows of `places`, for units whose drift was last seen at `clock`."""
        start, end = places.positions
        time, loaded, fading, paired, powered, slope = self._weighted.averages(places)[:, :, 0]
        load, fading = loaded / time, fading / time
        before = self._grown.integrals(Places(start, places.cells[0]))
        paired = 2 * (paired / time - before * fading) / time / np.maximum(end - start, 1e-12)
        # Within one cell the table is too coarse, but these bounds then meet.
        paired = np.clip(paired, (fading * np.exp(drift_clock(start))) ** 2, load**2)
        kept = fading * np.exp(clock)
        return Span(
            time,
            load,
            kept,
            np.maximum(paired - kept**2, 0),
            paired,
            powered / time ** (1 + self.spreads.by_wear[0]),
            slope / time,
        )

    def reach(self, start: Floats, time: Floats) -> Floats:
        """Where the mean curve leads from `start` in this time."""
        table = self.time
        total = table.integrals(Places.of(start)) + time
        cells = np.searchsorted(np.cumsum(table.levels * WIDTHS)[:-1], total)
        end: Floats = (total - table.intercepts[cells]) / table.levels[cells]
        return np.maximum(end, start + 1e-12)
