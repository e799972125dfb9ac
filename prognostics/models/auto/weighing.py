"""The one rule that weighs the members, and sets the width, by the fleet's rewound lives.

After n failures, a member's prior weight is multiplied by its loss to the power −7n / (n + 2). The
loss is the interval score (Gneiting and Raftery, 2007), as a share of each life. Then each side of
the blend is stretched until the rewound lives' errors have the size that it foretells.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...types import Floats
from .law import Law, blend

_SHARPNESS, _HALF_SHARP_AT = 7.0, 2.0
# The share of the variance between the members' medians that widens the blend.
_DISCORD = 0.3
# The blend's own word on its width counts as this many lives.
_PRIOR_LIVES = 8.0
# With n failures, the interval is wider by this share over n + 1: the members have seen them.
_FEW_FAILURES = 0.2
# Of ln(time left). A 95% interval then ends at 50 times the median: all that can be said.
_WIDEST = 2.0
# How much of what sets the other members apart from the first errs alike for every life.
_ALIKE = 0.75
_PROBABILITIES = (0.025, 0.5, 0.975)
_MOST_LIVES_AHEAD, _MOST_DEVIATIONS = 10.0, 4.0


@dataclass(frozen=True)
class Truths:
    """What came of each rewound cut."""

    left: Floats
    life: Floats
    doubt: Floats
    """The deviation of both, which is 0 for a life that was seen to fail."""
    weight: Floats
    """Those of one life sum to at most 1."""


@dataclass(frozen=True)
class Weighing:
    merits: Floats
    """What each member's prior weight is multiplied by."""
    below: float = 1.0
    above: float = 1.0

    @classmethod
    def fit(cls, laws: Sequence[Law], priors: Floats, truths: Truths) -> "Weighing":
        """`laws` are forecasts of the cuts, and `priors` is of shape (members, cuts)."""
        seen = truths.weight * (truths.doubt == 0)
        failures = float(seen.sum())
        losses = np.array([_loss(law, truths) for law in laws])
        power = _SHARPNESS * failures / (failures + _HALF_SHARP_AT)
        weighing = cls((losses / losses[0]) ** -power)

        law = weighing.blend(laws, priors)
        errors = np.log(truths.left) - law.centre
        scores = errors / np.where(errors < 0, law.below, law.above)
        squares = np.minimum(scores**2, _MOST_DEVIATIONS**2)
        # The last moments of a life are the hardest to time, and matter least.
        foretold = law.quantile(0.5)
        seen = seen * np.sqrt(foretold / (truths.life - truths.left + foretold))
        seen *= failures / max(seen.sum(), 1e-300)
        below, above = (
            _stretch(2 * seen @ (squares * side), failures) for side in (errors < 0, errors > 0)
        )
        return replace(weighing, below=below, above=above)

    def weights(self, priors: Floats) -> Floats:
        weights = priors * self.merits[:, None]
        shares: Floats = weights / weights.sum(axis=0)
        return shares

    def blend(self, laws: Sequence[Law], priors: Floats) -> Law:
        law = blend(laws, self.weights(priors), _DISCORD)
        below, above = np.minimum([law.below * self.below, law.above * self.above], _WIDEST)
        shared = _ALIKE * law.shared + (1 - _ALIKE) * laws[0].shared
        return Law(law.centre, below, above, shared)


def _loss(law: Law, truths: Truths) -> float:
    # An end that is only foretold must not seem to bear out the member that foretold it.
    total = 0.3 * truths.doubt
    for probability in _PROBABILITIES:
        error = truths.left - np.minimum(law.quantile(probability), _MOST_LIVES_AHEAD * truths.life)
        total = total + np.maximum(probability * error, (probability - 1) * error)
    return float(truths.weight @ (total / truths.life)) + 1e-12


def _stretch(squares: float, failures: float) -> float:
    variance = (squares + _PRIOR_LIVES) / (failures + _PRIOR_LIVES)
    # Rewound lives flatter the members, so a call to narrow is only half heeded.
    deviation = float(variance ** (0.5 if variance > 1 else 0.25))
    return deviation * (1 + _FEW_FAILURES * min(failures, 1) / (failures + 1))
