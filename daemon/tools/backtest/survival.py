"""The Kaplan–Meier estimate, by which lives that never failed count for what they showed."""

import numpy as np

from prognostics.types import Flags, Floats


class Survival:
    """`failed` tells the values that are exact from those that are only lower bounds."""

    def __init__(self, values: Floats, failed: Flags) -> None:
        self._order = np.lexsort((~failed, values))
        self.values, self._failed = values[self._order], failed[self._order]

    def curve(self, weights: Floats | None = None) -> Floats:
        """The share that exceeds each of `values`, after a leading 1.

        What is still open after the greatest value is taken to end there, as Efron proposed.
        """
        ordered = np.ones(len(self.values)) if weights is None else weights[self._order]
        at_risk = ordered[::-1].cumsum()[::-1]
        ending = np.where(self._failed | (at_risk <= ordered), ordered, 0.0)
        hazard = np.divide(ending, at_risk, out=np.ones(len(ordered)), where=at_risk > 0)
        return np.append(1.0, np.cumprod(1 - hazard))

    def median(self) -> float:
        return float(self.values[np.argmax(self.curve()[1:] <= 0.5 + 1e-12)])
