"""A stored fleet, planned for in memory."""

from collections.abc import Mapping
from math import floor, log10

import numpy as np
from msgspec.structs import replace

from prognostics.models.family import Share
from prognostics.types import Floats, Rows

from ..core.fleet import Fleet
from ..core.settings import Settings
from ..core.state import Snapshot


def planned(settings: Settings, stored: Snapshot, shares: Mapping[str, Share], now: float) -> Fleet:
    """As the daemon would restart it with these settings."""
    settings = replace(settings, horizons=settings.horizons or round_horizons(settings, stored))
    fleet = Fleet(settings, stored, now)
    fleet.meet(shares)
    fleet.state.failures = []
    fleet.run_updates(now)
    fleet.view.age(now)
    return fleet


def round_horizons(settings: Settings, stored: Snapshot) -> tuple[float, ...]:
    """Three round times, up to about the median unit's remaining life."""
    left = stored.units["median"][~stored.units["failed"]] * stored.state.settings.time_scale
    left = left[left > 0]
    longest = max(np.median(left) if len(left) else 0, 5 * settings.epoch) / settings.time_scale
    power = floor(log10(longest))
    steps = [float(f"{step}e{power + shift}") for shift in (-1, 0) for step in (1, 2, 5)]
    return tuple(step for step in steps if step <= longest)[-3:]


def replacement_times(fleet: Fleet) -> Floats:
    """For every row: the wait on a meter, and the date on the calendar."""
    settings, table = fleet.settings, fleet.units.all
    due = table.replace_after * settings.time_scale
    return np.where(table.failed, -np.inf, due + settings.calendar * table.forecast_time)


def in_order_of_replacement(fleet: Fleet) -> Rows:
    """The units that have advice, or none if there are no costs to base it on."""
    table, due = fleet.units.all, replacement_times(fleet)
    rows = np.flatnonzero(~np.isnan(due) & ~table.retired & bool(fleet.settings.costs))
    return rows[np.lexsort((table.median[rows], due[rows]))]


def count_due(fleet: Fleet, waits: Floats) -> list[int]:
    """The working units that are to be replaced within each horizon."""
    table = fleet.units.all
    waits = waits[~table.failed & ~table.retired]
    return [int((waits <= within).sum()) for within in fleet.settings.horizons]
