"""The paper's Algorithms 1 to 3. Every default is the paper's own setting.

All of them draw β given α from Gamma(1 + αT, S). The 1 follows from the paper's derivation,
though its listings leave it out.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import exp, lgamma, log, pi, tanh

import numpy as np
from scipy import special

from ..gamma.numerics import deviance
from ..types import Floats
from . import _ars
from ._conjugate import AGG, AGMG
from ._draws import Draws
from ._statistics import Marginal, Statistics

GIBBS_NEEDS_ONE_BETA = "Gibbs sampling is published for the homogeneous model only: use dgs or sir"
_HALF_LOG_2PI = log(2 * pi) / 2


def gibbs(
    law: AGG, rng: np.random.Generator, size: int = 1000, *, burn_in: int = 1000, thin: int = 2
) -> Draws:
    """Gibbs sampling, with α drawn by adaptive rejection. Successive draws are correlated."""
    if not isinstance(law, AGG):
        raise ValueError(GIBBS_NEEDS_ONE_BETA)
    _at_least(1, size=size, thin=thin)
    _at_least(0, burn_in=burn_in)
    alpha, uniform = law._marginal.mode, _uniforms(rng).__next__
    given, chain = _AlphaGivenBeta(law._statistics, alpha), []
    for _ in range(burn_in + size * thin):
        beta = rng.standard_gamma(1 + alpha * given.time) / given.wear
        alpha = given.draw(beta, uniform)
        chain.append((alpha, beta))
    alphas, betas = np.array(chain[burn_in::thin]).T
    return Draws(alphas, betas, min(_effective_size(alphas), _effective_size(betas)))


def dgs(
    law: AGG | AGMG, rng: np.random.Generator, size: int = 1000, *, grid: int = 10_000
) -> Draws:
    """Discrete grid sampling: independent draws of α from `grid` points that span its law."""
    _at_least(1, size=size)
    _at_least(2, grid=grid)
    return _with_betas(law, *grid_alphas(law._marginal, rng, size, grid), rng)


def sir(
    law: AGG | AGMG, rng: np.random.Generator, size: int = 1000, *, proposals: int = 10_000
) -> Draws:
    """Sampling importance resampling, from a gamma law fitted at the mode of α."""
    _at_least(1, size=size, proposals=proposals)
    return _with_betas(law, *resampled_alphas(law._marginal, rng, size, proposals), rng)


def grid_alphas(
    marginal: Marginal, rng: np.random.Generator, size: int, grid: int = 10_000
) -> tuple[Floats, float]:
    edges = np.linspace(*marginal.span(), grid + 1)
    points = (edges[1:] + edges[:-1]) / 2  # so that none is 0
    return rng.choice(points, size, p=special.softmax(marginal.log_height(points))), float(size)


def resampled_alphas(
    marginal: Marginal, rng: np.random.Generator, size: int, proposals: int = 10_000
) -> tuple[Floats, float]:
    # The paper's three steps come to this: its mean is the mode, its variance the curvature's.
    shape = (marginal.mode / marginal.deviation) ** 2
    ratios = np.maximum(rng.standard_gamma(shape, proposals) / shape, 1e-100)
    log_proposal = -shape * deviance(ratios) - np.log(ratios)
    points = marginal.mode * ratios
    weights = special.softmax(marginal.log_height(points) - log_proposal)
    # Weighting and resampling each add their own variance.
    return rng.choice(points, size, p=weights), float(1 / (weights @ weights + 1 / size))


def _with_betas(
    law: AGG | AGMG, alpha: Floats, effective_size: float, rng: np.random.Generator
) -> Draws:
    time, wear = law._statistics.time, law._statistics.wear
    beta = rng.standard_gamma(1 + alpha[:, None] * time) / np.where(time > 0, wear, np.nan)
    return Draws(alpha, beta[:, 0] if isinstance(law, AGG) else beta, effective_size)


def _uniforms(rng: np.random.Generator) -> Iterator[float]:
    """Drawn in blocks, since a call to NumPy costs more than the number does."""
    while True:
        yield from rng.random(1024).tolist()


class _AlphaGivenBeta:
    """The log-concave full conditional, split by Stirling's formula so that nothing cancels."""

    def __init__(self, statistics: Statistics, typical: float) -> None:
        self.time, self.wear = float(statistics.time[0]), float(statistics.wear[0])
        self._half_count, self._dispersion = float(statistics.count[0]) / 2, statistics.dispersion
        steps = statistics.spacings
        self._steps = list(zip(steps.times.tolist(), steps.counts.tolist(), strict=True))
        self._typical = typical
        self._typical_slope = self._tangent(typical, typical)[2]
        self._precision = typical * self.time + 2 * self._half_count

    def draw(self, beta: float, uniform: Callable[[], float]) -> float:
        matched, typical = beta * self.wear / self.time, self._typical
        # One Newton step in ln α finds the mode well enough to start on both sides of it.
        slope = self._typical_slope + self.time * log(matched / typical)
        centre = typical * exp(2 * tanh(typical * slope / self._precision / 2))
        reach = 1 + self._precision**-0.5
        return _ars.draw(partial(self._tangent, matched), centre / reach, centre * reach, uniform)

    def _tangent(self, matched: float, alpha: float) -> _ars.Tangent:
        """`matched` stands for β: it is the α at which the mean rate is the observed one."""
        time, half_count, dispersion = self.time, self._half_count, self._dispersion
        log_ratio = log(matched / alpha)
        height = time * (alpha * log_ratio + (alpha - matched))
        height += half_count * log(alpha / self._typical) - dispersion * (alpha - self._typical)
        slope = time * log_ratio + half_count / alpha - dispersion
        for step, count in self._steps:
            remainder, derivative = _remainder(alpha * step)
            height -= count * remainder
            slope -= count * step * derivative
        return alpha, height, slope


def _remainder(x: float) -> tuple[float, float]:
    """Stirling's remainder and its derivative, for one number."""
    if x < 6:
        log_x = log(x)
        value = lgamma(x) - (x - 0.5) * log_x + x - _HALF_LOG_2PI
        return value, float(special.digamma(x)) - log_x + 0.5 / x
    square = 1 / (x * x)
    value = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / x
    return value, -square * (1 / 12 - square * (1 / 120 - square * (1 / 252 - square / 240)))


def _effective_size(chain: Floats) -> float:
    """By Geyer's initial monotone sequence of autocorrelations."""
    size = len(chain)
    if size < 4:
        return 1.0
    power = np.abs(np.fft.rfft(chain - chain.mean(), 2 * size)) ** 2
    covariances = np.fft.irfft(power)[: size // 2 * 2]
    pairs = (covariances / covariances[0]).reshape(-1, 2).sum(axis=1)
    return float(size / max(2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1, 1))


def _at_least(least: int, **settings: int) -> None:
    for name, value in settings.items():
        if value < least:
            raise ValueError(f"{name} must be at least {least}, but is {value}")
