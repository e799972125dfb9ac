"""`auto`'s rule for weighing members, applied at each stage of the index."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...types import Flags, Floats
from ..auto.law import Law
from ..auto.weighing import Truths, Weighing

_STAGES, _STAGE_WIDTH = np.linspace(0, 1, 6), 0.25
# Prior weights. The first member is age alone, and the second counts in each life's own time.
_PRIOR = np.array([[1.0], [0.3], [0.5], [1.5]])
# The last is the index's definition, whose weight depends on the stage.
_NEAR_FAILURE = np.array([0, 0, 1, 6, 20, 20])
_FULL = 6.0


def survival(ends: Floats, failed: Flags, weights: Floats) -> tuple[Floats, Floats]:
    """The ends in order, and Kaplan and Meier's estimate after each. One more life never fails."""
    order = np.lexsort([~failed, ends])
    at_risk = np.cumsum(weights[order][::-1])[::-1] + 1
    return ends[order], np.cumprod(1 - failed[order] / at_risk, dtype=float)


class Frontier(NamedTuple):
    """The greatest age at which a life was seen to fail, and the share of lives that outlast it.

    In a young fleet only the shortest lives have failed, and their record flatters every member
    that has learned their length.
    """

    age: float
    beyond: float
    worth: float
    """Past it, the index in a life's own time has this weight, and age alone the rest."""

    @classmethod
    def of(cls, ends: Floats, failed: Flags, weights: Floats, worth: float) -> "Frontier":
        return cls(float(ends[failed].max()), float(survival(ends, failed, weights)[1][-1]), worth)

    def share(self, law: Law, ages: Floats) -> Floats:
        """How far each life is bound to outlast it. Nothing tells that of a young one."""
        within = law.cdf(self.age - ages)
        odds = self.beyond * (1 - within)
        near = np.minimum(ages / self.age, 1) ** 2
        return np.asarray(near * odds / (odds + (1 - self.beyond) * within))


@dataclass(frozen=True)
class Weights:
    members: Floats
    """Of shape (members, stages)."""
    widths: Floats
    """What each side of the blend is stretched by, of shape (2, stages)."""
    frontier: Frontier

    @classmethod
    def untried(cls, frontier: Frontier) -> "Weights":
        """With no record, the signals count as far as the index explains."""
        members = np.vstack(
            [[1 - frontier.worth], frontier.worth * _PRIOR[1:] / _PRIOR[1:].sum(), [0]]
        )
        return cls(np.tile(members, len(_STAGES)), np.ones((2, len(_STAGES))), frontier)

    @classmethod
    def fit(
        cls,
        laws: Sequence[Law],
        stage: Floats,
        truths: Truths,
        frontier: Frontier,
        explained: float,
    ) -> "Weights":
        fits, priors = [], np.vstack([np.tile(_PRIOR, len(_STAGES)), explained * _NEAR_FAILURE])
        for each, prior in zip(_STAGES, priors.T[..., None], strict=True):
            near = np.exp(-(((stage.clip(0, 1) - each) / _STAGE_WIDTH) ** 2))
            # A life counts in full at every stage at which it was cut a few times.
            weight = (
                truths.weight
                * near
                * min(truths.weight.sum() / (truths.weight @ near + 1e-300), _FULL)
            )
            fits.append(Weighing.fit(laws, prior, replace(truths, weight=weight)))
        members = priors * np.array([fit.merits for fit in fits]).T
        members /= members.sum(axis=0)
        widths = np.array([(fit.below, fit.above) for fit in fits]).T
        return cls(members, widths ** (1 - frontier.beyond), frontier)

    def blend(
        self, laws: Sequence[Law], stage: Floats, ages: Floats, heeded: Floats | float = 1.0
    ) -> tuple[Law, Floats]:
        """Also the weight of the members that heed the signals, which count as far as `heeded`."""
        weights, worth = _at(self.members, stage), self.frontier.worth
        share = self.frontier.share(laws[1], ages)
        moved = share * (1 - weights[-1])
        weights[:-1] *= 1 - share
        weights[1] += worth * moved
        weights *= heeded
        trust = weights[1:].sum(axis=0)
        weights[0] = np.maximum(1 - trust, 0)
        law = Weighing(np.ones(len(laws))).blend(laws, weights)
        below, above = _at(self.widths, stage) ** trust
        return law._replace(below=law.below * below, above=law.above * above), trust


def _at(table: Floats, stage: Floats) -> Floats:
    return np.array([np.interp(stage, _STAGES, row) for row in table])
