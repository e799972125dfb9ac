"""When each unit is due for work."""

import numpy as np

from prognostics.types import Floats

from .clocks import lag
from .settings import Settings
from .units import Arrays
from .usage import DAY

UNDATED = 0.0
"""The date of a unit that is at risk, and whose usage is not known. It counts as overdue."""


def due_dates(settings: Settings, table: Arrays) -> Floats:
    """For every row, in Unix seconds. NaN where nothing is known to be due.

    A part is due at its cheapest time to replace, if the fleet has costs, and otherwise where the
    interval of its failure begins. A failed part has been due since it failed.
    """
    advised = np.isfinite(table.replace_after) & bool(settings.costs)
    with np.errstate(all="ignore"):
        if settings.calendar:
            wait = np.where(advised, table.replace_after, table.lower)
            behind = lag(table, np.arange(len(wait)))
            due = table.forecast_time + behind + wait * settings.time_scale
            failed = table.failed_time + behind
        else:
            on_date = table.dated_at + DAY / table.usage_rate.astype(float) * (
                np.array([table.forecast_time + table.replace_after, table.failed_time])
                - table.dated_time
            )
            dated = table.fails_at[:, 0] > 0
            due = np.where(dated, np.where(advised, on_date[0], table.fails_at[:, 0]), np.nan)
            due[np.isnan(due) & ((table.rules_firing > 0) | table.risk_untold)] = UNDATED
            known = np.isfinite(on_date[1]) & (on_date[1] > 0)
            failed = np.where(known, np.minimum(on_date[1], table.dated_at), table.heard_at)
    due = np.where(table.failed, failed, np.where(np.isnan(table.median), np.nan, due))
    return np.asarray(np.where(table.retired, np.nan, np.maximum(due, UNDATED)))


def expected_yesterday(table: Arrays, row: int, now: float) -> float | None:
    """The median date of failure as yesterday began, in UTC, if it has been revised since."""
    age = int(now // DAY) - int(table.revised_on[row])
    return float(table.earlier_dates[row, age]) or None if age in (0, 1) else None
