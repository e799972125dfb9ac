"""Readings that are not wear: spikes at either end of a path, bedding in, and passing recoveries.

Arrays are of shape (knots, lives), in the fleet's scales. Spikes between two other readings were
already taken out when they were observed.
"""

import numpy as np

from ....life.stretches import SPIKE, running_peak
from ....types import Floats

# A level this many deviations of noise below its own peak has recovered.
_RECOVERY = 2.5
# A fall of this share of the way is a repair, and is believed in full.
_REPAIR = 0.5


def mend_ends(age: Floats, wear: Floats, roughness: Floats) -> None:
    """Put a first or newest reading that looks like a spike back on the trend, in place."""
    if len(age) < 5:
        return
    first = (age == 0).sum(axis=0) - 1
    known = first <= len(age) - 5
    limit = 2 * SPIKE**2 * roughness
    span = np.where(known, age[-2] - age[-5], 1.0)
    gain = np.maximum(wear[-2] - wear[-5], 0.0) / span * (age[-1] - age[-2])
    wild = known & ((wear[-1] - wear[-2] - gain) ** 2 > limit + 4 * gain**2)
    wear[-1] = np.where(wild, wear[-2] + gain, wear[-1])

    at = np.minimum(first + np.array([[1], [4]]), len(age) - 1)
    (near_age, far_age), (near, far) = (np.take_along_axis(x, at, axis=0) for x in (age, wear))
    gain = np.maximum(far - near, 0.0) / np.where(known, far_age - near_age, 1.0) * near_age
    # Running-in also starts with a leap, so this one must be far larger than the trend's.
    wild = known & ((near - gain) ** 2 > limit + 25 * gain**2)
    np.copyto(wear, near - gain, where=wild & (age == 0))


def bedded_in(wear: Floats, noise: Floats) -> Floats:
    """The best level of a part that first improves. Its wear is counted from there, in place.

    A new cell may gain capacity for a while. Until it turns, it is taken to stand still.
    """
    if not (wear < 0).any():
        return np.zeros(wear.shape[1])
    margin = _RECOVERY * np.sqrt(noise + noise[0])
    gains = np.where(running_peak(wear - margin) <= 0, np.minimum(wear + margin, 0.0), 0.0)
    turn = gains.argmin(axis=0)[None]
    # A gain is believed in full once it is twice the margin.
    believed = np.maximum(2 * gains.min(axis=0), np.take_along_axis(wear, turn, axis=0)[0])
    best: Floats = np.minimum(believed, 0.0)
    np.minimum(wear, best, out=wear, where=(np.arange(len(wear))[:, None] <= turn) & (best < 0))
    wear -= best
    return best


def recovered(wear: Floats, noise: Floats) -> Floats:
    """How far each knot lies under an earlier peak, beyond its noise.

    A rested battery or a cooled tool reads better for a while, but is no less worn.
    """
    fall = running_peak(wear - _RECOVERY * np.sqrt(noise)) - wear
    result: Floats = np.maximum(np.minimum(fall, _REPAIR - fall), 0.0)
    return result
