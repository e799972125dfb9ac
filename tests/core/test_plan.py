"""Planning in the fleet's core: the summary's failures, and each forecast's advice."""

import json
from datetime import timedelta

import msgspec
import numpy as np
import pytest

from support.fleets import THRESHOLD, paths
from wearcast.config import FleetConfig
from wearcast.core.commands import Event, Reading
from wearcast.core.fleet import Fleet
from wearcast.core.messages import Forecast

COSTS = {"planned_cost": 1, "unplanned_cost": 10}
LEVELS = paths(np.random.default_rng(0), 30, 12)


def fleet_of(**table):
    table = {"threshold": THRESHOLD, "epoch": 1, "model": "pooled"} | table
    return Fleet(msgspec.convert(table, FleetConfig).settings("test"))


def step(fleet, *items):
    """One epoch, and the newest forecast that it gave each unit."""
    for item in items:
        fleet.take(item, 0)
    fleet.close_epoch()
    fleet.run_updates(0)
    return {out.unit: out for out in fleet.drain() if isinstance(out, Forecast)}


def play(fleet, start=0.0, spacing=1.0):
    for at, levels in enumerate(LEVELS.T.tolist()):
        time = start + spacing * at
        forecasts = step(fleet, *(Reading(f"u{n}", time, v) for n, v in enumerate(levels)))
    return forecasts


def test_nothing_is_planned_unless_it_is_configured():
    forecasts = play(fleet := fleet_of())
    assert fleet.summary().failures == []
    assert "replace" not in json.loads(msgspec.json.encode(forecasts["u0"]))


def test_the_summary_counts_the_failures_that_the_forecasts_expect():
    forecasts = play(fleet := fleet_of(horizons=[5, 10], plan={"service_level": 0.999}))
    for column, count in enumerate(fleet.summary().failures):
        chances = [forecast.p_fail[column].probability for forecast in forecasts.values()]
        assert (count.within, count.units) == ((5, 10)[column], 30)
        assert count.expected == pytest.approx(sum(chances), rel=0.02)
        assert count.lower < count.expected < count.upper < count.spares
    assert column == 1


def test_failed_and_retired_units_are_not_counted_again():
    play(fleet := fleet_of(horizons=[1000]))
    step(fleet, Event("u1", "retired"), Reading("u0", 13, 11.0))
    [count] = fleet.summary().failures
    assert (count.units, count.expected, count.spares) == (28, 28, 28)


def test_advice_follows_a_part_from_new_to_failed():
    fleet = fleet_of(plan=COSTS)
    worn = play(fleet)["u0"]
    assert 0 < worn.replace.after < worn.rul.median
    assert worn.replace.at == pytest.approx(12 + worn.replace.after)
    assert 0 < worn.replace.risk < 0.05
    failed = step(fleet, Reading("u0", 13, 11.0))["u0"]
    assert msgspec.structs.astuple(failed.replace) == (0, 13, 1)
    assert step(fleet, Event("u0", "replaced"), Reading("u0", 0, 0.0))["u0"].replace is None


def test_a_calendar_fleet_gets_the_same_plan_in_dates():
    meter = fleet_of(horizons=[8], plan=COSTS)
    calendar = fleet_of(epoch="1d", time_unit="h", horizons=["8d"], plan=COSTS)
    counted, dated = play(meter)["u0"], play(calendar, 19_000 * 86400, 86400)["u0"]
    assert dated.replace.after == pytest.approx(24 * counted.replace.after, rel=1e-3)
    wait = timedelta(hours=dated.replace.after)
    assert abs(dated.time + wait - dated.replace.at) <= timedelta(seconds=1)
    [[by_meter], [by_date]] = meter.summary().failures, calendar.summary().failures
    assert (by_date.within, by_date.spares) == (192, by_meter.spares)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"planned_cost": 1}, "both planned_cost and unplanned_cost"),
        ({"planned_cost": 2, "unplanned_cost": 2}, "must be above planned_cost"),
        ({"planned_cost": -1, "unplanned_cost": 2}, "planned_cost"),
        ({"service_level": 95}, "service_level"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(plan, message):
    with pytest.raises(msgspec.ValidationError, match=message):
        fleet_of(plan=plan)


def follow_advice(fleet, name, parts, ends, ledger):
    """One unit's readings. Nothing is seen of a part after the advice took it out."""
    for life, (levels, end) in enumerate(zip(parts.tolist(), ends, strict=True), 1):
        for age, level in enumerate(levels):
            yield Reading(name, float(age), level, life)
            advice = fleet.view.advice(fleet.units.rows[name])
            due = advice.at if advice and advice.at is not None else np.inf
            if min(due, end) <= age + 1:
                ledger.append((min(due, end), end <= due))
                break
    yield Event(name, "retired")


@pytest.mark.parametrize("model", ["auto", "pooled"])
@pytest.mark.parametrize(("seed", "likeness", "unplanned"), [(0, 25, 10), (1, 400, 3), (2, 10, 50)])
def test_the_advice_costs_less_than_the_best_fixed_interval(model, seed, likeness, unplanned):
    parts = paths(np.random.default_rng(seed), 300, 80, likeness=likeness)
    ends = np.array([np.interp(THRESHOLD, levels, np.arange(81)) for levels in parts])
    fleet = fleet_of(model=model, plan={"planned_cost": 1, "unplanned_cost": unplanned})
    ledger = []
    units = [follow_advice(fleet, f"u{n}", parts[n::100], ends[n::100], ledger) for n in range(100)]
    while items := [item for unit in units if (item := next(unit, None))]:
        step(fleet, *items)

    def cost_rate(service, failed):
        return np.where(failed, unplanned, 1).sum() / np.sum(service)

    assert len(ledger) == len(parts)
    advised = cost_rate(*zip(*ledger, strict=True))
    fixed = min(cost_rate(np.minimum(ends, age), ends < age) for age in ends)
    print(f"{model}, failures at {unplanned} times the cost: {advised / fixed - 1:+.0%}")
    assert advised < 0.95 * fixed
