"""A gamma process whose rate varies between units, with the exact predictive law.

Wear over a time t is Gamma(αt, β). Across the fleet β is Gamma(r, rμ/α), so that μ is the typical
wear rate and r says how alike the units are. Here α is `shape_rate`, r is `likeness` and μ is
`wear_rate`; a *state* of the fleet is one value of the three.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..gamma.laplace import condense, even_cloud, find_mode
from ..gamma.likelihood import Spacings, dispersion, net_totals, worn_in_order
from ..gamma.numerics import deviance, stirling_remainder
from ..gamma.predictive import Predictive, blocks, described, joined
from ..types import Basis, Floats, Forecast, ImproperError, Lives
from .sampling import evenly_sampled, failures_among

# A sample of this many lives pins the fleet down far better than any one unit's rate is known.
_MOST_LIVES = 4096
# Log-normal priors on α, r and μ, in units of the fleet's mean step of time and of wear.
_PRIOR_CENTRE = np.log([3.0, 15.0, 1.0])
_PRIOR_SPREAD = np.array([2.5, 1.5, 3.0])
# Steps are taken to vary by 0.1% at least. Identical ones would send α to infinity.
_LEAST_VARIATION = 1e-3


class Pooled:
    """Honest intervals for straight paths. A new unit starts from what the fleet knows."""

    def fit(self, lives: Lives, counts: Floats | None = None) -> "PooledPosterior":
        totals = worn_in_order(evenly_sampled(lives, counts), _MOST_LIVES)
        if not len(totals):
            raise ImproperError("no unit has moved towards the threshold yet")
        evidence = _Evidence(totals)
        points, weights = evidence.posterior(512 if len(totals) <= 256 else 128)
        # The narrower the posterior, the fewer of its moments a forecast can feel.
        width = np.sqrt(weights @ (points - weights @ points) ** 2).max()
        few, few_weights = condense(points, weights, 2 if width < 0.25 else 4 if width < 1.2 else 6)
        states, nodes = np.exp(points) * evidence.units, np.exp(few) * evidence.units
        return PooledPosterior(states, weights, nodes, few_weights, failures_among(lives, counts))


class _Evidence:
    """The posterior density of ln(α, r, μ), in units that make it free of scale."""

    def __init__(self, totals: Lives) -> None:
        time, wear = net_totals(totals)
        step = totals["time"].sum() / totals["count"].sum()
        rate = np.exp(np.log(wear / time).mean())
        self.units = np.array([1 / step, 1.0, rate])
        self.time, self.rate = time / step, wear / time / rate
        self.repeats = (totals["count"] - 1).sum()
        least = self.repeats * _LEAST_VARIATION**2 / 2
        self.dispersion = dispersion(totals).sum() / step + least
        self.steps = Spacings.of(totals)
        self.spans = Spacings.binned(np.log(totals["time"]), np.ones(len(totals)))

    def log_density(self, points: Floats) -> Floats:
        prior = -0.5 * (((points - _PRIOR_CENTRE) / _PRIOR_SPREAD) ** 2).sum(axis=1)
        states = np.exp(np.clip(points, -60, 60))
        between = [self._between(states[part]) for part in blocks(len(states), len(self.time))]
        result: Floats = prior + self._within(states[:, 0]) + np.concatenate(between)
        return result

    def _within(self, shape_rate: Floats) -> Floats:
        """How each life's wear was shared among its steps: a Dirichlet law, free of β."""
        unscaled = shape_rate * self.units[0]
        remainder = self.spans.remainder(unscaled) - self.steps.remainder(unscaled)
        result: Floats = self.repeats / 2 * np.log(shape_rate) - shape_rate * self.dispersion
        return result + remainder

    def _between(self, states: Floats) -> Floats:
        """Each life's total wear, with β integrated out, arranged so that nothing cancels."""
        shape_rate, likeness, wear_rate = states.T[:, :, None]
        own = shape_rate * self.time
        shape = likeness + own
        blend = (likeness * wear_rate + own * self.rate) / shape
        terms = 0.5 * np.log(own * likeness / shape)
        terms -= own * deviance(self.rate / blend) + likeness * deviance(wear_rate / blend)
        terms += stirling_remainder(shape) - stirling_remainder(own) - stirling_remainder(likeness)
        result: Floats = terms.sum(axis=1)
        return result

    def posterior(self, count: int) -> tuple[Floats, Floats]:
        """Points around Laplace's approximation, and their importance weights."""
        start = _PRIOR_CENTRE.copy()
        start[0] = np.log((self.repeats / 2 + 0.3) / (self.dispersion + 0.1))
        start[1] = -np.log(np.log(self.rate).var() + 0.02)
        mode, covariance = find_mode(self.log_density, start)
        factor = np.linalg.cholesky(covariance)
        cloud, log_proposal = even_cloud(count)
        # μ is the less certain the more units differ, so its spread follows α and r.
        centres = mode + cloud[:, :2] @ factor[:, :2].T
        stretch = np.sqrt(self._rate_precision(mode[None]) / self._rate_precision(centres))
        points = centres + (cloud[:, 2] * stretch)[:, None] * factor[:, 2]
        log_weights = self.log_density(points) - log_proposal + np.log(stretch)
        weights = np.exp(log_weights - log_weights.max())
        kept = weights > 1e-9
        return points[kept], weights[kept] / weights[kept].sum()

    def _rate_precision(self, points: Floats) -> Floats:
        variance = np.exp(-points[:, 1]) + np.exp(-points[:, 0]) / self.time.mean()
        precision: Floats = len(self.time) / variance + _PRIOR_SPREAD[2] ** -2.0
        return precision


@dataclass(frozen=True, repr=False)
class PooledPosterior:
    """Weighted states (α, r, μ), and the few `nodes` among them that forecasts average over."""

    states: Floats
    weights: Floats
    nodes: Floats
    node_weights: Floats
    failures: int

    def __repr__(self) -> str:
        return described("pooled", self.parameters())

    def parameters(self) -> dict[str, float]:
        shape_rate, likeness, wear_rate = np.exp(self.weights @ np.log(self.states)).tolist()
        return {
            "alpha": shape_rate,
            "beta": shape_rate / wear_rate,
            "wear_rate": wear_rate,
            "rate_spread": likeness**-0.5,
        }

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        left = lives["distance"] - until
        return joined(
            [law.forecast(left[part], level, horizons) for part, law in self._laws(lives)]
        )

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        return np.concatenate(
            [law.wear_quantiles(elapsed, probabilities) for _, law in self._laws(lives)]
        )

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        order = np.argsort(self.states[:, 2])
        picks = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(count) + 0.5) / count)
        states, weights = self.states[order[picks]], np.full(count, 1 / count)
        parts = [
            law.failure_within(horizons, lives["distance"][part])
            for part, law in _laws(lives, states, weights)
        ]
        return np.moveaxis(np.concatenate(parts), 2, 0)

    def pace(self, lives: Lives) -> Floats:
        return np.concatenate(
            [
                law.average(law.shape_rate * law.rate / law.shape / self.nodes[:, 2])
                for _, law in self._laws(lives)
            ]
        )

    def basis(self, lives: Lives) -> Basis:
        # β's posterior shape is r + αT: the fleet's share, and the life's own.
        shape_rate, likeness, _ = self.node_weights @ self.nodes
        own = shape_rate * net_totals(lives["totals"])[0] >= likeness
        return Basis.of(own, taught=True, failures=self.failures)

    def _laws(self, lives: Lives) -> Iterator[tuple[slice, Predictive]]:
        return _laws(lives, self.nodes, self.node_weights)


def _laws(lives: Lives, states: Floats, weights: Floats) -> Iterator[tuple[slice, Predictive]]:
    time, wear = net_totals(lives["totals"])
    shape_rate, likeness, wear_rate = states.T
    for part in blocks(len(lives), len(weights)):
        shape = likeness + shape_rate * time[part, None]
        rate = likeness * wear_rate / shape_rate + wear[part, None]
        yield part, Predictive(weights, shape_rate, shape, rate)
