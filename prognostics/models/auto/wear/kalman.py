"""A Kalman (1960) filter along each life's steps, for several settings of the spreads at once.

A step's slowness is the fleet's curve, plus the unit's offset, its drift, scatter, and the errors
of the two knots at its ends. The filter is linear, so the curve's basis goes through it as further
columns beside the data, and any curve can be put in afterwards.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....types import Floats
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
    clock: Floats = 2 * np.sqrt(np.clip(position, 0, 1.3) + 0.05)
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
    """Innovations, of shape (steps, columns, settings, lives)."""
    precisions: Floats
    """Of the innovations, and nought where there is no step: (steps, settings, lives)."""


def run(steps: Steps, columns: Floats, spreads: Spreads) -> Filtered:
    """`columns` is of shape (columns, steps, lives), with the slowness first."""
    spreads = Spreads(*(spread[:, None] for spread in spreads))
    drift_var = spreads.drift
    middles = (steps.positions[1:] + steps.positions[:-1]) / 2
    clock = drift_clock(middles)
    fades = np.exp(np.vstack([clock[:1], clock[:-1]]) - clock)
    faster = np.log(steps.smoothed.broad_rate / steps.scales.rate)[:, None]
    scattered = (
        spreads.scatter
        * np.exp(-spreads.by_wear * faster)
        / (steps.time * steps.scales.rate)[:, None]
    )
    # A step that wore more counts for more if scatter goes by wear, which undoes part of the bias.
    biases = steps.smoothed.bias[:, None] - spreads.by_wear * steps.smoothed.broad_share[:, None]
    biases *= scattered / (1 + scattered)
    width = (steps.smoothed.rate * steps.time)[:, None]
    ee, carries, fresh = _knot_errors(steps, spreads, scattered * width**2)
    olds, news = (1 - carries) / width, fresh / width
    scattered += news / width

    offset, drift, error, scratch = np.zeros((4, len(columns), *ee.shape))
    surprises, precisions = np.empty((len(width), *offset.shape)), np.empty(scattered.shape)
    oo, dd = spreads.offset + np.zeros(ee.shape), drift_var + np.zeros(ee.shape)
    od, oe, de = np.zeros((3, *ee.shape))
    for step, (fade, carry, old) in enumerate(zip(fades, carries, olds, strict=True)):
        drift *= fade
        od, de, dd = od * fade, de * fade, drift_var + (dd - drift_var) * fade**2
        with_offset, with_drift = oo + od + old * oe, od + dd + old * de
        with_old = oe + de + old * ee
        with_error = carry * with_old - news[step]
        variance = with_offset + with_drift + old * with_old + scattered[step]
        precision = np.divide(steps.used[step], variance, out=precisions[step])

        surprise = np.add(offset, drift, out=surprises[step])
        surprise += np.multiply(old, error, out=scratch)
        np.subtract(columns[:, step, None], surprise, out=surprise)
        surprise[0] -= biases[step]
        offset_gain, drift_gain = with_offset * precision, with_drift * precision
        error_gain = with_error * precision
        offset += np.multiply(offset_gain, surprise, out=scratch)
        drift += np.multiply(drift_gain, surprise, out=scratch)
        error *= carry
        error += np.multiply(error_gain, surprise, out=scratch)
        oo, od = oo - offset_gain * with_offset, od - offset_gain * with_drift
        dd, ee = dd - drift_gain * with_drift, carry**2 * ee + fresh[step] - error_gain * with_error
        oe, de = carry * oe - offset_gain * with_error, carry * de - drift_gain * with_error
    return Filtered(offset, drift, error, (oo, od, oe, dd, de, ee), surprises, precisions)


def _knot_errors(steps: Steps, spreads: Spreads, scatter: Floats) -> tuple[Floats, Floats, Floats]:
    """The first knot's variance; then the share that each knot inherits, and its new variance.

    `scatter` is the variance of each step's wear.
    """
    wobble = spreads.wobble * steps.roughness
    errors = spreads.noise * (steps.roughness / steps.count)[:, None] + wobble + steps.rounding
    first = np.ones(steps.used.shape, bool)
    first[1:] = ~np.logical_or.accumulate(steps.used[:-1], axis=0)
    errors[:-1] += (first * steps.roughness)[:, None] * spreads.settling
    # The mean of a stretch has lost part of the scatter that a single reading would show.
    blurs = scatter / (steps.count[1:] + steps.count[:-1])[:, None]
    inner, lost = steps.count[1:-1, None], np.zeros_like(errors)
    lost[1:-1] = np.minimum(blurs[1:], blurs[:-1]) * ((inner - 1 / inner) / 3)
    lasting = steps.used * np.exp(steps.time / -steps.scales.memory)
    # Little of that loss may be inherited, or a later step's variance could turn negative.
    carries = wobble * lasting[:, None] / (errors[:-1] + lost[:-1])
    return errors[0], carries, errors[1:] - carries**2 * errors[:-1] - lost[1:]
