"""Forecasts under conditions: sharper where they matter, and never worse for a useless one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics import (
    MODELS,
    ImproperError,
    create_model,
    effects,
    lives_from_readings,
    what_if,
)
from prognostics.life.conditions import PERIODS, convert
from prognostics.life.record import LIFE, begin
from prognostics.models.conditions.clock import retimed
from support.loads import STEPS, USES, heated, loaded

pooled = create_model("pooled")
TAILS = np.array([0.025, 0.5, 0.975])
STEP = np.arange(STEPS + 1)


def ends(forecast):
    return np.array([forecast.lower, forecast.median, forecast.upper])


def scored(fleet, seen, **options):
    """The pinball loss and the coverage of the running units."""
    lives, running = fleet.lives(seen, **options), fleet.failures > seen
    errors = (fleet.failures - seen)[running] - ends(pooled.fit(lives).forecast(lives[running]))
    loss = np.maximum(TAILS[:, None] * errors, (TAILS[:, None] - 1) * errors).sum(axis=0).mean()
    return loss, np.mean((errors[0] > 0) & (errors[2] < 0))


@pytest.fixture(scope="module")
def fleet():
    return heated(0, "steady", 60)


@pytest.fixture(scope="module")
def seen():
    return np.where(np.arange(60) < 15, STEPS, 10)


@pytest.fixture(scope="module")
def posterior(fleet, seen):
    return pooled.fit(fleet.lives(seen))


def one_unit(fleet, heat, steps=10):
    """A unit that ran at about the usual heat, with other values told of it."""
    unit = 15 + np.abs(fleet.conditions["heat"][15:, 0] - 60).argmin()
    return fleet.lives(steps, [unit], {"heat": heat})


@pytest.mark.parametrize("use", ["steady", "switching", "seasonal"])
def test_conditions_that_matter_cut_the_loss_and_the_interval_holds(use, seen):
    fleets = [heated(seed, use, 60) for seed in range(5)]
    loss, coverage = np.mean([scored(fleet, seen) for fleet in fleets], axis=0)
    assert loss < 0.9 * np.mean([scored(fleet, seen, conditions={})[0] for fleet in fleets])
    assert 0.86 < coverage < 0.99


def test_noise_and_constants_cost_next_to_nothing(seen):
    losses = []
    for seed in range(8):
        rng, fleet = np.random.default_rng(100 + seed), heated(seed, "steady", 60, factor=1)
        useless = {name: use(rng, fleet.levels.shape) for name, use in USES.items()}
        useless |= {"fixed": 3.0, "never told": np.nan}
        losses.append([scored(fleet, seen, conditions=each)[0] for each in (useless, {})])
    assert np.divide(*np.mean(losses, axis=0)) < 1.02


def test_failed_lives_foretell_a_duty_that_comes_at_the_same_age_for_all_of_a_kind():
    rng = np.random.default_rng(0)
    early = np.arange(40)[:, None] % 2
    heat = np.where(STEP < 12, 0.5 * early, 1 - 2.0 * early)
    fleet, seen = loaded(rng, 2**heat, {"heat": heat}, 0.03), np.repeat([STEPS, 10], 20)
    lives = fleet.lives(seen)
    median = pooled.fit(lives).forecast(lives[20:]).median
    assert np.median(np.abs(np.log(median / (fleet.failures - 10)[20:]))) < 0.2


def test_a_clock_twice_as_fast_gives_the_life_of_readings_twice_as_far_apart():
    times = np.cumsum(np.random.default_rng(0).uniform(1, 2, 50)) - 1
    values = np.random.default_rng(1).normal(0.1, 0.1, 50).cumsum()
    life = lives_from_readings("a", times - times[0], values, 10, conditions={"load": 1})
    timed = retimed(life, np.full((1, PERIODS), np.log(2)))
    slow = lives_from_readings("a", 2 * (times - times[0]), values, 10)

    def compare(made, right):
        for name in right.dtype.names:
            if right[name].dtype.names:
                compare(made[name], right[name])
            else:
                assert made[name] == pytest.approx(right[name], rel=1e-5), name

    assert timed.dtype == LIFE
    compare(timed, slow)


def test_a_lasting_change_is_followed_and_what_if_foretells_it(fleet, posterior):
    life = one_unit(fleet, 60)
    usual, hot = (what_if(posterior, {"heat": x}).forecast(life).median for x in (60, 70))
    assert usual == pytest.approx(posterior.forecast(life).median, rel=0.02)
    assert usual / hot == pytest.approx(1.5, rel=0.1)
    changed = one_unit(fleet, np.where(STEP > 7, 75, 60))
    assert posterior.forecast(changed).median < 0.8 * usual


@pytest.mark.parametrize(
    "heat",
    [np.nan, "hot", 1e9, np.where(STEP > 6, -1e4, 60), np.where(STEP > 6, "off", "60")],
    ids=["missing", "a word", "far out", "far out of late", "a word of late"],
)
def test_a_value_that_cannot_be_used_only_widens_the_interval(fleet, posterior, heat):
    lower, median, upper = ends(posterior.forecast(one_unit(fleet, 60)))
    odd = posterior.forecast(one_unit(fleet, heat))
    assert odd.median == pytest.approx(median, rel=0.15)
    assert odd.lower < lower and odd.upper > upper


def test_one_wild_value_raises_no_alarm(fleet, posterior):
    glitch = one_unit(fleet, np.where(STEP == 10, 9999, 60))
    usual = ends(posterior.forecast(one_unit(fleet, 60)))
    assert ends(posterior.forecast(glitch)) == pytest.approx(usual, rel=0.05)


def test_what_if_never_promises_more_for_a_harder_load_and_doubts_the_unseen(fleet, posterior):
    life = one_unit(fleet, 60)
    answers = np.hstack(
        [ends(what_if(posterior, {"heat": x}).forecast(life)) for x in (60, 75, 100, 1e6)]
    )
    assert (np.diff(answers[:2]) <= 1e-9).all()
    assert answers[2, -1] / answers[0, -1] > 3 * answers[2, 0] / answers[0, 0]


def test_what_if_on_a_condition_that_never_varied_keeps_the_median_and_widens(fleet):
    lives = fleet.lives(10, conditions={"speed": 5})
    posterior = pooled.fit(lives)
    usual, same, other = (
        ends(what_if(posterior, asked).forecast(lives))
        for asked in ({}, {"speed": 5}, {"speed": 6})
    )
    assert same == pytest.approx(usual, rel=1e-3) and other[1] == pytest.approx(usual[1])
    assert (other[0] < 0.6 * usual[0]).all()


def test_a_fleet_that_adds_conditions_keeps_what_it_has_learned(fleet, seen):
    plain = fleet.lives(seen, conditions={})
    added = convert(plain, ["heat"])
    assert np.array_equal(*(ends(pooled.fit(each).forecast(each)) for each in (plain, added)))
    mixed = np.concatenate([added[:15], fleet.lives(seen)[15:]])
    posterior = pooled.fit(mixed)
    assert posterior.basis(mixed).failures == 15 and effects(posterior)[0].used


@pytest.mark.parametrize("name", MODELS)
def test_every_model_keeps_its_promises_under_conditions(name, seen):
    fleet = heated(0, "switching", 60)
    lives = fleet.lives(seen)
    posterior, running = create_model(name).fit(lives), lives[15:]
    made = posterior.forecast(running, horizons=[0, 20, 1e9])
    assert (np.diff(ends(made), axis=0, prepend=0) > 0).all() and (made.mean > made.lower).all()
    first = ends(made)[:, 0]
    assert posterior.forecast(running[:1], horizons=first).p_fail[0] == pytest.approx(TAILS, 1e-3)
    scenarios = posterior.failure_scenarios(running, [0, 20, 1e9], 200)
    assert scenarios.mean(axis=0) == pytest.approx(made.p_fail, abs=0.01)
    assert (posterior.forecast(running, 0.5).lower > made.lower).all()
    assert (posterior.forecast(running, until=0.1).median < made.median).all()
    assert not ends(posterior.forecast(lives[:15])).any()

    low, _, high = posterior.next_wear(running, 1.0, TAILS).T
    step = np.diff(fleet.levels)[15:, 10]
    assert np.mean((low < step) & (step < high)) > 0.8
    assert np.corrcoef(posterior.pace(running), fleet.levels[15:, 10])[0, 1] > 0.85
    assert posterior.forecast(lives[:0], horizons=[1]).p_fail.shape == (0, 1)
    assert posterior.next_wear(lives[:0], 1.0, TAILS).shape == (0, 3)
    assert posterior.forecast(begin(0.0, 1.0)).median.shape == (1,)

    shuffled = create_model(name).fit(np.random.default_rng(0).permutation(lives))
    assert ends(shuffled.forecast(running[:3])) == pytest.approx(ends(made)[:, :3], rel=1e-6)


def test_the_units_of_a_condition_change_nothing(fleet, seen, posterior):
    lives = fleet.lives(seen, conditions={"heat": 32 + 1.8 * fleet.conditions["heat"]})
    expected = ends(posterior.forecast(fleet.lives(seen)))
    assert ends(pooled.fit(lives).forecast(lives)) == pytest.approx(expected, rel=1e-3)


values = st.sampled_from([0, 0, 1, 1, 2.5, -1e14, 1e-30, None, "oak", "pine"])
moves = st.tuples(
    st.sampled_from([1.0, 1.0, 1e-3, 90.0]), st.sampled_from([0, 0.01, 0.1, -0.05, 0.6, 40]), values
)


@settings(max_examples=30, deadline=None)
@given(st.lists(st.lists(moves, min_size=1, max_size=22), min_size=1, max_size=6), values)
def test_any_conditions_give_sound_answers(units, asked):
    rows = []
    for unit, steps in enumerate(units):
        gaps, gains, told = zip(*steps, strict=True)
        # Some values speed wear up, so that there is something to learn.
        gains = np.multiply(gains, [5 if each in (1, "oak") else 1 for each in told])
        rows += zip([unit] * len(told), np.cumsum(gaps), np.cumsum(gains), told, strict=True)
    unit, time, value, told = np.array(rows, object).T
    lives = lives_from_readings(unit, time, value, 1.0, conditions={"x": told, "y": told[::-1]})
    try:
        posterior = pooled.fit(lives)
    except ImproperError:
        return
    assert all(
        np.isfinite([each.factor, each.upper, each.shift]).all() for each in effects(posterior)
    )
    for each in (posterior, what_if(posterior, {} if asked is None else {"x": asked})):
        made = each.forecast(lives, 0.998, [0, 5, 1e9])
        assert np.isfinite(ends(made)).all() and np.isfinite(made.mean).all()
        assert (np.diff(ends(made), axis=0, prepend=0) >= 0).all()
        assert (np.diff(made.p_fail, axis=1, prepend=0, append=1) >= -1e-9).all()
        assert np.isfinite(each.next_wear(lives, 1.0, TAILS)).all()
