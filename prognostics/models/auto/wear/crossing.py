"""A noisy sensor first reads past the threshold before the wear itself gets there."""

import numpy as np
from scipy import special

from ....types import Floats

_LOG_DWELLS = np.linspace(-4, 12, 33)


def _tabulate() -> tuple[Floats, Floats]:
    scores = np.linspace(7, -7, 1401)
    dwells = np.exp(_LOG_DWELLS)
    readings = np.maximum(dwells, 1)
    survival = np.exp(np.cumsum(special.log_ndtr(scores)) * 0.01 * readings[:, None])
    mass = -np.diff(survival, prepend=1.0)
    mean = mass @ scores
    # Sparse readings cross about where the path does.
    return (mean + 0.5 / readings) * np.minimum(dwells, 1), mass @ scores**2 - mean**2


_MEANS, _VARIANCES = _tabulate()


def head_start(noise: Floats, wear_per_reading: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the distance still left then, given the variance of the noise."""
    log_dwell = np.log(noise) / 2 - np.log(wear_per_reading)
    mean = np.interp(log_dwell, _LOG_DWELLS, _MEANS) * np.sqrt(noise)
    return mean, np.interp(log_dwell, _LOG_DWELLS, _VARIANCES) * noise
