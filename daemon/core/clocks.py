"""Devices on the calendar whose clock has lost the date."""

import numpy as np

from prognostics.types import Floats, Rows

from .units import Arrays

DECADE = 10 * 365.25 * 86400


def lag(units: Arrays, rows: Rows) -> Floats:
    """The seconds to add to each unit's times, so that its forecast ages from when it was heard.

    Only a clock that fell back, or that counts from 1970, lags. Other old readings are truly old.
    """
    last = units.last_time[rows]
    behind = np.fmax(units.heard_at[rows] - last, 0.0)
    lost = (units.former_end[rows] > last) | ((last < DECADE) & (behind > DECADE))
    return np.where(lost, behind, 0.0)
