"""The fleet's wear curve: ln(time / wear), its *slowness*, from new (0) to the threshold (1).

It is piecewise linear between knots, which crowd towards the start, where a flat signal spends
much of its life. One knot lies past the threshold, for the step that crosses it.
"""

from dataclasses import dataclass

import numpy as np

from ....types import Floats, Rows

KNOTS = np.array([0, 4, 15, 40, 80, 130, 190, 260, 330, 400, 480, 560, 650, 750, 870, 1000, 1300])
KNOTS = KNOTS / 1000

_CELLS = 320
EDGES = KNOTS[-1] * np.linspace(0, 1, _CELLS + 1) ** 2
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2
WIDTHS = np.diff(EDGES)
HATS = np.array([np.interp(MIDDLES, KNOTS, hat) for hat in np.eye(len(KNOTS))])
"""From a curve's values at the knots to its values in the cells."""


@dataclass(frozen=True)
class Places:
    """Positions along the way, and the cell of each. The outer cells reach on for ever."""

    positions: Floats
    cells: Rows

    @classmethod
    def of(cls, positions: Floats) -> "Places":
        shares = np.sqrt(np.minimum(np.maximum(positions / EDGES[-1], 0), 1 - 1e-9))
        return cls(positions, (shares * _CELLS).astype(np.intp))


@dataclass(frozen=True)
class Table:
    """Functions that are level within each cell, along the last axis, ready to be averaged."""

    levels: Floats
    intercepts: Floats
    """Within a cell, the integral from 0 to x is intercept + level × x."""

    @classmethod
    def of(cls, levels: Floats) -> "Table":
        return cls(levels, np.cumsum(levels * WIDTHS, axis=-1) - levels * EDGES[1:])

    def integrals(self, places: Places) -> Floats:
        levels = self.levels.take(places.cells, axis=-1)
        result: Floats = self.intercepts.take(places.cells, axis=-1) + levels * places.positions
        return result

    def averages(self, places: Places) -> Floats:
        """Between consecutive rows of `places`. The shape is (functions..., rows − 1, lives)."""
        positions = places.positions
        levels = self.levels.take(places.cells, axis=-1)
        # Exact as the width shrinks to nothing, since both ends then lie in one cell.
        result: Floats = levels[..., 1:, :] - levels[..., :-1, :]
        result *= positions[:-1]
        intercepts = self.intercepts.take(places.cells, axis=-1)
        result += intercepts[..., 1:, :] - intercepts[..., :-1, :]
        result /= np.maximum(positions[1:] - positions[:-1], 1e-300)
        result += levels[..., 1:, :]
        return result
