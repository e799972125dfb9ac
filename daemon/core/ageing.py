"""A stored forecast, asked at a later time, with no model at hand.

The remaining life is taken as log-normal on each side of its median, through the interval's ends.
"""

from statistics import NormalDist

import numpy as np

from prognostics.types import Floats, Rows

from .clocks import lag
from .settings import Rule, Settings
from .units import Arrays
from .usage import DAY, days_left

_NORMAL = NormalDist()
_TINY = 1e-300


def life_ends(units: Arrays, rows: Rows) -> Floats:
    """Rows of the forecasts' lower ends, medians and upper ends."""
    return np.array([units.lower[rows], units.median[rows], units.upper[rows]])


def forecast_age(settings: Settings, units: Arrays, rows: Rows, now: float) -> Floats:
    """In `time_unit`. Only the calendar moves by itself."""
    if not settings.calendar:
        return np.zeros(len(rows))
    made = units.forecast_time[rows] + lag(units, rows)
    return np.asarray(np.fmax(now - made, 0.0) / settings.time_scale)


def life_quantile(units: Arrays, rows: Rows, probability: float, level: float) -> Floats:
    """The time, in `time_unit`, by which each part has failed with this probability."""
    return quantile(life_ends(units, rows), probability, level)


def quantile(ends: Floats, probability: float, level: float) -> Floats:
    """The same, for rows of lower ends, medians and upper ends."""
    reach = _NORMAL.inv_cdf(min(probability, 0.9999)) / _NORMAL.inv_cdf((1 + level) / 2)
    median = np.maximum(ends[1], _TINY)
    end = np.maximum(ends[2 if reach > 0 else 0], _TINY)
    logs = np.log(median) + abs(reach) * (np.log(end) - np.log(median))
    return np.asarray(np.exp(np.minimum(logs, 700)))


def rule_due(settings: Settings, units: Arrays, rows: Rows, rule: Rule) -> Floats:
    """When the chance within the rule's horizon reaches its probability, by the clock."""
    if rule.days:
        days = quantile(days_left(units, rows), rule.probability, settings.level)
        return units.dated_at[rows] + (days - rule.days) * DAY
    life = life_quantile(units, rows, rule.probability, settings.level)
    return units.forecast_time[rows] + (life - rule.within) * settings.time_scale + lag(units, rows)


def chance_within(ends: Floats, time: Floats | float, level: float) -> Floats:
    """The probability that each part fails within `time` of its forecast.

    The rows of `ends` are the lower ends, the medians and the upper ends.
    """
    from scipy.special import ndtr

    (lower, median, upper), at = np.log(np.maximum(ends, _TINY)), np.log(np.maximum(time, _TINY))
    end = np.where(at > median, upper, lower)
    spread = np.maximum(np.abs(end - median), 1e-9) / _NORMAL.inv_cdf((1 + level) / 2)
    return np.asarray(ndtr((at - median) / spread))
