"""What each regression sees of a life: trends of the index and of the signals' main directions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...types import Floats
from .index import Index
from .levels import Paths
from .trends import LEVELS, NOW, START, Cuts, filters

_DIRECTIONS = 4
# How much each kind of feature counts in a kernel's distance. The index counts 1.
_AGE, _DIRECTION, _SETTING = 1.5, 3.0, 0.5
# Beyond this, the index counts by its logarithm.
_INDEX_STEP = 0.2
# A life's own time scale is its age, and this share of a typical life.
_HEAD_START = 0.04
# A change is unfamiliar at this share beyond the furthest known that way, plus some noise.
_UNFAMILIAR, _LEAST_RANGE = 0.8, 3.0


class Table(NamedTuple):
    features: Floats
    unit: Floats
    """The time in which the regression counts, as a share of a typical life."""


@dataclass(frozen=True)
class Experience:
    """The least and the greatest change that each signal has shown in a life that failed."""

    bounds: Floats
    typical: float

    @classmethod
    def of(cls, paths: Paths, cuts: Cuts, typical: float) -> "Experience":
        changes = _changes(paths, cuts, typical)
        return cls(np.array([changes.min(axis=0), changes.max(axis=0)]), typical)

    def familiarity(self, paths: Paths, cuts: Cuts, values: Floats) -> Floats:
        """From 1 down to 0 for a life that changes as none of them did, as by an unknown fault.

        An index that nears a failure is heeded all the same.
        """
        changes, (low, high) = _changes(paths, cuts, self.typical), self.bounds
        beyond = np.maximum(low - changes, changes - high).clip(0)
        beyond /= np.abs(np.where(changes < low, low, high)) + _LEAST_RANGE
        familiar = 1 / (1 + (beyond.max(axis=1) / _UNFAMILIAR) ** 4)
        return np.asarray(np.maximum(familiar, np.clip(3 * values - 1, 0, 1)))


def _changes(paths: Paths, cuts: Cuts, typical: float) -> Floats:
    weights = filters(paths, cuts, typical)
    change = weights[:, NOW] - weights[:, START]
    return np.asarray(np.einsum("ij,ijk->ik", change, paths.levels[cuts.life]))


@dataclass(frozen=True)
class Features:
    index: Index
    directions: Floats
    """The principal components of the failed lives' levels, as columns."""

    @classmethod
    def learn(cls, index: Index, failed: Paths) -> "Features":
        shares = (failed.counts / failed.counts.sum(axis=1, keepdims=True)).ravel()
        levels = failed.levels.reshape(len(shares), -1)
        levels = levels - np.average(levels, axis=0, weights=shares)
        variances, vectors = np.linalg.eigh((levels.T * shares) @ levels / shares.sum())
        return cls(index, vectors[:, ::-1][:, :_DIRECTIONS] / np.sqrt(variances[-1] + 1))

    def of(
        self, paths: Paths, cuts: Cuts, ages: Floats, mixes: Floats
    ) -> tuple[list[Table], Floats]:
        """A table for each regression, and the index.

        `ages` are shares of a typical life. `mixes` weigh each life's signals into its index.
        The first table knows no time scale but the life's own, so it serves lives of any length.
        """
        typical, mixed = self.index.typical, paths.levels @ mixes[..., None]
        channels = np.concatenate([mixed, paths.levels @ self.directions, paths.settings], axis=2)
        trends = filters(paths, cuts, typical) @ channels[cuts.life]
        index, directions, settings = np.split(trends, [1, 1 + self.directions.shape[1]], axis=2)
        directions[:, LEVELS] -= directions[:, START, None]
        index = self.index.zeroed(index[..., 0])

        scale, ones = ages + _HEAD_START, np.ones(len(ages))
        own = self.index.zeroed((filters(paths, cuts, typical * scale) @ mixed[cuts.life])[..., 0])
        few = np.column_stack([_AGE * ages, np.arcsinh(index / _INDEX_STEP)])
        many = [
            few,
            _DIRECTION * np.hstack(list(directions.swapaxes(0, 1))),
            _SETTING * settings[:, -2],
        ]
        tables = [
            Table(np.arcsinh(own[:, NOW:] / _INDEX_STEP), scale),
            Table(few, ones),
            Table(np.column_stack(many), ones),
        ]
        return tables, index[:, NOW]
