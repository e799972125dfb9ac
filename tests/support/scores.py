"""How good a forecast was."""

import numpy as np


def interval_score(forecast, truth):
    """The mean pinball loss of the median and a 95% interval's ends, and the share held."""
    errors = truth - np.array([forecast.lower, forecast.median, forecast.upper])
    levels = np.array([[0.025], [0.5], [0.975]])
    loss = np.maximum(levels * errors, (levels - 1) * errors).sum(axis=0).mean() / 1.5
    return loss, ((errors[0] >= 0) & (errors[2] <= 0)).mean()
