"""The Kaplan–Meier estimate, by which lives that never failed count for what they showed."""

import numpy as np

from prognostics.types import Flags, Floats


class Survival:
    """`failed` tells the values that are exact from those that are only lower bounds."""

    def __init__(self, values: Floats, failed: Flags) -> None:
        self.order = np.lexsort((~failed, values))
        self.values, self._ends = values[self.order], failed[self.order].astype(float)
        self._ends[-1:] = 1.0

    def curve(self, weights: Floats | None = None) -> Floats:
        """The share that exceeds each of `values`, after a leading 1. Weights are positive.

        What is still open after the greatest value is taken to end there, as Efron proposed.
        """
        ordered = np.ones(len(self.values)) if weights is None else weights[self.order]
        return np.append(1.0, self._kept(ordered).cumprod())

    def between(self, start: int, stop: int, ordered: Floats) -> float:
        """How far `curve` falls between two places, for weights in the order of `values`."""
        kept = self._kept(ordered)
        return float(kept[:start].prod() * (1 - kept[start:stop].prod()))

    def _kept(self, ordered: Floats) -> Floats:
        kept: Floats = 1 - self._ends * ordered / ordered[::-1].cumsum()[::-1]
        return kept

    def median(self) -> float:
        return float(self.values[np.argmax(self.curve()[1:] <= 0.5 + 1e-12)])
