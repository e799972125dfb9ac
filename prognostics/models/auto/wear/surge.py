"""A life that falls off a cliff is forecast by its newest pace.

To a gamma process, sudden wear after a long calm is one rare jump, which says nothing of the next
step. Two such steps in a row say otherwise.
"""

import numpy as np
from scipy import special

from ....types import Floats
from ..law import Law
from .steps import Steps

# A surge is half believed when it is this many times faster than the life has been, and than the
# models of wear expect it to be.
_FASTER, _SOFTNESS = 5.0, 0.25
# Only wear beyond this many deviations of noise counts.
_BEYOND_NOISE = 3.0
_BELOW, _ABOVE = 0.5, 0.8


def surge(steps: Steps, until: float, expected: Law) -> tuple[Law, Floats]:
    """The time to the distance `until` at the newest pace, and the chance that this pace lasts.

    `expected` is the time to the threshold by the models of wear.
    """
    if len(steps.time) < 3:
        return expected, np.zeros(len(steps.left))
    times, gains = steps.time[-2:], steps.gain[-2:]
    noise = np.sqrt(steps.roughness + steps.rounding)
    sure = np.maximum((gains - _BEYOND_NOISE * noise) / times, 1e-30).min(axis=0)
    earlier = (steps.time * steps.used)[:-2].sum(axis=0)
    before = np.maximum(steps.gain[:-2].sum(axis=0), noise) / np.maximum(earlier, 1e-30)
    foretold = np.maximum(steps.left, noise) / np.exp(expected.centre)
    faster = np.log(sure / np.maximum(before, foretold) / _FASTER)
    rate = np.maximum(gains.sum(axis=0) / times.sum(axis=0), sure)
    centre = np.log(np.maximum(steps.left - until, noise) / rate)
    ones = np.ones(len(centre))
    law = Law(centre.clip(max=expected.centre), _BELOW * ones, _ABOVE * ones, 0 * ones)
    return law, special.expit(faster / _SOFTNESS)
