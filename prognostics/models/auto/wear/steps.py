"""Lives as steps between their stretches, each a noisy measure of slowness, ln(time / wear).

The logarithm is taken of a smoothed wear, and what the step really showed enters as a linear
correction. So a step may be flat or go backwards, and noise does not pass for wear.
"""

from dataclasses import dataclass

import numpy as np

from ....life.stretches import knots, rounding_variance, running_peak
from ....types import Flags, Floats, Lives
from .cleaning import bedded_in, mend_ends, recovered
from .scales import RESOLUTION, Scales

# The fleet's roughness counts as this many of a life's own readings.
_FLEET_READINGS = 40
# A window is half believed when its wear is √20 deviations of noise. Believed any sooner, steps
# would be weighted by their own noise, and wear would look faster than it is.
_SMOOTHING = 20.0
# Steps on either side, in each of the windows.
_REACHES = (4, 1, 0)
_RATE_SPREAD = 0.5


@dataclass(frozen=True)
class Smoothed:
    """One entry a step."""

    rate: Floats
    """Always positive."""
    broad_rate: Floats
    """Over the widest window, where the step's own scatter hardly counts."""
    bias: Floats
    """Of the slowness, per unit of relative variance, since `rate` shares in the step's scatter."""
    broad_share: Floats
    """How far `broad_rate` follows the step's own wear, from 0 to 1."""
    shift: Floats
    """How far the step's middle moves when its own wear grows by 1."""


@dataclass(frozen=True)
class Steps:
    """Lives run along the last axis. The first is of knots, or of the steps between them."""

    used: Flags
    time: Floats
    gain: Floats
    smoothed: Smoothed
    slowness: Floats
    count: Floats
    """The readings in each knot."""
    way: Floats
    """Each life's whole distance from new to the threshold."""
    positions: Floats
    """Of each knot along that way, from 0 to 1. They are smoothed, and never fall."""
    left: Floats
    """The distance that the last knot shows, but for a spike or a recovery."""
    recovery: Floats
    roughness: Floats
    rounding: Floats
    """The variance that a gauge with coarse steps adds, which does not average out."""
    spacing: Floats
    """The time between each life's readings."""
    scales: Scales

    @classmethod
    def of(cls, lives: Lives, scales: Scales) -> "Steps":
        count, age, wear = knots(lives["stretches"])
        unused = min(int((age.max(axis=1, initial=0) == 0).sum()) - 1, len(age) - 2)
        count, age, wear = count[unused:], age[unused:] / scales.step, wear[unused:] / scales.way
        bends, squares, _ = lives["stretches"]["bends"].T
        squares = squares / scales.way**2
        usual = (squares + _FLEET_READINGS * scales.roughness) / (bends + _FLEET_READINGS)
        # A life that is rougher than luck explains is taken at its word sooner.
        roughness = np.maximum(usual, squares / (bends + 8 * np.sqrt(bends) + 1)) + RESOLUTION**2
        if scales.spiky:
            mend_ends(age, wear, np.minimum(roughness, scales.roughness + RESOLUTION**2))
        rounding = rounding_variance(lives["stretches"]) / scales.way**2
        noise = roughness / count + rounding
        start = lives["start_distance"] / scales.way - bedded_in(wear, noise)
        recovery = recovered(wear, noise)
        wear += recovery

        used = age[1:] > age[:-1]
        time = np.where(used, age[1:] - age[:-1], 1.0)
        weight = 1 / noise
        weight[:-1] *= used
        smoothed = _smoothed(age, wear, noise, weight, scales)
        width = smoothed.rate * time
        slowness = (1 - np.log(smoothed.rate) - (wear[1:] - wear[:-1]) / width) * used
        distance = start - _levels(wear, width * used, noise, weight)
        way = scales.whole_way(distance[0])
        # What a part does after it has failed says nothing of the way there.
        used &= (start + running_peak(-wear[::-1])[:0:-1] > 0) | (start <= 0)
        return cls(
            used=used,
            time=time,
            gain=wear[1:] - wear[:-1],
            smoothed=smoothed,
            slowness=slowness,
            count=count,
            way=way,
            positions=1 - distance / way,
            left=start - wear[-1],
            recovery=recovery[-1],
            roughness=roughness,
            rounding=rounding,
            spacing=np.where(age[-1] > 0, age[-1] / (bends + 1), 1.0),
            scales=scales,
        )


def _levels(wear: Floats, width: Floats, noise: Floats, weight: Floats) -> Floats:
    """The wear at each knot: the smoothed steps, laid through the knots as well as they fit."""
    worn = np.zeros_like(wear)
    np.cumsum(width, axis=0, out=worn[1:])
    # Where noise is small beside a step, a knot's own level places it best.
    clear = (worn[-1] / np.maximum((width > 0).sum(axis=0), 1) / 6) ** 2
    worn += (weight * (wear - worn)).sum(axis=0) / weight.sum(axis=0)
    return running_peak(worn + clear / (clear + noise) * (wear - worn))


def _smoothed(age: Floats, wear: Floats, noise: Floats, weight: Floats, scales: Scales) -> Smoothed:
    """Each step's rate: the fleet's, refined by the whole life and then by ever narrower windows.

    A window is believed as far as the wear expected in it stands out from the noise.
    """
    centred = age - (weight * age).sum(axis=0) / weight.sum(axis=0)
    pulls = weight * centred
    from_fleet = (_RATE_SPREAD * scales.rate) ** -2.0
    precision = (pulls * centred).sum(axis=0) + from_fleet
    rate = ((pulls * wear).sum(axis=0) + from_fleet * scales.rate) / precision
    rate = np.maximum(rate, np.minimum(precision**-0.5, scales.rate))

    middle = (age[1:] + age[:-1]) / 2
    follows = np.cumsum(pulls[:-1], axis=0) / -precision
    time = age[1:] - age[:-1]
    shift, share, spread = follows * middle, follows * time, follows * time
    steps, windows = np.arange(len(age) - 1), []
    for reach in _REACHES:
        first, last = np.maximum(steps - reach, 0), np.minimum(steps + 1 + reach, len(steps))
        opening = age[first]
        span = age[last] - opening
        span += span == 0
        expected = rate * span
        surprise = wear[last] - wear[first] - expected
        variance = noise[first] + noise[last]
        # A surprise far beyond the noise is believed too: it is a knee, or running-in.
        signal = expected**2 + np.maximum(surprise**2 - 6 * variance, 0)
        own = signal / (signal + _SMOOTHING * variance)
        floor = np.minimum(expected / 2, np.sqrt(variance))
        rate = np.maximum(expected + own * surprise, floor) / span
        shift += own * ((middle - opening) / span - shift)
        part = time / span
        share = share + own * (part - share)
        spread += own**2 * (part - spread)
        windows.append((rate, share))
    return Smoothed(rate, windows[0][0], share - spread / 2, windows[0][1], shift)
