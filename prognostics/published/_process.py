"""The gamma process with known parameters. Parameters and arguments broadcast together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..gamma.numerics import invert, overshoot
from ..types import Floats, Rows


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, np.float64)


def positive(name: str, values: ArrayLike) -> Floats:
    """`values` as an array. NaN passes, as it stands for a unit of which nothing is known."""
    array = floats(values)
    if (array <= 0).any() or np.isinf(array).any():
        raise ValueError(f"{name} must be positive and finite")
    return array


@dataclass(frozen=True)
class BirnbaumSaunders:
    """The law that approximates a gamma process's lifetime: `shape` is α*, `scale` is β*."""

    shape: Floats
    scale: Floats

    def cdf(self, time: ArrayLike) -> Floats:
        root = np.sqrt(np.maximum(floats(time) / self.scale, 1e-300))
        return floats(special.ndtr((root - 1 / root) / self.shape))

    def pdf(self, time: ArrayLike) -> Floats:
        ratio = np.maximum(floats(time) / self.scale, 1e-100)
        normal = np.exp(-((ratio - 1) ** 2) / (2 * ratio * self.shape**2)) / np.sqrt(2 * np.pi)
        return floats(normal * (1 + ratio) / (2 * self.shape * self.scale * ratio**1.5))

    def quantile(self, probability: ArrayLike) -> Floats:
        half = special.ndtri(floats(probability)) * self.shape / 2
        return floats(self.scale * np.exp(2 * np.arcsinh(half)))

    def mean(self) -> Floats:
        return self.scale * (1 + self.shape**2 / 2)


class GammaProcess:
    """Wear over a time t is Gamma(shape `alpha`·t, rate `beta`).

    `distance` is the wear still to go. From new it is the threshold, and the results are of the
    lifetime. From a worn level it is what is left, and they are of the remaining useful life.
    """

    def __init__(self, alpha: ArrayLike, beta: ArrayLike) -> None:
        self.alpha = positive("alpha", alpha)
        self.beta = positive("beta", beta)

    def __repr__(self) -> str:
        return f"GammaProcess(alpha={self.alpha}, beta={self.beta})"

    def reliability(self, time: ArrayLike, distance: ArrayLike) -> Floats:
        """The exact P(life > `time`)."""
        return floats(special.gammainc(self._shape(time), self._scaled(distance)))

    def life_cdf(self, time: ArrayLike, distance: ArrayLike) -> Floats:
        """The exact P(life ≤ `time`), accurate even when tiny."""
        return floats(special.gammaincc(self._shape(time), self._scaled(distance)))

    def life_pdf(self, time: ArrayLike, distance: ArrayLike) -> Floats:
        """The density of the exact law. It has no closed form, so this is a close difference."""
        shape, scaled = self._shape(time), self._scaled(distance)
        step = 1e-6 * np.sqrt(1 + shape)
        low, high = np.maximum(shape - step, 0.0), shape + step
        # The smaller tail keeps its digits.
        early = special.gammaincc(high, scaled) - special.gammaincc(low, scaled)
        late = special.gammainc(low, scaled) - special.gammainc(high, scaled)
        slope = np.where(shape < scaled, early, late) / (high - low)
        return floats(self.alpha * slope * (floats(time) >= 0))

    def life_quantile(self, probability: float, distance: ArrayLike) -> Floats:
        """The time by which the exact law gives failure this `probability`."""
        if not 0 < probability < 1:
            raise ValueError(f"probability must lie between 0 and 1, but is {probability}")
        scaled = self._scaled(distance)
        flat = scaled.ravel()

        def cdf(rows: Rows, shape: Floats) -> Floats:
            return special.gammaincc(shape, flat[rows])

        shape = invert(cdf, probability, flat + 1 / 3, (flat + 1) ** -0.5, tolerance=1e-7)
        return floats(shape.reshape(scaled.shape) / self.alpha)

    def mttf(self, distance: ArrayLike) -> Floats:
        """The exact mean life. Once βD passes 5 it is the paper's (1 + 2βD) / 2α to 4 digits."""
        scaled = self._scaled(distance)
        extra = np.full(scaled.shape, 0.5)
        near = scaled < 20
        extra[near] = overshoot(lambda rates: scaled[near][:, None] * rates)
        return floats((scaled + extra) / self.alpha)

    def birnbaum_saunders(self, distance: ArrayLike) -> BirnbaumSaunders:
        """The paper's approximation to the law of the life."""
        scaled = self._scaled(distance)
        return BirnbaumSaunders(scaled**-0.5, scaled / self.alpha)

    def simulate(
        self, times: ArrayLike, rng: np.random.Generator, units: int | None = None
    ) -> Floats:
        """Paths from no wear at time 0, read at `times`, of shape (units, times).

        Without `units`, there is one path for each value of the parameters.
        """
        elapsed = np.diff(floats(times), prepend=0.0)
        if not (elapsed >= 0).all():
            raise ValueError("times must not be negative, and must be in order")
        alpha, beta = np.broadcast_arrays(self.alpha, self.beta)
        size = (*(alpha.shape if units is None else (units,)), len(elapsed))
        steps = rng.gamma(alpha[..., None] * elapsed, 1 / beta[..., None], size)
        return steps.cumsum(axis=-1)

    def _shape(self, time: ArrayLike) -> Floats:
        return self.alpha * np.maximum(floats(time), 0.0)

    def _scaled(self, distance: ArrayLike) -> Floats:
        return floats(self.beta * positive("distance", distance))
