"""The interface that every wear model shares.

Models speak of the *distance left* to the threshold, which falls as a part wears, so they
never see whether the sensor's own value rises or falls.
"""

from collections.abc import Sequence
from typing import Protocol

from ..types import Basis, Floats, Forecast, Lives


class Posterior(Protocol):
    """What a fleet has taught. Each method treats every life on its own and changes nothing."""

    def parameters(self) -> dict[str, float]:
        """Point estimates for people to read, all finite."""

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        """The time until the distance left falls to `until`, with a central interval."""

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        """Quantiles of the wear that a reading `elapsed` after the newest epoch's end will show.

        Sensor noise is included. The shape is (lives, probabilities).
        """

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        """P(failure within each horizon) in `count` equally likely states of the fleet.

        Within one scenario, lives fail independently. The scenarios are the same on every call.
        The shape is (count, lives, horizons).
        """

    def pace(self, lives: Lives) -> Floats:
        """How fast each life wears, as a multiple of the fleet's typical unit."""

    def basis(self, lives: Lives) -> Basis:
        """What each forecast mainly rests on. It costs far less than a forecast."""


class Model(Protocol):
    """A way to learn from a fleet."""

    def fit(self, lives: Lives, counts: Floats | None = None) -> Posterior:
        """Learn from running and finished lives alike, or raise `ImproperError`.

        The result depends on these statistics alone, and not on their order. If the lives are
        a sample by their keys, `counts` says how many each stands for.
        """
