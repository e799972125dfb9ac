"""How far each signal has moved from its life's start, and whether that is out of the ordinary."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...types import Flags, Floats
from .levels import Paths, deviation, quantile

# The start and the present are each the median of this many spells, so no one reading is a drift.
_SPELLS = 3
_FEWEST_PEERS, _FEW_PEERS = 3, 12
# In standard deviations.
_CLEAR, _NOTICEABLE = 6.0, 3.0
_BEYOND_FAILURES = 1.5


class Moves(NamedTuple):
    """A row for each life and a column for each signal. NaN where too little is known."""

    change: Floats
    """In standard deviations of the noise."""
    error: Floats
    """The standard error that noise gives the change."""

    @classmethod
    def of(cls, paths: Paths, spread: Floats) -> "Moves":
        """`spread` is that beyond which the levels were drawn in."""
        used = paths.counts > 0
        count, each = used.sum(axis=1), np.arange(len(used))[:, None]
        order = np.argsort(used, axis=1, kind="stable")
        first = order[each, (-np.maximum(count, _SPELLS))[:, None] + np.arange(_SPELLS)]
        middles, variance = [], 0.0
        for spells in (first, order[:, -_SPELLS:]):
            levels = np.where(paths.known[each, spells], paths.levels[each, spells], np.nan)
            middle = levels.sum(axis=1) - levels.max(axis=1) - levels.min(axis=1)
            middles.append(spread * np.sinh(middle / spread))
            variance += (0.5 / np.maximum(paths.counts[each, spells], 1)).mean(axis=1)[:, None]
        change = np.where(count[:, None] >= 2 * _SPELLS, middles[1] - middles[0], np.nan)
        return cls(change, np.sqrt(variance))

    @property
    def noticeable(self) -> Flags:
        return np.abs(self.change) > _NOTICEABLE * self.error


@dataclass(frozen=True)
class Peers:
    """The changes of working lives, and the extremes of those that have failed."""

    usual: Floats
    apart: Floats
    """How far their changes differ, beyond noise."""
    lowest: Floats
    highest: Floats

    @classmethod
    def of(cls, paths: Paths, spread: Floats, failed: Flags) -> "Peers":
        """The first half of a failed life counts as working, so a lone machine has peers too."""
        early = ~failed[:, None] | (paths.ends <= paths.ends[:, -1:] / 2)
        working, error = Moves.of(paths._replace(counts=paths.counts * early), spread)
        ended = Moves.of(paths.take(failed), spread).change
        count = (~np.isnan(working)).sum(axis=0)
        usual = np.where(count >= _FEWEST_PEERS, quantile(working, 0.5), np.nan)
        variance = deviation(working - usual, tail=0.5) ** 2 - np.median(error) ** 2
        # A few peers may be far more alike than their kind is.
        apart = np.sqrt(np.maximum(variance, 0)) * (1 + _FEW_PEERS / np.maximum(count, 1))
        reach = (extreme.reduce(ended, initial=0.0) for extreme in (np.fmin, np.fmax))
        return cls(usual, apart, *(_BEYOND_FAILURES * each for each in reach))

    def drift(self, moves: Moves, foreseen: Flags) -> Floats:
        """From 1 on, a signal is clearly away from both its start and its peers.

        Where forecasts have `foreseen` such changes, it must also go beyond the failed lives'.
        """
        change = moves.change
        own = np.abs(change) / moves.error
        among = np.abs(change - self.usual) / np.hypot(self.apart, moves.error)
        beyond = np.abs(change) / (np.where(change < 0, -self.lowest, self.highest) + 1e-9)
        drift = np.minimum(own, among) / _CLEAR
        return np.nan_to_num(np.where(foreseen[:, None], np.minimum(drift, beyond), drift))
