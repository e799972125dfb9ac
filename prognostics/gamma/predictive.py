"""The exact predictive law of gamma wear whose rate parameter is itself gamma distributed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..types import Floats, Forecast, Rows
from .numerics import gamma_ratio_cdf, overshoot, quantiles, tails

# Entries in one array of lives by states: small enough to stay in the processor's cache.
_BLOCK = 16_384


def blocks(lives: int, states: int) -> Iterator[slice]:
    """Slices that cover the lives. There is always one, so that results keep their shape."""
    size = max(1, _BLOCK // max(1, states))
    return (slice(start, start + size) for start in range(0, max(1, lives), size))


def joined(parts: Sequence[Forecast]) -> Forecast:
    return Forecast(
        **{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])}
    )


def described(model: str, parameters: dict[str, float]) -> str:
    """A posterior as a notebook shows it."""
    values = ", ".join(f"{name}={value:.4g}" for name, value in parameters.items())
    return f"<{model} posterior: {values}>"


@dataclass(frozen=True)
class Predictive:
    """In each weighted state of the fleet, α is `shape_rate` and β is Gamma(`shape`, `rate`).

    `weights` and `shape_rate` have one entry a state; the others are of shape (lives, states).
    """

    weights: Floats
    shape_rate: Floats
    shape: Floats
    rate: Floats

    def average(self, values: Floats) -> Floats:
        # Not a matrix product, whose rounding would depend on a life's place in the array.
        mean: Floats = (values * self.weights).sum(axis=-1)
        return mean

    def failure_by_state(self, time: Floats, distance: Floats, rows: Rows | slice) -> Floats:
        """P(wear over `time` exceeds `distance`), of shape (rows, states)."""
        gained = np.maximum(self.shape_rate * time[:, None], 1e-300)
        return gamma_ratio_cdf(self.shape[rows], gained, self.rate[rows] / distance[:, None])

    def failure_within(self, horizons: Sequence[float], distance: Floats) -> Floats:
        """P(failure within each horizon), of shape (lives, horizons, states)."""
        result = np.ones((len(distance), len(horizons), len(self.weights)))
        rows = np.flatnonzero(distance > 0)
        for column, horizon in enumerate(horizons):
            times = np.full(len(rows), float(horizon))
            result[rows, column] = self.failure_by_state(times, distance[rows], rows) * (
                horizon > 0
            )
        return result

    def forecast(self, distance: Floats, level: float, horizons: Sequence[float]) -> Forecast:
        low, high = tails(level)
        p_fail = np.minimum(self.average(self.failure_within(horizons, distance)), 1.0)
        running = distance > 0
        left = np.where(running, distance, self.rate[:, 0] / self.shape[:, 0])
        scaled = left[:, None] / self.rate
        gain = self.shape * scaled
        means = (gain + self._overshoot(scaled)) / self.shape_rate
        centre, spread = self._log_normal(means, 1 / (gain + 0.5) + 1 / self.shape)

        def cdf(rows: Rows, time: Floats) -> Floats:
            return self.average(self.failure_by_state(time, left[rows], rows))

        lower, median, upper = quantiles(cdf, (low, 0.5, high), centre, spread) * running
        lower, upper = np.minimum(lower, median), np.maximum(upper, median)
        return Forecast(median, self.average(means) * running, lower, upper, p_fail)

    def wear_quantiles(self, elapsed: float, probabilities: Sequence[float]) -> Floats:
        if elapsed <= 0:
            return np.zeros((len(self.shape), len(probabilities)))
        gained = self.shape_rate * elapsed
        centre, spread = self._log_normal(
            gained * self.rate / self.shape, 1 / gained + 1 / self.shape
        )

        def cdf(rows: Rows, wear: Floats) -> Floats:
            ratio = np.minimum(wear[:, None] / self.rate[rows], 1e300)
            return self.average(gamma_ratio_cdf(gained, self.shape[rows], ratio))

        return quantiles(cdf, probabilities, centre, spread).T

    def _log_normal(self, means: Floats, relative_variances: Floats) -> tuple[Floats, Floats]:
        """The median and log deviation of a log-normal law like the mixture."""
        variances = np.log1p(relative_variances)
        logs = np.log(means) - variances / 2
        centre = self.average(logs)
        return np.exp(centre), np.sqrt(self.average(variances + (logs - centre[:, None]) ** 2))

    def _overshoot(self, scaled: Floats) -> Floats:
        """α times the mean life, less βD. It is ½ unless the threshold is a few jumps away."""
        result = np.full(scaled.shape, 0.5)
        near = self.shape * np.log1p(scaled) < 6
        shape, scaled = self.shape[near][:, None], scaled[near][:, None]
        result[near] = overshoot(lambda rates: shape * np.log1p(scaled * rates))
        return result
