"""What is typical of a fleet. All else is measured by it, so nothing depends on the units."""

from dataclasses import dataclass

import numpy as np

from ....types import Floats, Lives

# No sensor is trusted to resolve less than this share of the way.
RESOLUTION = 3e-4
_LONGEST_MEMORY = 15.0


@dataclass(frozen=True)
class Scales:
    way: float
    """From a new part to the threshold: the unit of wear."""
    least_way: float
    """A life that starts nearer to the threshold than this was first seen in mid-life."""
    step: float
    """The time between readings: the unit of time."""
    roughness: float
    """The variance of a reading about the line through its neighbours."""
    rate: float
    """Of wear so far. A flat fleet is given the rate that its noise could hide."""
    memory: float
    """The time in which a wobble is forgotten."""
    spiky: bool

    @classmethod
    def of(cls, lives: Lives) -> "Scales":
        age, wear = lives["stretches"]["end"].T
        median, upper = np.quantile(np.abs(lives["start_distance"] - lives["restored"]), [0.5, 0.9])
        # The floor serves a fleet that was first seen at its threshold.
        way = float(max(median, 0.85 * upper, 0.01 * np.abs(wear).max()) or 1.0)
        least_way = float(max((0.9 * median - 3 * (upper - median)) / way, 0.5))
        count, squares, spikes = lives["stretches"]["bends"].T
        step = float(np.median(age / (count + 1)))
        # Wear beyond the threshold may be any size, and says nothing of the way there.
        wear = np.clip(wear, -way, 1.5 * np.maximum(lives["start_distance"], way)) / way
        if count.any():
            each = squares[count > 0] / count[count > 0] / way**2
            # One wild life must not blur all the others.
            each = np.minimum(each, 4 * np.quantile(each, 0.75))
            roughness = np.average(each, weights=np.minimum(count[count > 0], 30))
        else:
            # With one step a life, only the differences between lives hint at it.
            roughness = (wear.var() * len(wear) + 0.1 * (wear**2).mean()) / (len(wear) + 1) / 3
        hidden = np.sqrt((roughness + RESOLUTION**2) * len(wear))
        rate = np.hypot(max(wear.sum(), 0), hidden) / age.sum() * step
        # A wobble as long as the record could not be told from wear, so it counts as wear.
        memory = _LONGEST_MEMORY * min(float(age.max()) / step / (2 * _LONGEST_MEMORY), 1) ** 2
        spiky = bool(spikes.sum() > 1e-3 * count.sum())
        return cls(way, least_way, step, float(roughness), float(rate), memory, spiky)

    def whole_way(self, start: Floats) -> Floats:
        """From new to the threshold, for lives that were first seen at this distance."""
        return np.where(start >= self.least_way, start, 1.0)
