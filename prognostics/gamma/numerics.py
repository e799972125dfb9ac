"""Special functions, quadrature and root finding, on whole arrays at once."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ..types import Floats, Rows

_HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)
# From here on, Peizer and Pratt's formula is within 0.0003 of the beta law.
_NEARLY_NORMAL = 3.0
_LOG_RANGE = 600.0
# The midpoint rule in θ, where ln(s − 1) = π tan θ.
_OVERSHOOT_RATES = 1 + np.exp(np.pi * np.tan(((np.arange(32) + 0.5) / 32 - 0.5) * np.pi))
_OVERSHOOT_WEIGHTS = (1 - 1 / _OVERSHOOT_RATES) / len(_OVERSHOOT_RATES)


def tails(level: float) -> tuple[float, float]:
    """The probabilities at the ends of a central interval."""
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, but is {level}")
    return (1 - level) / 2, (1 + level) / 2


def stirling_remainder(x: Floats) -> Floats:
    """lnΓ(x) − [(x − ½) ln x − x + ½ ln 2π], without the cancellation at large x."""
    inverse = 1 / np.maximum(x, 10.0)
    square = inverse * inverse
    series = 1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188)))
    result = np.asarray(inverse * series)
    small = x < 10
    low = x[small]
    result[small] = special.gammaln(low) - (low - 0.5) * np.log(low) + low - _HALF_LOG_2PI
    return result


def stirling_slope(x: Floats) -> Floats:
    """The derivative of `stirling_remainder` in ln x."""
    inverse = 1 / np.maximum(x, 20.0)
    square = inverse * inverse
    series = -inverse * (1 / 12 - square * (1 / 120 - square * (1 / 252 - square / 240)))
    return np.where(x < 20, x * (special.digamma(x) - np.log(x)) + 0.5, series)


def overshoot(exponent: Callable[[Floats], Floats]) -> Floats:
    """The mean time at which a unit gamma process passes a level x, less the mean of x.

    It is ∫ (1 − E exp(−xs)) / (s (π² + ln²(s − 1))) ds over s > 1, and tends to ½ as x grows.
    `exponent(s)` gives −ln E exp(−xs), with the values of s along its last axis.
    """
    result: Floats = -(np.expm1(-exponent(_OVERSHOOT_RATES)) * _OVERSHOOT_WEIGHTS).sum(axis=-1)
    return result


def deviance(ratio: Floats) -> Floats:
    """x − 1 − ln x: how far a ratio of gamma means is from 1."""
    return ratio - 1 - np.log(ratio)


def gamma_ratio_cdf(top: Floats, bottom: Floats, ratio: Floats) -> Floats:
    """P(X / Y ≤ ratio) for independent unit gamma variables of shapes `top` and `bottom`.

    This is the incomplete beta function I_x(top, bottom) at x = ratio / (1 + ratio). Peizer and
    Pratt's (1968) normal approximation is many times quicker, and serves where it is accurate.
    """
    top, bottom, ratio = np.broadcast_arrays(top, bottom, ratio)
    result = _peizer_pratt(
        np.maximum(top, _NEARLY_NORMAL), np.maximum(bottom, _NEARLY_NORMAL), ratio
    )
    skewed = np.minimum(top, bottom) < _NEARLY_NORMAL
    if skewed.any():
        top, bottom, ratio = top[skewed], bottom[skewed], ratio[skewed]
        flip = ratio > 1e6  # x would round to 1
        exact = special.betainc(
            np.where(flip, bottom, top),
            np.where(flip, top, bottom),
            np.where(flip, 1.0, ratio) / (1 + ratio),
        )
        result[skewed] = np.where(flip, 1 - exact, exact)
    return result


def _peizer_pratt(top: Floats, bottom: Floats, ratio: Floats) -> Floats:
    ratio = np.clip(ratio, 1e-100, 1e100)
    rest = 1 / (1 + ratio)
    share = ratio * rest
    total = top + bottom - 1
    gap = (bottom - 1 / 3) * share - (top - 1 / 3) * rest
    gap += 0.02 * (share / bottom - rest / top + (share - 0.5) / (total + 1))
    skew = share * _skew((bottom - 0.5) / (total * rest))
    skew += rest * _skew((top - 0.5) / (total * share))
    variance = (total + 1 / 6) * share * rest
    probability: Floats = special.ndtr(gap * np.sqrt(skew / variance))
    return probability


def _skew(x: Floats) -> Floats:
    """1 + g(x) in Peizer and Pratt's notation, which is 0/0 at x = 1."""
    excess = x - 1
    near = np.abs(excess) < 1e-4
    far = 2 * (x * np.log(x) - excess) / np.where(near, 1.0, excess * excess)
    return np.where(near, 1 - excess / 3, far)


def quantiles(
    cdf: Callable[[Rows, Floats], Floats],
    probabilities: Sequence[float],
    centre: Floats,
    spread: Floats,
) -> Floats:
    """`invert` for several probabilities in one search. The shape is (probabilities, laws)."""
    count, laws = len(probabilities), len(centre)
    roots = invert(
        lambda rows, x: cdf(rows % laws, x),
        np.repeat(np.asarray(probabilities, float), laws),
        np.tile(centre, count),
        np.tile(spread, count),
    )
    return roots.reshape(count, laws)


def invert(
    cdf: Callable[[Rows, Floats], Floats],
    probability: float | Floats,
    centre: Floats,
    spread: Floats,
    tolerance: float = 2e-3,
) -> Floats:
    """A quantile of many positive laws, where `cdf(rows, x)` evaluates some of them.

    `centre` and `spread` guess each median and the deviation of its logarithm. Such laws are
    nearly straight on log-probit axes, so a few secant steps there suffice; bisection guards
    them. Each root stops on its own, so none depends on the others.
    """
    target = np.broadcast_to(special.ndtri(probability), len(centre))
    rows = np.arange(len(centre))
    roots = np.empty(len(centre))
    at = np.log(centre) + target * spread
    low, high = np.full_like(at, -np.inf), np.full_like(at, np.inf)
    run, last_at, last_miss, reach = spread, at, np.zeros_like(at), 2 * spread
    for turn in range(100):
        if not len(rows):
            break
        miss = special.ndtri(np.clip(cdf(rows, np.exp(at)), 1e-15, 1 - 1e-15)) - target[rows]
        low, high = np.where(miss < 0, at, low), np.where(miss < 0, high, at)
        if turn:
            rise = miss - last_miss
            sloped = rise * (at - last_at) > 0
            run = np.where(sloped, (at - last_at) / np.where(sloped, rise, 1.0), reach)
        step = np.clip(-miss * run, -reach, reach)
        inside = (low <= at + step) & (at + step <= high)
        bisect = np.isfinite(high - low) & (~inside | (turn > 8 and turn % 2 == 1))
        settled = (np.abs(miss) < tolerance) & (np.abs(step) < tolerance)
        step[settled & ~inside] = 0.0
        bisect &= ~settled
        step[bisect] = (low[bisect] + high[bisect]) / 2 - at[bisect]
        last_at, last_miss = at, miss
        at = np.clip(at + step, -_LOG_RANGE, _LOG_RANGE)
        roots[rows] = at
        going = ~(settled | (np.abs(at - last_at) < 1e-10))
        rows, at, low, high = rows[going], at[going], low[going], high[going]
        last_at, last_miss, reach = last_at[going], last_miss[going], 2 * reach[going]
    return np.exp(roots)
