"""What was left to the failed lives that ran under like conditions, when they were as worn.

The clock is a smooth law, and knows nothing of the future. Lives that shared a history of
conditions also tend to share what that law misses, and what came next, such as a season.

Peer j tells ln(time left) at the life's level, moved by the difference in the clocks' rates and by
a share of the difference in pace. It errs with variance s² + k·d², where d is how far the two
differ in age at that level and in each condition's history. The nearest peers count most. The
share, s and k are those that best foretell each failed life from the others.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...life.record import has_failed
from ...life.stretches import knots
from ...types import Floats, Lives
from .clock import Clock, Run, overlaps
from .terms import time_shares

_FEWEST, _MOST = 3, 48
_FLOORS, _SLOPES, _PACE_SHARES = (0.03, 0.08, 0.2, 0.5), (0.1, 0.4, 1.6), (0.0, 0.5)
# However alike two lives are, their ends differ by this share of the whole life.
_END_BLUR = 0.025
_SHARPNESS = 3


class Comparison(NamedTuple):
    """Of shape (peers, lives). Differences are those of the life from the peer."""

    log_left: Floats
    usable: Floats
    older: Floats
    faster: Floats
    distance: Floats
    blur: Floats

    def told(self, floor: float, slope: float, pace_share: float) -> tuple[Floats, Floats]:
        logs = self.log_left + pace_share * self.older - (1 - pace_share) * self.faster
        errors = floor**2 + slope * self.distance
        weights = self.usable / errors**_SHARPNESS
        total = weights.sum(axis=0)
        weights /= np.maximum(total, 1e-300)
        mean = (weights * logs).sum(axis=0)
        # Half of the error is the life's own, and half is the peers', which averages out.
        variance = (weights * (errors + self.blur)).sum(axis=0) * (1 + (weights**2).sum(axis=0))
        variance += (weights * (logs - mean) ** 2).sum(axis=0)
        return mean, np.where(total > 0, variance / 2, 1e6)


@dataclass(frozen=True)
class Peers:
    lives: Lives
    counted: Floats
    """∫ ln(factor) dt up to each period's end: (peers, terms, periods)."""
    restlessness: float
    """The deviation of ln(rate) within a typical peer's life."""
    caution: float = 1.0
    choice: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, lives: Lives, clock: Clock) -> "Peers | None":
        failed = has_failed(lives) & (lives["stretches"]["end"][:, 0] > 0)
        if failed.sum() < _FEWEST:
            return None
        chosen = lives[failed][:_MOST]
        run, ends, shares = clock.run(chosen), chosen["conditions"]["ends"], time_shares(chosen)
        counted = np.cumsum(run.logs * (shares * ends[:, -1:])[:, None], axis=2)
        centred = run.log_rates - (shares * run.log_rates).sum(axis=1, keepdims=True)
        peers = cls(chosen, counted, float(np.median(np.sqrt((shares * centred**2).sum(axis=1)))))

        lifetimes = peers._reached(np.zeros(1))[:, 0]
        ages = ends[:, 1::2]
        distances = chosen["start_distance"][:, None] - chosen["conditions"]["wear"][:, 1::2]
        asked = (ages > 0) & (ages < 0.95 * lifetimes[:, None]) & (distances > 0)
        own, ages = np.nonzero(asked)[0], ages[asked]
        if not len(own):
            return None
        halves = _halves(chosen[own], run.logs[own], ages)
        compared = peers._compared(ages, distances[asked], halves, 0.0)
        compared.usable[own, np.arange(len(own))] = 0.0
        truth = np.log(lifetimes[own] - ages)

        def misfit(choice: tuple[float, float, float]) -> float:
            """By Student's law with five degrees of freedom, so that no odd life decides."""
            mean, variance = compared.told(*choice)
            return float(
                (np.log(variance) + 6 * np.log1p((truth - mean) ** 2 / variance / 4)).sum()
            )

        # While many lives outlast them, those that failed are the unlucky ones.
        outlasting = (lives["conditions"]["ends"][~failed, -1] > np.median(lifetimes)).sum()
        caution = (1 + 2 / len(chosen)) * (1 + outlasting / failed.sum())
        choice = min(product(_FLOORS, _SLOPES, _PACE_SHARES), key=misfit)
        return replace(peers, caution=float(caution), choice=choice)

    def left(self, lives: Lives, run: Run, log_rate: Floats, until: float) -> tuple[Floats, Floats]:
        """The mean and variance of ln(time left), for lives that are to go on at this rate."""
        ages = np.maximum(lives["time"] - lives["start_time"], 1e-9 * self._ends.min())
        halves = _halves(lives, run.logs, ages)
        mean, variance = self._compared(ages, lives["distance"], halves, until).told(*self.choice)
        # A fresh change of conditions hardly shows in a history, but the peers did not have it.
        change = log_rate - halves[1].sum(axis=0)
        change -= change.clip(-self.restlessness, self.restlessness)
        return mean - change, variance * self.caution + change**2

    @property
    def _ends(self) -> Floats:
        ends: Floats = np.maximum(self.lives["stretches"]["end"][:, 0], self.lives["broke_after"])
        return ends

    def _reached(self, distances: Floats) -> Floats:
        """The age at which each peer got to these distances, or else broke."""
        _, age, wear = knots(self.lives["stretches"])
        wear = np.maximum.accumulate(wear, axis=0)
        ages = [
            np.interp(way - distances, wear[:, peer], age[:, peer], right=end)
            for peer, (way, end) in enumerate(
                zip(self.lives["start_distance"], self._ends, strict=True)
            )
        ]
        return np.array(ages)

    def _compared(
        self, ages: Floats, distances: Floats, halves: Floats, until: float
    ) -> Comparison:
        reached, goal = self._reached(distances), self._reached(np.array([until]))
        whole = np.maximum(self._reached(np.zeros(1)), 1e-3 * self._ends[:, None])
        left = np.maximum(goal - reached, 1e-3 * whole)
        older = np.log((ages + whole / 10) / (reached + whole / 10))

        gaps = np.empty((len(self.lives), *halves.shape))
        for peer, ends in enumerate(self.lives["conditions"]["ends"]):
            ends, cut = np.append(0, ends), np.minimum(ages, ends[-1])
            for term, counted in enumerate(self.counted[peer]):
                sums = np.interp([cut / 2, cut], ends, np.append(0, counted))
                gaps[peer, :, term] = halves[:, term] - np.diff(sums, axis=0, prepend=0) / (cut / 2)
        distance = older**2 + (gaps**2).sum(axis=(1, 2))
        blur = (_END_BLUR * whole / left) ** 2
        usable = (goal > reached).astype(np.float64)
        return Comparison(np.log(left), usable, older, gaps.sum(axis=(1, 2)) / 2, distance, blur)


def _halves(lives: Lives, logs: Floats, ages: Floats) -> Floats:
    """The mean ln(factor) in each half of these ages: (2, terms, lives)."""
    times = np.diff(overlaps(lives, ages[:, None] * [0, 0.5, 1]), axis=1)
    return np.asarray(np.einsum("nhk,ntk->htn", times, logs) / (ages / 2))
