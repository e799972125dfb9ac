"""The members of `auto`, and the weight of each before its record is known."""

from dataclasses import dataclass

import numpy as np

from ...types import Floats, Rows
from .age import AgeLaw
from .law import Law
from .similar import Learner
from .situation import Situation

# Prior weights, against 1 for the models of wear.
_AGE_WEIGHT, _LEARNER_WEIGHT = 0.1, 2.5
# What age gains where the fleet's wear is lost in the noise, and where a gauge is stuck.
_AGE_WHEN_FLAT, _AGE_WHEN_STUCK = 0.12, 1.0


@dataclass(frozen=True)
class Members:
    age: AgeLaw
    learners: list[Learner]
    flatness: float
    """See `Wear.flatness`."""

    def laws(self, now: Situation, own: Rows | None = None) -> tuple[list[Law], Floats]:
        """Each member's forecast, and its prior weights. The models of wear come first."""
        taught = self.age.endings / (self.age.endings + 1)
        laws = [now.wear, self.age.law(now.age)]
        by_age = taught * (_AGE_WEIGHT + _AGE_WHEN_STUCK * now.stuck) * now.comparable
        priors = [np.ones(len(now.age)), by_age + _AGE_WHEN_FLAT * self.flatness]
        by_others = _LEARNER_WEIGHT * taught**0.5 * now.comparable * (1 - now.stuck) ** 2
        for learner in self.learners:
            law, lives = learner.law(now, own)
            laws.append(law)
            priors.append(by_others * lives / (lives + 1))
        return laws, np.array(priors)
