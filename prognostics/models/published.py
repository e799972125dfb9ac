"""The published models behind the interface that every model shares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..gamma.laplace import condense
from ..gamma.likelihood import Spacings, dispersion, net_totals, worn_in_order
from ..gamma.numerics import deviance
from ..gamma.predictive import Predictive, blocks, described, joined
from ..published._averages import averaged_forecast, failure_within
from ..published._conjugate import AGG, hyperparameter, prior_weight
from ..published._process import GammaProcess
from ..published._samplers import GIBBS_NEEDS_ONE_BETA, gibbs, grid_alphas, resampled_alphas
from ..published._statistics import Marginal, Statistics
from ..types import Basis, Floats, Forecast, ImproperError, Lives, Rows
from .interface import Posterior
from .sampling import evenly_sampled, failures_among

_DRAWS = 4000
_SEED = 0  # fixed, so that the same readings give the same forecasts


@dataclass(frozen=True)
class _Settings:
    sampler: str = "dgs"
    delta: float = 0.0
    omega: float | None = None
    lam: float | None = None

    def __post_init__(self) -> None:
        prior_weight(self.delta)
        if self.omega is None and self.lam is None:
            return
        if self.omega is None or self.lam is None:
            raise ValueError("give both omega and lambda, or neither to take them from the data")
        if not self.delta:
            raise ValueError("omega and lambda have no weight while delta is 0: set delta as well")
        hyperparameter("omega", self.omega)
        hyperparameter("lambda", self.lam)
        AGG(self.delta, self.omega, self.lam)  # refuses an improper prior

    def _prior(self, data: Statistics) -> Statistics:
        if self.omega is None or self.lam is None:
            return data.automatic_prior(self.delta)
        groups = len(data.time)
        step = np.array([data.time.sum() / data.count.sum()])
        means = np.full(groups, self.lam)
        return Statistics.pretended(self.delta, self.omega, means, self.delta / groups, step)

    def _draw_alphas(self, posterior: Statistics, rng: np.random.Generator) -> Floats:
        if self.sampler == "gibbs":
            return gibbs(AGG._from(posterior), rng).alpha
        draw = grid_alphas if self.sampler == "dgs" else resampled_alphas
        return draw(Marginal(posterior), rng, _DRAWS)[0]


class Homogeneous(_Settings):
    """One α and one β for the whole fleet (AGG), with Algorithm 4's forecasts.

    The prior is worth `delta` increments at the fleet's mean spacing. Its ω and λ are `omega` and
    `lam`, or else those of the data.
    """

    def fit(self, lives: Lives, counts: Floats | None = None) -> Posterior:
        failures, lives = failures_among(lives, counts), evenly_sampled(lives, counts)
        each = _statistics(lives)
        rate = each.wear.sum() / each.time.sum()
        between = float(each.time @ deviance(each.wear / each.time / rate))
        count, time, wear = (a.sum(keepdims=True) for a in (each.count, each.time, each.wear))
        data = Statistics(count, count, time, wear, each.dispersion + between, 0.0, each.spacings)
        prior, rng = self._prior(data), np.random.default_rng(_SEED)
        alphas = self._draw_alphas(data + prior, rng)
        times, wears = net_totals(lives["totals"])
        all_time = float(np.sort(times).sum() + prior.time[0])
        all_wear = float(np.sort(wears).sum() + prior.wear[0])
        betas = rng.standard_gamma(1 + alphas * all_time) / all_wear
        return _SharedRate(alphas, *_nodes(alphas), all_wear / all_time, failures, all_time, betas)


class Paper(_Settings):
    """One α and a β for each unit (AGMG), with Algorithm 4's forecasts.

    The prior is as for `Homogeneous`, and is shared evenly among the lives that have worn.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sampler == "gibbs":
            raise ValueError(GIBBS_NEEDS_ONE_BETA)

    def fit(self, lives: Lives, counts: Floats | None = None) -> Posterior:
        failures, lives = failures_among(lives, counts), evenly_sampled(lives, counts)
        data = _statistics(lives)
        prior = self._prior(data)
        alphas = self._draw_alphas(data + prior, np.random.default_rng(_SEED))
        typical = float(np.exp(np.log(data.wear / data.time).mean()))
        prior_wear = None if self.lam is None else float(prior.wear[0])
        return _OwnRates(
            alphas, *_nodes(alphas), typical, failures, float(prior.time[0]), prior_wear
        )


def _statistics(lives: Lives) -> Statistics:
    totals = worn_in_order(lives)
    if not len(totals):
        raise ImproperError("no unit has moved towards the threshold yet")
    count, spread = totals["count"], float(dispersion(totals).sum())
    # Σ t ln t is left at 0: the totals do not hold it, and no forecast needs it.
    return Statistics(
        count, count, totals["time"], totals["wear"], spread, 0.0, Spacings.of(totals)
    )


def _nodes(alphas: Floats) -> tuple[Floats, Floats]:
    """A few values of α that average as all the draws do."""
    logs = np.log(alphas)
    if (deviation := logs.std()) < 0.05:
        # So narrow a law is felt by its mean and variance alone.
        return np.exp(logs.mean() + np.array([-deviation, deviation])), np.full(2, 0.5)
    logs, counts = np.unique(logs, return_counts=True)
    nodes, weights = condense(logs[:, None], counts / len(alphas), 8)
    return np.exp(nodes[:, 0]), weights


@dataclass(frozen=True, repr=False)
class _Published:
    alphas: Floats
    nodes: Floats
    weights: Floats
    wear_rate: float
    failures: int

    def _totals(self, lives: Lives) -> tuple[Floats, Floats]:
        """The T and S of each life's β, with no wear where it has no proper law."""
        raise NotImplementedError

    def parameters(self) -> dict[str, float]:
        alpha = float(self.alphas.mean())
        return {"alpha": alpha, "beta": alpha / self.wear_rate, "wear_rate": self.wear_rate}

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        left = lives["distance"] - until
        laws = self._laws(lives, self.nodes, self.weights)
        whole = joined([averaged_forecast(law, left[part], level, horizons) for part, law in laws])
        unknown = (self._totals(lives)[1] <= 0) & (left > 0)
        for column in vars(whole).values():
            column[unknown] = np.nan
        return whole

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        laws = self._laws(lives, self.nodes, self.weights)
        wear = np.concatenate([law.wear_quantiles(elapsed, probabilities) for _, law in laws])
        wear[self._totals(lives)[1] <= 0] = np.nan
        return wear

    def pace(self, lives: Lives) -> Floats:
        time, wear = self._totals(lives)
        return np.divide(wear, time * self.wear_rate, out=np.ones(len(lives)), where=wear > 0)

    def basis(self, lives: Lives) -> Basis:
        own = net_totals(lives["totals"])[0] >= self._totals(lives)[0] / 2
        return Basis.of(own, taught=True, failures=self.failures)

    def _laws(
        self, lives: Lives, alphas: Floats, weights: Floats
    ) -> Iterator[tuple[slice, Predictive]]:
        time, wear = self._totals(lives)
        wear = np.where(wear > 0, wear, 1.0)
        for part in blocks(len(lives), 4 * len(alphas)):
            shape = 1 + alphas * time[part, None]
            rate = np.broadcast_to(wear[part, None], shape.shape)
            yield part, Predictive(weights, alphas, shape, rate)


@dataclass(frozen=True, repr=False)
class _SharedRate(_Published):
    time: float
    betas: Floats

    def __repr__(self) -> str:
        return described("homogeneous", self.parameters())

    def _totals(self, lives: Lives) -> tuple[Floats, Floats]:
        return np.full(len(lives), self.time), np.full(len(lives), self.time * self.wear_rate)

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        picks = _spread_over(self.alphas / self.betas, count)[:, None, None]
        left = lives["distance"][:, None]
        process = GammaProcess(self.alphas[picks], self.betas[picks])
        law = process.birnbaum_saunders(np.where(left > 0, left, 1.0))
        return np.where(left > 0, law.cdf(horizons), 1.0)


@dataclass(frozen=True, repr=False)
class _OwnRates(_Published):
    prior_time: float
    prior_wear: float | None
    """None for the automatic prior, which wears at the life's own rate."""

    def __repr__(self) -> str:
        return described("paper", self.parameters())

    def _totals(self, lives: Lives) -> tuple[Floats, Floats]:
        time, wear = net_totals(lives["totals"])
        if self.prior_wear is not None:
            return time + self.prior_time, wear + self.prior_wear
        return time + self.prior_time, wear * (1 + self.prior_time / np.where(time > 0, time, 1.0))

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        alphas, left = self.alphas[_spread_over(self.alphas, count)], lives["distance"]
        laws = self._laws(lives, alphas, np.full(count, 1 / count))
        chances = np.concatenate([failure_within(law, horizons, left[part]) for part, law in laws])
        chances[(self._totals(lives)[1] <= 0) & (left > 0)] = np.nan
        return np.moveaxis(chances, 2, 0)


def _spread_over(values: Floats, count: int) -> Rows:
    """The places of `count` evenly spaced quantiles."""
    return np.argsort(values)[((np.arange(count) + 0.5) / count * len(values)).astype(np.intp)]
