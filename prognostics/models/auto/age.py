"""Age alone: a Weibull (1951) life, learned from ended and running lives alike.

The cumulative hazard is λ tᵏ. Given k, a gamma prior on λ is conjugate (Kundu, 2008): after d
endings among lives of ages aᵢ, P(life > t) = (1 + tᵏ / Σ aᵢᵏ) to the power −(d + ¼). That is
averaged over the posterior of k.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...types import Flags, Floats
from .law import Law

# From a hazard that falls with age to lives that end within a few percent of each other.
_SHAPES = np.geomspace(0.6, 60, 21)
# ln k is normal, with this mean and deviation.
_SHAPE_PRIOR = (np.log(2.0), 1.1)
# For breakdowns its mean is 0, and its deviation grows with each.
_FREEDOM_A_BREAKDOWN, _MOST_FREEDOM = 0.35, 1.4
# The shape of the prior on λ. It leaves a proper law even before any life has ended.
_PRIOR_ENDINGS = 0.25
# ln(age / the oldest age): finest where lives end.
_LOG_AGES = 0.5 * np.sinh(np.linspace(-4.4, 4.4, 441))


@dataclass(frozen=True)
class AgeLaw:
    oldest: float
    hazards: Floats
    """ln(cumulative hazard) at each of `_LOG_AGES`."""
    endings: float

    @classmethod
    def fit(
        cls,
        ages: Floats,
        ended: Flags,
        weights: Floats | None = None,
        prior: tuple[float, float] = _SHAPE_PRIOR,
    ) -> "AgeLaw":
        """Ages are positive. A life that has not `ended` is known to outlast its age."""
        weights = np.ones(len(ages)) if weights is None else weights
        logs, endings = np.log(ages / ages.max()), float(weights[ended].sum())
        exposures = np.log(np.exp(np.outer(_SHAPES, logs)) @ weights)
        fits = endings * (np.log(_SHAPES) - exposures) + _SHAPES * (weights * logs)[ended].sum()
        fits -= ((np.log(_SHAPES) - prior[0]) / prior[1]) ** 2 / 2
        each = (endings + _PRIOR_ENDINGS) * np.logaddexp(
            0, np.outer(_LOG_AGES, _SHAPES) - exposures
        )
        shares = special.softmax(fits)
        # Each form keeps its digits where the other loses them.
        early = -np.log1p(np.maximum(np.expm1(-each) @ shares, -0.9))
        late = -np.log(np.maximum(np.exp(-each) @ shares, 1e-300))
        hazards = np.log(np.maximum(np.where(early < 1, early, late), 1e-300))
        return cls(float(ages.max()), hazards, endings)

    @classmethod
    def of_breakdowns(cls, ages: Floats, broke: Flags, weights: Floats) -> "AgeLaw":
        """A first breakdown is taken for an accident, as likely at any age.

        Only more of them can show that parts break at a certain age.
        """
        freedom = min(_FREEDOM_A_BREAKDOWN * max(weights[broke].sum(), 1), _MOST_FREEDOM)
        return cls.fit(ages, broke, weights, (0.0, freedom))

    def hazard(self, ages: Floats) -> Floats:
        """The cumulative hazard."""
        logs = np.log(np.maximum(ages / self.oldest, 1e-300))
        hazard: Floats = np.exp(np.interp(logs, _LOG_AGES, self.hazards))
        return hazard * (ages > 0)

    def quantile(self, ages: Floats, probability: float | Floats) -> Floats:
        """Of the time left to lives that have reached these ages."""
        goal = np.log(self.hazard(ages) - np.log1p(-probability))
        ends = self.oldest * np.exp(np.interp(goal, self.hazards, _LOG_AGES))
        left: Floats = np.maximum(ends - ages, 1e-3 * probability * ages)
        return left

    def law(self, ages: Floats) -> Law:
        lower, median, upper = self.quantile(ages, np.array([[0.025], [0.5], [0.975]]))
        return Law.through(lower, median, upper, np.full(len(ages), 1 / (1 + self.endings)))
