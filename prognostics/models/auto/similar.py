"""Learners on earlier lives: locally weighted ridge regression (Cleveland and Devlin, 1988).

For each life, the rewound cuts that stood most as it stands now are weighted by (1 + d²)⁻⁴, where d
is their distance in a few features. A plane is fitted to what became of them, and their scatter
about it gives the interval.
"""

from dataclasses import dataclass

import numpy as np

from ...gamma.predictive import blocks
from ...types import Floats, Rows
from .law import Law
from .rewound import Rewound
from .situation import Situation

# Each feature's slope is normal beforehand, with this deviation.
_SLOPES = {"age": 1.0, "left": 1.0, "life": 2.0, "recent": 0.35, "latest": 0.25, "start": 0.8}
# The models of wear lend their own spread, which counts as this many lives.
_PRIOR_LIVES = 1.0
# Each life lends several cuts, so it tells this many times as much as one would.
_CUTS_WORTH = 3.0
# A logistic law of this many scales to a deviation is close to the normal one, with longer tails.
_LOGISTIC = 1.7


@dataclass(frozen=True)
class Design:
    reach: dict[str, float]
    """The difference in each feature that adds 1 to d²."""
    whole_life: bool
    """Whether it learns ln(life), or else the error of the wear models' ln(time left)."""


SIMILAR_LIVES = Design({"left": 0.25, "age": 0.4, "life": 0.3, "recent": 2.0}, whole_life=True)
CORRECTION = Design({"used": 0.4, "age": 1.6, "life": 1.0, "recent": 1.5}, whole_life=False)


@dataclass(frozen=True)
class Learner:
    design: Design
    centres: dict[str, float]
    """Of the features and the target, which are centred so that their moments keep their digits."""
    anchors: Floats
    """A life's place, its square and 1, times these, give 1 + d² to each cut."""
    moments: Floats
    """Of each cut, weighted: the products of 1, the features and the target; and its doubt."""
    weight: Floats
    life: Rows

    @classmethod
    def fit(cls, design: Design, record: Rewound) -> "Learner":
        truth = record.end if design.whole_life else record.left
        values = _features(record.then) | {"target": np.log(truth) - _base(design, record.then)}
        centres = {name: float(each.mean()) for name, each in values.items()}
        places = np.array([(values[name] - centres[name]) / r for name, r in design.reach.items()])
        ones = np.ones(len(truth))
        terms = [(values[name] - centres[name]) * slope for name, slope in _SLOPES.items()]
        columns = np.column_stack([ones, *terms, values["target"] - centres["target"]])
        products = (columns[:, :, None] * columns[:, None]).reshape(len(ones), -1)
        moments = np.column_stack([products, (record.doubt / truth) ** 2]) * record.weight[:, None]
        anchors = np.vstack([-2 * places, ones, 1 + (places**2).sum(axis=0)])
        return cls(design, centres, anchors, moments, record.weight, record.life)

    def law(self, now: Situation, own: Rows | None = None) -> tuple[Law, Floats]:
        """The forecast, and how many lives it rests on. None learns from its `own` life."""
        values = {name: each - self.centres[name] for name, each in _features(now).items()}
        places = np.column_stack([values[name] / r for name, r in self.design.reach.items()])
        sums, squares = self._local_sums(places, own)
        size = len(_SLOPES) + 2
        nearness = sums[:, 0] + 1e-100
        products = sums[:, :-1].reshape(-1, size, size) / nearness[:, None, None]
        means = products[:, 0, 1:]
        spread = products[:, 1:, 1:] - means[:, :, None] * means[:, None]
        # Kish's effective number of lives, and fewer where none is near.
        lives = _CUTS_WORTH * nearness**2.25 / (squares + 1e-200) + 1e-6

        lent = (now.wear.below + now.wear.above) / 2
        if self.design.whole_life:
            lent = lent * (1 - now.age / now.life)
        scatter = np.maximum(spread[:, -1, -1], 0)
        ridge = (scatter * lives + lent**2) / (lives + 1) / lives + 1e-4
        gaps = np.column_stack([values[name] * slope for name, slope in _SLOPES.items()])
        gaps -= means[:, :-1]
        normal = spread[:, :-1, :-1] + ridge[:, None, None] * np.eye(size - 2)
        solved = np.linalg.solve(normal, np.stack([spread[:, :-1, -1], gaps], axis=2))
        slopes, leverage = solved[:, :, 0], (solved[:, :, 1] * gaps).sum(axis=1) / lives
        centre = self.centres["target"] + means[:, -1] + (slopes * gaps).sum(axis=1)
        scatter = np.maximum(scatter - (slopes * spread[:, :-1, -1]).sum(axis=1), 0)
        scatter += sums[:, -1] / nearness
        variance = (scatter * lives + _PRIOR_LIVES * lent**2) / (lives + _PRIOR_LIVES)
        doubt = 1 / (lives + 0.3) + np.clip(leverage, 0, 3)
        deviation = np.sqrt(variance * (1 + doubt) + 1e-6).clip(max=5)
        centre, shared = (centre + _base(self.design, now)).clip(-60, 60), doubt / (1 + doubt)
        if self.design.whole_life:
            return _left_of_life(centre, deviation / _LOGISTIC, now.age, shared), lives
        return Law(centre, deviation, deviation, shared), lives

    def _local_sums(self, places: Floats, own: Rows | None) -> tuple[Floats, Floats]:
        """The kernel's sums of `moments`, and of the weights with the kernel squared."""
        places = np.column_stack([places, (places**2).sum(axis=1), np.ones(len(places))])
        sums, squares = np.empty((len(places), self.moments.shape[1])), np.empty(len(places))
        for part in blocks(len(places), len(self.weight)):
            kernel = places[part] @ self.anchors
            np.reciprocal(kernel, out=kernel)
            kernel *= kernel
            kernel *= kernel
            if own is not None:
                kernel *= own[part, None] != self.life
            sums[part] = kernel @ self.moments
            kernel *= kernel
            squares[part] = kernel @ self.weight
        return sums, squares


def _features(now: Situation) -> dict[str, Floats]:
    life = now.life
    return {
        "age": np.log(now.age + 0.5),
        "left": now.left.clip(-1, 3),
        "life": np.log(life),
        "used": now.age / life,
        "recent": now.recent_rate,
        "latest": now.latest_rate,
        "start": now.start.clip(-1, 3),
    }


def _base(design: Design, now: Situation) -> Floats:
    """What the regression falls back on: for a whole life, half of what its wear foretells."""
    return np.log(now.life) / 2 if design.whole_life else now.wear.centre


def _left_of_life(centre: Floats, scale: Floats, age: Floats, shared: Floats) -> Law:
    """The time left of a log-logistic life, given that it has reached `age`."""
    log_age = np.log(np.maximum(age, 1e-30))
    lived = (log_age - centre) / scale
    chances = np.array([[0.025], [0.5], [0.975]])
    scores = np.logaddexp(lived, np.log(chances)) - np.log1p(-chances)
    logs = log_age + np.log(np.expm1(np.clip(scale * (scores - lived), 1e-9, 200)))
    lower, median, upper = np.exp(logs)
    return Law.through(lower, median, upper, shared)
