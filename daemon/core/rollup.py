"""A family as a whole, from a small report of each member."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np
from msgspec import Struct

from prognostics.types import Floats, Rows

from .alerts import FIT_FAILED, MISCALIBRATED
from .messages import Alert, Failures, Forecast, State
from .ranking import ranked
from .settings import Settings
from .state import AlertKey, FleetState
from .units import Units, UnitsView
from .view import STATES, View

FIRST_LISTED = 25


class Report(Struct, frozen=True):
    """How a member stands. Its size does not grow with the fleet's."""

    settings: Settings
    at: float
    states: dict[State, int]
    finished_lives: int
    failures: list[Failures]
    moments: list[list[list[float]]]
    leaning: dict[str, float]
    doubt: str | None
    """Why its forecasts deserve less trust just now."""
    first: list[Forecast]
    """Its most urgent units."""


class Member(Struct, frozen=True):
    fleet: str
    states: dict[State, int]
    finished_lives: int
    leaning: dict[str, float]
    """How far it leans on each of the others, from 0 to 1."""
    warning: str | None


class Rollup(Struct, frozen=True, tag="family"):
    family: str
    units: int
    states: dict[State, int]
    finished_lives: int
    time_unit: str
    failures: list[Failures]
    """For the horizons that all members have. Units that are still learning are left out."""
    members: list[Member]


def report_of(
    state: FleetState,
    units: Units | UnitsView,
    view: View,
    firing: Mapping[AlertKey, Alert],
    now: float,
) -> Report:
    table, states = units.all, view.states()
    counts = np.bincount(states + 1, minlength=len(STATES) + 1)[1:].tolist()
    failures = state.failures if sum(counts) else []
    doubt = firing.get((None, FIT_FAILED)) or firing.get((None, MISCALIBRATED))
    first = _most_urgent(states, np.where(table.failed, 0, view.due()))
    return Report(
        state.settings,
        now,
        dict(zip(STATES, counts, strict=True)),
        state.finished_lives,
        failures,
        state.moments,
        state.leaning,
        doubt.message if doubt else None,
        [view.forecast(row) for row in first.tolist()],
    )


def roll_up(family: str, reports: Sequence[Report], problems: Mapping[str, str]) -> Rollup:
    """Times are in the first member's `time_unit`. `problems` says why a member teaches nothing."""
    states = {state: sum(report.states[state] for report in reports) for state in STATES}
    names, settings = {r.settings.name for r in reports}, reports[0].settings
    members = [
        Member(
            report.settings.name,
            report.states,
            report.finished_lives,
            {name: far for name, far in sorted(report.leaning.items()) if name in names},
            problems.get(report.settings.name) or report.doubt,
        )
        for report in reports
    ]
    return Rollup(
        family,
        sum(states.values()),
        states,
        sum(report.finished_lives for report in reports),
        settings.time_unit,
        _failures(list(filter(_has_forecasts, reports)), settings.time_scale),
        members,
    )


def by_urgency_across(forecasts: Sequence[Forecast]) -> list[Forecast]:
    """The order of `ranking.by_urgency`, for the units of several members."""
    states = np.array([STATES.index(forecast.state) for forecast in forecasts], np.intp)
    return [forecasts[at] for at in ranked(states, np.array(list(map(_due, forecasts)))).tolist()]


def _due(forecast: Forecast) -> float:
    if forecast.rul is None or forecast.state == "failed":
        return 0.0
    if isinstance(forecast.time, datetime) and forecast.fails_at:
        return forecast.fails_at.median.timestamp()
    return forecast.rul.median


def _most_urgent(states: Rows, due: Floats) -> Rows:
    """Without sorting a large fleet."""
    rows = [np.empty(0, np.intp)]
    for state in range(len(STATES)):
        found = np.flatnonzero(states == state)
        if len(found) > FIRST_LISTED:
            found = found[np.argpartition(due[found], FIRST_LISTED)[:FIRST_LISTED]]
        rows.append(found)
    chosen = np.sort(np.concatenate(rows))
    return chosen[ranked(states[chosen], due[chosen])[:FIRST_LISTED]]


def _has_forecasts(report: Report) -> bool:
    """If it then counts no failures, as for lack of horizons, a sum would be too low."""
    return bool(report.failures or report.states["ok"] or report.states["at_risk"])


def _failures(reports: Sequence[Report], time_scale: float) -> list[Failures]:
    """The spares are for the highest service level that any member asks for."""
    horizons = [
        [float(f"{count.within * each.settings.time_scale / time_scale:.12g}") for count in counts]
        for each in reports
        for counts in [each.failures if each.moments else []]
    ]
    if not (common := sorted(set.intersection(*map(set, horizons or [[]])))):
        return []
    from prognostics.planning.totals import total_counts

    columns = [[own.index(within) for within in common] for own in horizons]
    own = [
        [each.failures[at] for at in places] for each, places in zip(reports, columns, strict=True)
    ]
    moments = [np.array(each.moments)[..., at] for each, at in zip(reports, columns, strict=True)]
    total = total_counts(sum(counts[0].units for counts in own), moments)
    level, service_level = own[0][0].level, max(counts[0].service_level for counts in own)
    lower, upper, spares = (
        total.quantile(probability).tolist()
        for probability in (0.5 - level / 2, 0.5 + level / 2, service_level)
    )
    return [
        Failures(
            within=within,
            units=total.lives,
            expected=round(sum(counts[at].expected for counts in own), 3),
            lower=lower[at],
            upper=upper[at],
            level=level,
            spares=spares[at],
            service_level=service_level,
        )
        for at, within in enumerate(common)
    ]
