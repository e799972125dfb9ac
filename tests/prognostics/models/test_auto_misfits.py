"""Fleets that are not what `auto` assumes."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import create_model
from prognostics.life.stretches import crossing_ages, rewind
from prognostics.models.auto.weighing import Weighing
from support.fleets import fleet_of, lives_of
from support.scores import interval_score

auto = create_model("auto")
AGES = np.arange(201.0)


def seasoned(levels, rng, finished):
    """All lives, the running ones, and what they have left. The first few have failed."""
    last = (levels >= 1).argmax(axis=1)
    before, after = np.take_along_axis(levels, last[:, None] - [1, 0], axis=1).T
    ends = last - (after - 1) / (after - before)
    ages = np.floor(ends * rng.uniform(0.1, 0.8, len(ends)))
    ages[:finished] = last[:finished]
    lives = lives_of(np.where(ages[:, None] >= AGES, levels, np.nan))
    return lives, lives[finished:], (ends - ages)[finished:]


def by_wear_alone(posterior):
    merits = np.zeros(len(posterior.weighing.merits))
    merits[0] = 1
    return replace(posterior, weighing=Weighing(merits))


def stalling(rng, units):
    """Each part runs in to a level of its own, all but stops there, and gives out near age 60."""
    used = AGES / rng.normal(60, 3, (units, 1))
    stall = rng.uniform(0.25, 0.65, (units, 1))
    levels = -stall * np.expm1(-used / 0.06) + 0.02 * used + (0.98 - stall) * used**9
    return levels + rng.normal(0, 0.002, levels.shape)


def test_lives_that_end_at_one_age_are_forecast_by_it():
    rng = np.random.default_rng(0)
    lives, running, truth = seasoned(stalling(rng, 50), rng, 10)
    posterior = auto.fit(lives)
    loss, held = interval_score(posterior.forecast(running), truth)
    by_steps = interval_score(by_wear_alone(posterior).forecast(running), truth)[0]
    assert held >= 0.9 and loss < 0.6 * by_steps


@pytest.mark.parametrize("age", [20, 30, 40])
def test_a_stall_is_not_carried_on_to_the_threshold(age):
    levels = stalling(np.random.default_rng(0), 30)
    lives = lives_of(levels[:, : age + 1])
    truth = (levels >= 1).argmax(axis=1) - 0.5 - age
    forecast = auto.fit(lives).forecast(lives)
    assert interval_score(forecast, truth)[1] >= 0.9
    assert np.median(forecast.median / truth) < 4  # At the pace of the stall, it is 10 or more.


def test_the_way_to_a_level_leads_up_to_the_forecast():
    rng = np.random.default_rng(0)
    lives, running, _ = seasoned(stalling(rng, 50), rng, 10)
    posterior = auto.fit(lives)
    nearly = posterior.forecast(running, until=1e-4).median
    assert nearly == pytest.approx(posterior.forecast(running).median, rel=0.01)


def test_intervals_widen_where_finished_lives_fell_outside_them():
    rng = np.random.default_rng(0)
    # Each part has a knee of its own, of which its steady start tells nothing.
    steady = AGES * rng.normal(0.003, 0.0001, (140, 1))
    levels = steady + (AGES / rng.uniform(50, 150, (140, 1))) ** 6
    lives, running, truth = seasoned(levels, rng, 40)
    posterior = auto.fit(lives)
    held = interval_score(posterior.forecast(running), truth)[1]
    unchecked = interval_score(by_wear_alone(posterior).forecast(running), truth)[1]
    assert unchecked < 0.88 and held >= unchecked + 0.05


@pytest.mark.parametrize("kind", ["straight", "speeding", "noisy"])
def test_the_record_leaves_a_fitting_fleet_alone(kind):
    posterior = auto.fit(lives_of(fleet_of(kind, np.random.default_rng(0), 60)[0]))
    assert 0.85 < posterior.weighing.below < 1.15 and 0.85 < posterior.weighing.above < 1.15


def bedding_in(rng, units):
    """A part first gains a quarter of its way, as a new cell may."""
    used = AGES / rng.lognormal(np.log(60), 0.15, (units, 1))
    levels = 0.25 * np.expm1(-used / 0.05) + 0.35 * used + 0.9 * used**4
    return levels + rng.normal(0, 0.004, levels.shape)


def test_a_part_that_first_improves_wears_from_its_best_level():
    rng = np.random.default_rng(0)
    lives, running, truth = seasoned(bedding_in(rng, 60), rng, 15)
    loss, held = interval_score(auto.fit(lives).forecast(running), truth)
    assert held >= 0.88 and loss < 2


@pytest.mark.parametrize("age", [4, 8])
def test_a_fleet_that_has_only_improved_is_promised_no_long_life(age):
    lives = lives_of(bedding_in(np.random.default_rng(0), 15)[:, : age + 1])
    assert auto.fit(lives).forecast(lives).lower.max() < 60 - age  # What the median part has left.


def test_a_crossing_is_found_between_readings():
    lives = lives_of([0.3 * AGES[:6], 0.1 * AGES[:6]])
    crossed, short = crossing_ages(lives["stretches"], lives["start_distance"])
    assert crossed == pytest.approx(1 / 0.3) and np.isnan(short)


def test_a_rewound_path_is_the_path_as_it_was():
    levels = np.random.default_rng(0).gamma(5, 0.01, (3, 12)).cumsum(axis=1)
    stretches = lives_of(levels)["stretches"]
    rewind(stretches, np.array([1, 4.5, 8]))
    then = lives_of(np.where(AGES[:12] <= [[1], [4], [8]], levels, np.nan))["stretches"]
    for name in ("count", "age", "wear", "end"):
        assert stretches[name] == pytest.approx(then[name], abs=1e-6), name
