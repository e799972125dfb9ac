"""Algorithm 4's averages, with β integrated by quadrature instead of drawn.

A unit's forecast is then free of the other units' random numbers, and costs microseconds.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..gamma.numerics import tails
from ..gamma.predictive import Predictive
from ..types import Floats, Forecast

_NORMAL_NODES, _NORMAL_WEIGHTS = special.roots_hermitenorm(10)
_NORMAL_WEIGHTS = _NORMAL_WEIGHTS / _NORMAL_WEIGHTS.sum()


def averaged_forecast(
    law: Predictive, distance: Floats, level: float, horizons: Sequence[float]
) -> Forecast:
    running = distance > 0
    gain, nodes, weights = gains = _gains(law, distance)

    def in_time(shape: Floats) -> Floats:
        return law.average(shape / law.shape_rate) * running

    # The Birnbaum-Saunders quantile at the normal deviate ±u is (x + u²/2 ± u√(x + u²/4)) / α.
    deviate = special.ndtri(tails(level)[1])
    root = np.sqrt(nodes + deviate**2 / 4)
    lower, upper = (
        in_time(((root + side * deviate / 2) ** 2 * weights).sum(axis=-1)) for side in (-1, 1)
    )
    median = in_time(gain)
    p_fail = np.minimum(law.average(_within(law, horizons, distance, gains)), 1.0)
    return Forecast(
        median, in_time(gain + 0.5), np.minimum(lower, median), np.maximum(upper, median), p_fail
    )


def failure_within(law: Predictive, horizons: Sequence[float], distance: Floats) -> Floats:
    """The average over β of Φ((αz − βD) / √(αz)), of shape (lives, horizons, states)."""
    return _within(law, horizons, distance, _gains(law, distance))


def _within(
    law: Predictive, horizons: Sequence[float], distance: Floats, gains: tuple[Floats, ...]
) -> Floats:
    result = np.zeros((len(distance), len(horizons), len(law.weights)))
    gain, nodes, weights = gains
    for column, horizon in enumerate(horizons):
        if horizon <= 0:
            continue
        shape = np.broadcast_to(law.shape_rate * horizon, gain.shape)
        # It is P(βD < αz + N√(αz)) for a normal N. Quadrature suits the narrower of the two.
        narrow = gain**2 < shape * law.shape
        at = shape[narrow][:, None]
        terms = special.ndtr((at - nodes[narrow]) / np.sqrt(at)) * weights[narrow]
        result[:, column][narrow] = terms.sum(axis=-1)
        at, own = shape[~narrow][:, None], law.shape[~narrow][:, None]
        limit = np.maximum(at + _NORMAL_NODES * np.sqrt(at), 0.0) / gain[~narrow][:, None]
        terms = special.gammainc(own, own * limit) * _NORMAL_WEIGHTS
        result[:, column][~narrow] = terms.sum(axis=-1)
    result[distance <= 0] = 1.0
    return np.minimum(result, 1.0)


def _gains(law: Predictive, distance: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean of βD, and nodes and weights for its law along a last axis.

    The cube root of a gamma variable is nearly normal; the weights make up the difference.
    """
    gain = law.shape * np.where(distance[:, None] > 0, distance[:, None] / law.rate, 1.0)
    shape = law.shape[..., None]
    excess = np.maximum(_NORMAL_NODES / (3 * np.sqrt(shape)), 1e-9 - 1)
    cube_excess = excess * (3 + excess * (3 + excess))
    log_density = (3 * shape - 1) * np.log1p(excess) - shape * cube_excess
    weights = _NORMAL_WEIGHTS * np.exp(log_density + _NORMAL_NODES**2 / 2)
    nodes = gain[..., None] * (1 + excess) ** 3
    return gain, nodes, weights / weights.sum(axis=-1, keepdims=True)
