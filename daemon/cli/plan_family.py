"""`wearcast plan --family`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import click
import numpy as np
from msgspec.structs import replace

from ..config.plan import PlanConfig
from ..core.messages import Forecast
from ..core.rollup import Report, Rollup, report_of, roll_up
from ..core.settings import Settings
from ..core.state import Snapshot
from ..storage import read_shares
from .common import print_json
from .family import UNITS_SHOWN, StoredFamily, show_counts, show_members, unit_cells, unit_headings
from .plan_flags import amended
from .plan_fleet import (
    count_due,
    in_order_of_replacement,
    planned,
    replacement_times,
    round_horizons,
)
from .plan_screen import advice_cells, show_advice, warn_of_stale
from .screen import paragraph


class _Advised(NamedTuple):
    order: tuple[float, float]
    forecast: Forecast
    wait: float


class _Plan(NamedTuple):
    """What is kept of one member's."""

    report: Report
    due: list[int]
    first: list[_Advised]
    advised: int


def plan_family(
    family: StoredFamily,
    horizons: Sequence[float],
    flags: Mapping[str, float | None],
    limit: int | None,
    now: float,
    *,
    as_json: bool,
) -> None:
    """All members are planned for the same horizons, in the `time_unit` of the first."""
    limit = UNITS_SHOWN if limit is None and not as_json else limit
    plans: list[_Plan] = []
    spans: list[float] = []
    for stored in family.snapshots():
        settings = _amended(family.settings.get(stored.state.settings.name), stored, flags)
        spans = spans or _spans(family, horizons, settings, stored)
        settings = replace(settings, horizons=tuple(span / settings.time_scale for span in spans))
        plans.append(_plan(family, settings, stored, limit, now))
    if not plans:
        return
    rollup = roll_up(family.name, [plan.report for plan in plans], family.problems)
    first = sorted((unit for plan in plans for unit in plan.first), key=lambda unit: unit.order)
    if as_json:
        print_json([rollup, *(unit.forecast for unit in first[:limit])])
    else:
        _show(rollup, plans, first[:limit])


def _amended(
    settings: Settings | None, stored: Snapshot, flags: Mapping[str, float | None]
) -> Settings:
    settings = settings or stored.state.settings
    planned_cost, unplanned_cost = settings.costs or (None, None)
    own = PlanConfig(
        service_level=settings.service_level,
        planned_cost=planned_cost,
        unplanned_cost=unplanned_cost,
    )
    plan = amended(own, **flags)
    return replace(settings, service_level=plan.service_level, costs=plan.costs)


def _spans(
    family: StoredFamily, horizons: Sequence[float], first: Settings, stored: Snapshot
) -> list[float]:
    """In the time of readings: those that were asked for, or else the first that a member has."""
    choices = [(horizons, first), *((each.horizons, each) for each in family.settings.values())]
    choices.append((round_horizons(first, stored), first))
    chosen, settings = next(choice for choice in choices if choice[0])
    return sorted({within * settings.time_scale for within in chosen})


def _plan(
    family: StoredFamily, settings: Settings, stored: Snapshot, limit: int | None, now: float
) -> _Plan:
    fleet = planned(settings, stored, read_shares(family.url, settings), now)
    table, view, times = fleet.units.all, fleet.view, replacement_times(fleet)
    waits, rows = table.replace_after - view.elapsed(now), in_order_of_replacement(fleet)
    medians = np.nan_to_num(table.median) * settings.time_scale
    first = [
        _Advised((times[row], medians[row]), view.forecast(row), waits[row])
        for row in rows[:limit].tolist()
    ]
    report = report_of(fleet.state, fleet.units, view, fleet.alerts.firing, now)
    return _Plan(report, count_due(fleet, waits), first, len(rows))


def _show(rollup: Rollup, plans: Sequence[_Plan], first: Sequence[_Advised]) -> None:
    members = {plan.report.settings.name: plan.report.settings for plan in plans}
    costed = [settings for settings in members.values() if settings.costs]
    typical = (costed or list(members.values()))[0]
    show_members(rollup)
    warn_of_stale(rollup.states["stale"], typical)
    due = np.sum([plan.due for plan in plans], axis=0).tolist()
    show_counts(rollup, due if len(costed) == len(members) else ())
    lines = [
        [*unit_cells(forecast, settings), *advice_cells(forecast, settings, wait)]
        for _, forecast, wait in first
        for settings in [members[forecast.fleet]]
    ]
    total = sum(plan.advised for plan in plans)
    show_advice(unit_headings([*members.values()]), lines, total, typical)
    if costed and (without := [name for name, its in members.items() if not its.costs]):
        paragraph(f"These have no costs, and so no replacement times: {', '.join(without)}.")
    click.echo()
