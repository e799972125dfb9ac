"""Recent lives weigh more, once the record shows that the fleet has changed.

Lives are put in the order in which they began. Each place in that order may be a change point,
after which the hazard is another multiple of the fleet's. Failures observed and expected on either
side are compared as in the log-rank test (Mantel, 1966), which is fair to lives that still run.
"""

import numpy as np
from scipy import special

from ...types import Floats
from .sample import Sample

_ODDS_OF_CHANGE = 0.1
# Each side's multiple is Gamma(this, this) beforehand, and so has a mean of 1.
_PRIOR_FAILURES = 1.0
# A life from before a change still shows the shape of the curve.
_LEAST_WEIGHT = 0.02


def recency(sample: Sample) -> Floats:
    """For each life, the chance that the fleet has not changed since it began, squared.

    Old lives are many, so at their plain chance they would long outweigh the new ones.
    """
    failed = sample.worn_out | sample.broke
    by_age = np.argsort(sample.ends, kind="stable")
    ages = sample.ends[by_age]
    at_risk = np.cumsum(sample.stands_for[by_age][::-1])[::-1][np.searchsorted(ages, ages)]
    # Nelson and Aalen's cumulative hazard.
    hazard = np.cumsum(failed[by_age] / np.maximum(at_risk, 1))
    expected = sample.stands_for * hazard[np.searchsorted(ages, sample.ends, "right") - 1]

    cohort, start = sample.lives["cohort"], sample.lives["start_time"]
    began = cohort if cohort.any() else start
    _, places = np.unique(began, return_inverse=True)
    seen, due = (np.cumsum(np.bincount(places, each), dtype=float) for each in (failed, expected))
    if len(seen) < 2 or not seen[-1]:
        return np.ones(len(failed))
    logs = _evidence(seen[:-1], due[:-1]) + _evidence(seen[-1] - seen[:-1], due[-1] - due[:-1])
    logs += np.log(_ODDS_OF_CHANGE / len(logs)) + due[-1]
    chances = special.softmax(np.append(logs, 0.0))
    unchanged: Floats = chances[-1] + np.append(0.0, np.cumsum(chances[:-1]))
    return np.maximum(unchanged[places] ** 2, _LEAST_WEIGHT)


def _evidence(seen: Floats, due: Floats) -> Floats:
    """ln ∫ m^seen exp(−m due) over the prior of the multiple m."""
    prior = _PRIOR_FAILURES
    logs: Floats = special.gammaln(prior + seen) - (prior + seen) * np.log(prior + due)
    return logs + float(prior * np.log(prior) - special.gammaln(prior))
