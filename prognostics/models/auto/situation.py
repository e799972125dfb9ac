"""Where each life stands: all that the members know of it."""

from dataclasses import dataclass, fields

import numpy as np

from ...life.stretches import knots
from ...types import Floats, Lives
from .law import Law
from .wear.model import Outlook
from .wear.scales import Scales
from .wear.steps import Steps

# A life that was repaired by this share of the way, or first seen this far along it, has an age
# that half tells.
_STILL_NEW = 0.15
# Readings after which a gauge that has never moved is half taken to be stuck.
_STUCK_READINGS = 5
_LEAST_GAIN = 3e-3


@dataclass(frozen=True)
class Situation:
    """One entry a life, in the fleet's scales."""

    age: Floats
    start: Floats
    left: Floats
    """The distance, seen through the sensor's noise."""
    recent_rate: Floats
    """ln(wear / time) over the newer half of the life."""
    latest_rate: Floats
    """The same over its newest fifth."""
    comparable: Floats
    """From 0 to 1: how far other lives' ages are a guide to this one's."""
    restless: Floats
    stuck: Floats
    wear: Law
    """What the models of wear forecast."""

    @classmethod
    def of(cls, lives: Lives, steps: Steps, outlook: Outlook) -> "Situation":
        scales = steps.scales
        _, age, wear = knots(lives["stretches"])
        age, wear = age / scales.step, wear / scales.way
        unseen = lives["restored"] / scales.way + np.maximum(steps.positions[0], 0)
        repeats, moves, _ = lives["stretches"]["gauge"].T
        return cls(
            age=age[-1],
            start=lives["start_distance"] / scales.way,
            left=outlook.left,
            recent_rate=_log_rate(age, wear, 0.5, scales),
            latest_rate=_log_rate(age, wear, 0.2, scales),
            comparable=1 / (1 + (unseen / _STILL_NEW) ** 4),
            restless=outlook.restless,
            stuck=(moves == 0) * repeats / (repeats + _STUCK_READINGS),
            wear=outlook.law,
        )

    def __getitem__(self, rows: slice) -> "Situation":
        plain = {each.name: getattr(self, each.name)[rows] for each in fields(self)[:-1]}
        return Situation(**plain, wear=Law(*(part[rows] for part in self.wear)))

    @property
    def life(self) -> Floats:
        """The whole of it, by the models of wear."""
        return self.age + np.exp(self.wear.centre)


def _log_rate(age: Floats, wear: Floats, share: float, scales: Scales) -> Floats:
    since = age[-1] * (1 - share)
    pair = (age[1:-1] <= since).sum(axis=0) + np.array([[0], [1]]), np.arange(len(since))
    (early, late), (low, high) = age[pair], wear[pair]
    gain = wear[-1] - low - (high - low) * (since - early) / np.maximum(late - early, 1e-300)
    # Smoothly positive: a gain that is lost in the noise is about as large as the noise.
    floor = np.sqrt(scales.roughness + _LEAST_GAIN**2)
    rate: Floats = np.log(floor / (age[-1] * share + 0.5)) + np.arcsinh(gain / floor / 2)
    return rate
