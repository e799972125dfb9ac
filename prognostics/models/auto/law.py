"""The form in which every member forecasts, and how forecasts are blended."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...types import Floats


class Law(NamedTuple):
    """ln(remaining life) for each life: half a normal law on either side of its median."""

    centre: Floats
    below: Floats
    above: Floats
    shared: Floats
    """The share of the variance that is doubt about the fleet, and so common to its lives."""

    @classmethod
    def through(cls, lower: Floats, median: Floats, upper: Floats, shared: Floats) -> "Law":
        """With this median, and these ends of a 95% interval."""
        below, above = np.log([median / lower, upper / median]) / special.ndtri(0.975)
        return cls(np.log(median), np.maximum(below, 1e-3), np.maximum(above, 1e-3), shared)

    def quantile(self, probability: float) -> Floats:
        score = special.ndtri(probability)
        spread = self.below if score < 0 else self.above
        time: Floats = np.exp(np.minimum(self.centre + score * spread, 200))
        return time

    def cdf(self, time: float | Floats) -> Floats:
        gap = np.log(np.maximum(time, 1e-300)) - self.centre
        chance: Floats = special.ndtr(gap / np.where(gap < 0, self.below, self.above))
        return chance

    def mean(self) -> Floats:
        sides = np.array([-np.minimum(self.below, 30), np.minimum(self.above, 3)])
        mean: Floats = (np.exp(self.centre + sides**2 / 2) * special.ndtr(sides)).sum(axis=0)
        return mean


def blend(laws: Sequence[Law], weights: Floats, discord: float = 1.0) -> Law:
    """The weighted mean of the laws' log quantiles, widened on the side where a law disagrees.

    Averaging quantiles (Vincent, 1912) is sharper than mixing. A `discord` of 1 adds the whole
    variance between the centres, as a mixture would.
    """
    centres, below, above, shared = np.array(laws).swapaxes(0, 1)
    centre = (weights * centres).sum(axis=0)
    gaps = centres - centre
    apart = 2 * discord * weights * gaps**2
    lower, upper = (apart * (gaps < 0)).sum(axis=0), (apart * (gaps > 0)).sum(axis=0)
    below, above = (weights * below).sum(axis=0) ** 2, (weights * above).sum(axis=0) ** 2
    common = (weights * shared).sum(axis=0) * (below + above) + lower + upper
    below, above = below + lower, above + upper
    return Law(centre, np.sqrt(below), np.sqrt(above), common / (below + above))
