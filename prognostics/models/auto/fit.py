"""Learning a fleet, step by step."""

from dataclasses import replace

import numpy as np

from ...types import Floats, ImproperError, Lives
from .age import AgeLaw
from .members import Members
from .posterior import AutoPosterior
from .recency import recency
from .rewound import rewound
from .sample import Sample
from .similar import CORRECTION, SIMILAR_LIVES, Learner
from .wear.model import Wear
from .weighing import Truths, Weighing

_DESIGNS = (SIMILAR_LIVES, CORRECTION)


class Auto:
    """Forecasts by wear, by age and by earlier lives, weighed by the fleet's own record."""

    def fit(self, lives: Lives, counts: Floats | None = None) -> AutoPosterior:
        sample = Sample.of(lives, counts)
        moved = sample.lives["stretches"]["end"][:, 0] > 0
        if not moved.any():
            raise ImproperError("no unit has a second reading yet")
        recent = recency(sample)
        return _with_members(Wear.fit(sample.lives.compress(moved), recent[moved]), sample, recent)


def with_failures(posterior: AutoPosterior, lives: Lives) -> AutoPosterior:
    """Keep the models of wear, which take most of a fit's time, and learn all else anew."""
    sample = Sample.of(lives)
    return _with_members(posterior.wear, sample, recency(sample))


def _with_members(wear: Wear, sample: Sample, recent: Floats) -> AutoPosterior:
    ends, weights = sample.ends / wear.scales.step, recent * sample.stands_for
    members = Members(AgeLaw.fit(ends, sample.worn_out, weights), [], wear.flatness)
    broke = sample.broke
    breaking = AgeLaw.of_breakdowns(ends, broke, weights) if broke.any() else None
    posterior = AutoPosterior(wear, members, Weighing(np.ones(2)), breaking, sample.failures)

    record = rewound(sample, recent, wear.scales.step, posterior.situation)
    if not record:
        return posterior
    members = replace(members, learners=[Learner.fit(each, record) for each in _DESIGNS])
    truths = Truths(record.left, record.end, record.doubt, record.weight)
    weighing = Weighing.fit(*members.laws(record.then, record.life), truths)
    return replace(posterior, members=members, weighing=weighing)
