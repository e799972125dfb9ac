"""Remaining life from the signals: five members, weighed on the fleet's rewound lives.

They are age alone; three regressions, on the index in the life's own time, on the index and the
age, and on the signals' main directions too; and the index's own definition.

A life that has not failed is given the end that the failed ones foretell for it, and then teaches
like them (Buckley and James, 1979). Within this module, times are shares of a typical life.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...types import Flags, Floats
from ..auto.age import AgeLaw
from ..auto.law import Law
from ..auto.weighing import Truths
from .features import Experience, Features
from .index import Index
from .levels import Paths
from .regression import Kernel, Lessons, Regression
from .trends import Cuts
from .weighing import Frontier, Weights, survival

_CENTRES = (40, 60, 250)
_YOUNGEST = 1e-6
_STALE = 0.1
_TOO_SHORT = (1.06, 1.12)


class Sample(NamedTuple):
    """The lives that teach. `ends` are their ages at failure, or else at their last reading."""

    paths: Paths
    ends: Floats
    failed: Flags
    weights: Floats

    def working(self) -> Flags:
        """The spells with signals, at whose end the life was still working."""
        early = self.paths.ends < (1 - 1e-6) * self.ends[:, None]
        return (self.paths.counts > 0) & (early | ~self.failed[:, None])

    def unbiased(self) -> "Sample":
        """The lives that have not failed count as far as the failed ones alone are too short.

        So once failures abound, forecasts do not waver with each reading of the running lives.
        """
        ends, surviving = survival(self.ends, self.failed, self.weights)
        mean = np.diff(ends, prepend=0.0) @ np.append(1.0, surviving[:-1])
        need = np.interp(mean / self.ends[self.failed].mean(), _TOO_SHORT, [0, 1])
        weights = self.weights * np.where(self.failed, 1.0, need)
        return self._replace(weights=weights).take(weights > 0)

    def take(self, wanted: Flags) -> "Sample":
        return Sample(
            self.paths.take(wanted), self.ends[wanted], self.failed[wanted], self.weights[wanted]
        )


class Outlook(NamedTuple):
    law: Law
    value: Floats
    """The index."""
    trust: Floats
    """The weight of the members that heed the signals."""


@dataclass(frozen=True)
class Members:
    age: AgeLaw
    features: Features
    experience: Experience
    regressions: list[Regression]
    weights: Weights

    @classmethod
    def fit(cls, sample: Sample, age: AgeLaw) -> "Members":
        """`sample` and `age` are in the readings' time."""
        sample = sample.unbiased()
        paths, failed = sample.paths, sample.failed
        typical = float(np.median(sample.ends[failed]))
        index, apart = Index.learn(paths.take(failed), sample.ends[failed], typical)
        features = Features.learn(index, paths.take(failed))
        # A failed life is rewound with an index that has not seen it.
        mixes = np.tile(index.weights, (len(failed), 1))
        mixes[failed] = apart

        cuts, ends = Cuts(*np.nonzero(sample.working())), sample.ends / typical
        ages = paths.ends[cuts] / typical
        tables, values = features.of(paths, cuts, ages, mixes)
        kernels = [Kernel.of(t.features, most) for t, most in zip(tables, _CENTRES, strict=True)]
        terms = [kernel.terms(t.features) for kernel, t in zip(kernels, tables, strict=True)]
        frontier = Frontier.of(ends, failed, sample.weights, index.foresight)

        def learn(lessons: Lessons) -> tuple[list[Regression], list[Law]]:
            regressions, laws = [], [_by_age(age, ages, typical)]
            for kernel, rows, table in zip(kernels, terms, tables, strict=True):
                regression, law = Regression.fit(kernel, rows, lessons.per(table.unit))
                regressions.append(regression)
                laws.append(_scaled(law, table.unit))
            return regressions, [*laws, index.law(values)]

        left, counted = np.maximum(ends[cuts.life] - ages, 0), sample.weights[cuts.life]
        broke = failed[cuts.life]
        experience = Experience.of(paths, Cuts(cuts.life[broke], cuts.spell[broke]), typical)
        lessons = Lessons(cuts, left, 0 * left, counted * broke)
        regressions, laws = learn(lessons)
        if not failed.all():
            familiar = experience.familiarity(paths, cuts, values)
            law, _ = Weights.untried(frontier).blend(laws, values, ages, familiar)
            lessons = _completed(lessons._replace(weights=counted), failed, law)
            regressions, laws = learn(lessons)
        shares = lessons.weights / np.bincount(cuts.life)[cuts.life]
        truths = Truths(lessons.left, ages + lessons.left, lessons.doubt, shares)
        return cls(
            age,
            features,
            experience,
            regressions,
            Weights.fit(laws, values, truths, frontier, index.explained),
        )

    def outlook(self, paths: Paths, ages: Floats) -> Outlook:
        """`ages` and the law are in the readings' time."""
        index = self.features.index
        # Signals that were not heard of late say little of the present.
        heard = np.where(paths.counts > 0, paths.ends, -np.inf).max(axis=1)
        fresh = np.exp(-np.maximum(ages - heard, 0) / (_STALE * index.typical))

        ages = ages / index.typical
        now = Cuts.now(len(ages))
        tables, values = self.features.of(paths, now, ages, index.weights)
        heeded = fresh * self.experience.familiarity(paths, now, values)
        laws = [_by_age(self.age, ages, index.typical)]
        for regression, table in zip(self.regressions, tables, strict=True):
            laws.append(_scaled(regression.law(table.features), table.unit))
        laws.append(index.law(values))
        law, trust = self.weights.blend(laws, values, ages, heeded)
        return Outlook(_scaled(law, index.typical), np.where(heard >= 0, values, np.nan), trust)


def _by_age(age: AgeLaw, ages: Floats, typical: float) -> Law:
    return _scaled(age.law(np.maximum(ages, _YOUNGEST) * typical), 1 / typical)


def _scaled(law: Law, factor: float | Floats) -> Law:
    return law._replace(centre=law.centre + np.log(factor))


def _completed(seen: Lessons, failed: Flags, law: Law) -> Lessons:
    """A row of a life that has not failed counts by the share of its time left that was seen."""
    life = seen.cuts.life
    last = np.searchsorted(life, life, side="right") - 1
    rest = np.where(failed[life], 0.0, np.exp(law.centre[last]))
    doubt = rest * np.minimum((law.below + law.above) / 2, 1)[last]
    left = seen.left + rest
    return Lessons(seen.cuts, left, doubt, seen.weights * seen.left / left)
