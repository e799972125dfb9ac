"""Where on the fleet's curve each life lies."""

from dataclasses import dataclass

import numpy as np

from ...types import Floats
from ._curve import MIDDLES, Places, Table
from ._paths import Paths

# Every life meets the start of the curve at its own start, so bends slide less within this of it.
_HELD = 0.25


@dataclass(frozen=True)
class Placed:
    way: Floats
    """Each life's whole distance from new to the threshold."""
    log_way: Floats
    """Against the fleet's usual way. A part with more to wear may wear faster."""
    positions: Floats
    """Of each knot."""
    slopes: Floats
    """How each step's slowness changes when the curve slides."""

    def columns(self, paths: Paths, basis: Table) -> Floats:
        """The slowness of each step, the basis averaged over it, `log_way` and `slopes`."""
        columns = np.empty((len(basis.levels) + 3, *paths.used.shape))
        columns[0] = paths.slowness
        columns[1:-2] = basis.averages(Places.of(self.positions))
        columns[-2], columns[-1] = self.log_way, self.slopes
        return columns


@dataclass(frozen=True)
class Layout:
    """A life that starts at least `least` from the threshold starts at the start of the curve.

    Any other was first seen in mid-life, and lies where its level does on a way of `usual`.
    """

    least: float
    usual: float
    uneven: bool
    """Whether the ways differ by more than noise."""
    slope: Table
    """Of the curve, where it may slide."""

    def place(self, paths: Paths) -> Placed:
        start = paths.distance[0]
        way = np.where(start >= self.least, start, self.usual)
        positions = 1 - paths.distance / way
        slopes = self.slope.averages(Places.of(positions))
        return Placed(way, np.log(way / self.usual) * self.uneven, positions, slopes)


def layouts(paths: Paths, curve: Floats) -> list[Layout]:
    """Uneven starts are offsets of the sensors, or else wear that the parts came with.

    `curve` is a rough one, in cells.
    """
    slope = Table.of(np.gradient(curve, MIDDLES) * np.minimum(MIDDLES / _HELD, 1) * (MIDDLES < 1))
    start = np.abs(paths.distance[0])
    median, upper = np.maximum(np.quantile(start, [0.5, 0.9]), 0.1).tolist()
    least = max(0.9 * median - 3 * (upper - median), upper / 2)
    uneven = bool(start.var() > 3 * paths.start_doubt.mean() + 0.01**2)
    by_start = Layout(least, max(median, 0.85 * upper), uneven, slope)
    return [by_start, Layout(np.inf, upper, False, slope)] if uneven else [by_start]
