"""When to replace a part, by the renewal-reward theorem.

A part of age a, due for replacement after a further τ, fails first with probability F(τ). Repeated
for ever, that choice costs (planned + (unplanned − planned) F(τ)) / (a + E min(life left, τ))
per unit of time. The advice is the τ at which this is least.
"""

from dataclasses import dataclass

import numpy as np

from ..models.interface import Posterior
from ..types import Floats, Forecast, Lives
from ._quantiles import RISKS, Quantiles

# A planned replacement that saves a smaller share of the cost is not worth planning.
_LEAST_SAVING = 1e-3
# A wait shorter than this share of both the age and the longest likely life is advised as none.
_LEAST_WAIT = 1e-3
_MOST_RISK_WHILE_YOUNG = 0.2
_BLOCK = 250
# Turns a life's quantiles into its expected service up to each, by the trapezoid rule.
_SURVIVING = 1 - (RISKS + np.append(0.0, RISKS[:-1])) / 2
_SERVICE = (np.diff(np.eye(len(RISKS)), prepend=0.0) * _SURVIVING).cumsum(axis=1)


@dataclass(frozen=True)
class Replacement:
    """One entry a life, NaN where the model can say nothing of it yet."""

    after: Floats
    """Counted from the end of its newest epoch. Infinite where running to failure is cheapest."""
    risk: Floats
    """The probability that it fails before then."""
    cost_rate: Floats
    """The long-run cost per unit of time."""


def replacement(
    posterior: Posterior,
    lives: Lives,
    planned: float,
    unplanned: float,
    *,
    new_distance: float = 0.0,
    next_reading: float = 0.0,
    known: tuple[float, Forecast] | None = None,
) -> Replacement:
    """Each life's cheapest replacement time, given the whole cost of either kind of replacement.

    With `new_distance`, a new part's distance to the threshold, a life first seen further on is
    credited with the age that it had by then. `known` is a level and these lives' forecast at it,
    which saves most of the work.

    The forecast of a young part is wide for lack of readings, which the next one helps to cure. So
    a part in the first half of both its wear and its life is kept for `next_reading` at least, as
    far as a 20% risk allows.
    """
    if not 0 < planned < unplanned < np.inf:
        raise ValueError("a planned replacement must cost more than 0 and less than an unplanned")
    level, usual = known or (0.95, posterior.forecast(lives))

    seen = lives["time"] - lives["start_time"]
    start = lives["start_distance"]
    unseen = np.divide(new_distance - start, start, out=np.zeros(len(lives)), where=start > 0)
    age = seen + np.maximum(unseen, 0) * (seen + usual.median)
    young = (lives["distance"] > np.maximum(start, new_distance) / 2) & (usual.median > age)
    least = np.where(young, next_reading, 0.0)

    after, risk, cost_rate = np.full((3, len(lives)), np.nan)
    spent = usual.upper <= 0
    after[spent], risk[spent] = 0.0, 1.0
    np.divide(unplanned, age, out=cost_rate, where=spent & (age > 0))
    rows = np.flatnonzero(usual.upper > 0)
    if len(rows):
        quantiles = Quantiles.of(posterior, lives, rows, level, usual)
        for first in range(0, len(rows), _BLOCK):
            block = slice(first, first + _BLOCK)
            at, scale = rows[block], quantiles.scale[block]
            times = quantiles.at_risks(block)
            wait, risk[at], worth = _cheapest(
                times, age[at] / scale, least[at] / scale, planned / unplanned
            )
            after[at], cost_rate[at] = wait * scale, unplanned / (worth * scale)
    return Replacement(after, risk, cost_rate)


def _cheapest(
    times: Floats, age: Floats, least: Floats, planned: float
) -> tuple[Floats, Floats, Floats]:
    """The best wait, its risk, and the service that it buys for the cost of one failure.

    `times` holds each life's quantiles at `RISKS`. The last stands for running to failure.
    """
    worth = times @ _SERVICE
    worth += age[:, None]
    worth /= planned + (1 - planned) * RISKS
    rows, best = np.arange(len(times)), worth.argmax(axis=1)
    pays = worth[rows, best] > (1 + _LEAST_SAVING) * worth[:, -1]
    latest = np.searchsorted(RISKS, _MOST_RISK_WHILE_YOUNG) - 1
    best = np.maximum(best, (times[:, :latest] < least[:, None]).sum(axis=1))
    wait = times[rows, best]
    now = pays & (wait < _LEAST_WAIT * np.minimum(age, 1))
    return (
        np.select([now, pays], [0.0, wait], np.inf),
        np.select([now, pays], [0.0, RISKS[best]], 1.0),
        worth[rows, np.where(pays, best, -1)],
    )
