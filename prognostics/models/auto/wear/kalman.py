"""A Kalman (1960) filter along each life's steps, for several settings of the spreads at once.

A step's slowness is the fleet's curve, plus the unit's offset, its drift, scatter, and the errors
of the two knots at its ends. The filter is linear, so the curve's basis goes through it as further
columns beside the data, and any curve can be put in afterwards.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....types import Floats
from .grid import Places
from .steps import Steps


class Spreads(NamedTuple):
    """How units and readings vary. Each field has one entry a setting."""

    offset: Floats
    """The variance of a unit's lasting departure from the fleet's slowness."""
    drift: Floats
    """The variance of its passing departure."""
    scatter: Floats
    """The variance of wear, per unit of wear at the fleet's rate: the gamma process's 1 / β."""
    noise: Floats
    """The share of the roughness that is the sensor's, and averages out."""
    wobble: Floats
    """Error that outlasts many readings, such as a season's, as a multiple of the roughness."""
    by_wear: Floats
    """Whether a step's relative scatter shrinks with its wear (1) or with its time (0)."""
    settling: Floats
    """The extra error of a first reading, which is often a nominal one, as for `wobble`."""


def drift_clock(position: Floats) -> Floats:
    """In lengths over which a unit's drift is forgotten: under two in a life, shortest when new."""
    clock: Floats = 2 * np.sqrt(np.minimum(np.maximum(position, 0), 1.3) + 0.05)
    return clock


@dataclass(frozen=True)
class Filtered:
    """The state at the last knot. Means are of shape (columns, settings, lives)."""

    offset: Floats
    drift: Floats
    error: Floats
    """How much more wear the last knot shows than there is."""
    covariance: tuple[Floats, ...]
    """Offset with offset, drift and error; drift with drift and error; error with error."""
    surprises: Floats
    """Innovations, negated, of shape (steps, columns, settings, lives)."""
    precisions: Floats
    """Of the innovations, and nought where there is no step: (steps, settings, lives)."""
    logs: Floats
    """Of those, and nought where there is no step."""


class Filter:
    """It holds what depends on the steps alone, mostly in the shape (steps, 1, lives)."""

    def __init__(self, steps: Steps) -> None:
        self.steps, scales, count = steps, steps.scales, steps.count[:, None]
        self.places = Places.of(steps.positions)
        clock = drift_clock((steps.positions[1:] + steps.positions[:-1]) / 2)
        self._fades = np.exp(clock - np.concatenate([clock[1:], clock[-1:]]))[:, None]
        self._slower = np.log(scales.rate / steps.smoothed.broad_rate)[:, None]
        self._usual_wear = (steps.time * scales.rate)[:, None]
        self._width = (steps.smoothed.rate * steps.time)[:, None]
        self._averaged = steps.roughness / count
        first = np.ones(steps.used.shape, bool)
        first[1:] = ~np.logical_or.accumulate(steps.used[:-1], axis=0)
        self._at_first = (first * steps.roughness)[:, None]
        self._lasting = (steps.used * np.exp(steps.time / -scales.memory))[:, None]
        # The mean of a stretch has lost part of the scatter that a single reading would show.
        self._blur = self._width**2 / (count[1:] + count[:-1])
        self._loss = (count[1:-1] - 1 / count[1:-1]) / 3

    def run(self, columns: Floats, spreads: Spreads) -> Filtered:
        """`columns` is of shape (columns, steps, lives), with the slowness first."""
        steps, fades, width = self.steps, self._fades, self._width
        spreads = Spreads(*(spread[:, None] for spread in spreads))
        drift_var = spreads.drift
        scattered = spreads.scatter * np.exp(spreads.by_wear * self._slower) / self._usual_wear
        # Where scatter goes by wear, a step that wore more counts for more, which undoes some bias.
        smoothed = steps.smoothed
        biases = smoothed.bias[:, None] - spreads.by_wear * smoothed.broad_share[:, None]
        biases *= scattered / (1 + scattered)
        ee, carries, fresh = self._knot_errors(spreads, scattered)
        olds, news = (1 - carries) / width, fresh / width
        scattered += news / width

        # On the way to the next step, the drift fades and the error is carried.
        keeps, adds = np.empty((2, len(width), 2, *ee.shape))
        keeps[:, 0], keeps[:, 1] = fades, carries
        adds[:, 0], adds[:, 1] = drift_var * (1 - fades**2), fresh

        # Rows are the offset, the drift and the error. Their covariance stands before their means,
        # since a step does the same to both, and few large operations beat many small ones.
        state = np.zeros((3, 3 + len(columns), *ee.shape))
        state[0, 0], state[1, 1], state[2, 2] = spreads.offset, drift_var, ee
        offset, drift, error = state
        passing, covarying, change = state[1:], state[:, 1:3], np.empty_like(state)
        variances = state.reshape(3 * len(offset), *ee.shape)[len(offset) + 1 :: len(offset) + 1]
        misses, precisions = np.empty((len(width), *offset.shape)), np.empty(scattered.shape)
        for step, (miss, keep, old) in enumerate(zip(misses, keeps, olds, strict=True)):
            np.multiply(old, error, out=miss)
            miss += offset
            miss += drift
            variance = miss[0] + miss[1] + old * miss[2] + scattered[step]
            miss[1:3] *= keep
            miss[2] -= news[step]
            miss[3:] -= columns[:, step, None]
            miss[3] += biases[step]
            gains = miss[:3] * np.divide(steps.used[step], variance, out=precisions[step])
            passing *= keep[:, None]
            covarying *= keep
            state -= np.multiply(gains[:, None], miss, out=change)
            variances += adds[step]
        covariance = (*state[0, :3], *state[1, 1:3], state[2, 2])
        logs = np.log(precisions + ~steps.used[:, None])
        return Filtered(
            offset[3:], drift[3:], error[3:], covariance, misses[:, 3:], precisions, logs
        )

    def _knot_errors(self, spreads: Spreads, scattered: Floats) -> tuple[Floats, Floats, Floats]:
        """The first knot's variance; then the share that each knot inherits, and its new variance.

        `scattered` is the relative variance of each step's wear.
        """
        wobble = spreads.wobble * self.steps.roughness
        errors = spreads.noise * self._averaged + (wobble + self.steps.rounding)
        errors[:-1] += self._at_first * spreads.settling
        blurs, lost = scattered * self._blur, np.zeros(errors.shape)
        lost[1:-1] = np.minimum(blurs[1:], blurs[:-1]) * self._loss
        # Little of that loss may be inherited, or a later step's variance could turn negative.
        carries = wobble * self._lasting / (errors[:-1] + lost[:-1])
        return errors[0], carries, errors[1:] - carries**2 * errors[:-1] - lost[1:]
