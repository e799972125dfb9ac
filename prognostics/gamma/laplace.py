"""A posterior in a few dimensions as weighted points, with no random numbers."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from ..types import Floats

LogDensity = Callable[[Floats], Floats]
"""From points of shape (n, dimensions) to n values."""

_STEP = 2e-3
_LEAST_CURVATURE = 0.05
_STRIDES = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 1e-3])


def find_mode(log_density: LogDensity, start: Floats) -> tuple[Floats, Floats]:
    """The mode and the covariance of Laplace's approximation, by Newton's method."""
    point = start
    for _ in range(60):
        value, slope, curvature = _differentiate(log_density, point)
        strengths, axes = np.linalg.eigh(-curvature)
        covariance = axes / np.maximum(np.abs(strengths), _LEAST_CURVATURE) @ axes.T
        step = covariance @ slope
        if step @ slope < 1e-4:
            break
        tries = point + _STRIDES[:, None] * step / max(1.0, np.abs(step).max() / 2)
        values = log_density(tries)
        if values.max() <= value:
            break
        point = tries[values.argmax()]
    return point, covariance


def _differentiate(log_density: LogDensity, point: Floats) -> tuple[float, Floats, Floats]:
    size = len(point)
    axes = np.eye(size)
    first, second = np.triu_indices(size, 1)
    moves = _STEP * np.vstack([axes, axes[first] + axes[second]])
    values = log_density(point + np.vstack([np.zeros(size), moves, -moves]))
    ahead, behind = np.split(values[1:] - values[0], 2)
    bends = (ahead + behind) / _STEP**2
    curvature = np.diag(bends[:size])
    mixed = (bends[size:] - bends[first] - bends[second]) / 2
    curvature[first, second] = curvature[second, first] = mixed
    return values[0], (ahead - behind)[:size] / (2 * _STEP), curvature


def even_cloud(count: int) -> tuple[Floats, Floats]:
    """Evenly spread points in three dimensions, and the log density that they stand for.

    They are logistic: a little wider than a standard normal, and with heavier tails.
    """
    index = np.arange(1, count // 2 + 1)
    columns = [(index - 0.5) / len(index)]
    for base in (2, 3):
        places = base ** np.arange(1, 16)
        columns.append((index[:, None] * base // places % base) @ (1 / places))
    uniform = np.column_stack(columns)
    uniform = np.vstack([uniform, 1 - uniform])
    return 0.7 * np.log(uniform / (1 - uniform)), np.log(uniform * (1 - uniform)).sum(axis=1)


def condense(points: Floats, weights: Floats, degree: int) -> tuple[Floats, Floats]:
    """A few of the points, weighted anew so as to keep every moment up to `degree`.

    By Carathéodory's theorem, one point for each moment is enough.
    """
    # It takes a fifth of a second to load, which `auto` need not wait for.
    from scipy.optimize import nnls

    centred = points - weights @ points
    covariance = centred.T * weights @ centred + 1e-18 * np.eye(points.shape[1])
    standard = np.linalg.solve(np.linalg.cholesky(covariance), centred.T)
    # Bounded, so that a far point of no weight does not stand in for the tails.
    bounded = np.tanh(standard / 4) * 4
    moments = np.array(
        [
            bounded[list(axes)].prod(axis=0)
            for order in range(degree + 1)
            for axes in combinations_with_replacement(range(len(bounded)), order)
        ]
    )
    scale = np.sqrt(weights)  # favours the likelier points
    try:
        kept = nnls(moments * scale, moments @ weights, maxiter=50 * len(moments))[0] * scale
    except RuntimeError:
        return points, weights
    return points[kept > 0], kept[kept > 0] / kept.sum()
