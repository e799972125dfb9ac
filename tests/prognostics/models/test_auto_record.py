"""What `auto` learns from a fleet's finished lives, and the parts that do the learning."""

import numpy as np
import pytest
from scipy import special, stats

from prognostics import create_model
from prognostics.life.record import begin, observe
from prognostics.models.auto.age import AgeLaw
from prognostics.models.auto.law import Law, blend
from prognostics.models.auto.recency import recency
from prognostics.models.auto.sample import Sample
from prognostics.models.auto.weighing import Truths, Weighing
from support.fleets import fleet_of, lives_of

auto = create_model("auto")


def normal(centre, spread):
    return Law(*np.broadcast_arrays(np.atleast_1d(centre), spread, spread, 0.0))


def ended_at(ages, starts=0.0):
    """Straight lives that crossed the threshold at these ages, read ten times."""
    ages = np.asarray(ages, float)[:, None]
    shares = np.arange(11) / 9.9
    return lives_of(shares + 0 * ages, np.reshape(starts, (-1, 1)) + ages * shares)


def test_a_law_agrees_with_itself():
    law = Law.through(*np.array([[2.0], [10.0], [20.0], [0.0]]))
    times = np.concatenate([law.quantile(p) for p in (np.arange(2000) + 0.5) / 2000])
    assert law.quantile(0.025) == pytest.approx(2) and law.cdf(20.0) == pytest.approx(0.975)
    assert law.mean() == pytest.approx(times.mean(), rel=0.005)


def test_a_blend_widens_on_the_side_that_disagrees():
    law = blend([normal(0.0, 0.1), normal(-2.0, 0.1)], np.array([[0.9], [0.1]]))
    assert law.centre == pytest.approx(-0.2) and law.below > 2.5 * law.above


def test_age_alone_recovers_a_weibull_life_of_which_half_are_censored():
    rng, truth = np.random.default_rng(0), stats.weibull_min(3, scale=100)
    lives, seen = truth.rvs(2000, rng), rng.uniform(1, 180, 2000)
    law = AgeLaw.fit(np.minimum(lives, seen), lives <= seen)
    ages = np.array([0.0, 50, 100])
    assert law.quantile(ages, 0.5) == pytest.approx(truth.isf(truth.sf(ages) / 2) - ages, rel=0.08)


@pytest.mark.parametrize("error", [0.1, 0.2])
def test_the_rule_finds_the_better_member_and_its_true_width(error):
    left = np.exp(error * special.ndtri((np.arange(400) + 0.5) / 400))
    laws, priors = [normal(np.ones(400), 0.1), normal(np.zeros(400), 0.1)], np.ones((2, 400))
    weighing = Weighing.fit(laws, priors, Truths(left, left + 1, 0 * left, np.ones(400)))
    law = weighing.blend(laws, priors)
    assert weighing.weights(priors)[1, 0] > 0.99
    assert [law.below[0], law.above[0]] == pytest.approx([error, error], rel=0.15)


def test_failed_lives_reach_the_fit_however_many_others_run():
    running = lives_of(np.tile(np.arange(3) / 50, (5000, 1)))
    failed = ended_at([2.0] * 20)
    failed["key"] = np.iinfo(np.uint64).max - np.arange(20, dtype=np.uint64)
    sample = Sample.of(np.concatenate([running, failed]))
    assert sample.worn_out.sum() == 20 and len(sample.lives) < 1100
    assert sample.stands_for.sum() == pytest.approx(5020)


@pytest.mark.parametrize("ends_epoch", [True, False])
def test_lives_that_failed_in_one_step_teach(ends_epoch):
    lives = begin(np.zeros(6), 1.0)
    ages = np.array([9.0, 10, 10, 11, 10, 12])
    observe(lives, np.arange(6), ages, np.full(6, -0.01), np.full(6, ends_epoch))
    posterior = auto.fit(lives)
    assert posterior.forecast(begin(0.0, 1.0)).median == pytest.approx(10, rel=0.15)
    assert posterior.basis(lives).failures == 6


@pytest.mark.parametrize("told_by", ["start_time", "cohort"])
def test_after_a_change_of_supplier_a_new_part_is_given_the_new_life(told_by):
    ages = np.random.default_rng(0).lognormal(0, 0.1, 42) * np.where(np.arange(42) < 30, 100, 50)
    lives = ended_at(ages, 100.0 * np.arange(42) * (told_by == "start_time"))
    lives["cohort"] = np.arange(42) * (told_by == "cohort")
    assert auto.fit(lives).forecast(begin(0.0, 1.0)).median == pytest.approx(50, rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_a_steady_fleet_forgets_nothing_though_its_newest_failures_are_early_ones(seed):
    rng = np.random.default_rng(seed)
    starts, ages = rng.uniform(0, 300, 150), rng.lognormal(np.log(100), 0.3, 150)
    shares = np.minimum((301 - starts) / ages, 1.01)[:, None] * np.arange(6) / 5
    lives = lives_of(shares, starts[:, None] + ages[:, None] * shares)
    assert recency(Sample.of(lives)).min() > 0.8


@pytest.mark.parametrize("kind", ["straight", "s_shaped", "noisy"])
def test_two_lost_readings_hardly_move_the_other_units(kind):
    rng = np.random.default_rng(0)
    ages = np.where(np.arange(24) < 8, 200, rng.integers(10, 40, 24))
    levels = np.where(np.arange(201) <= ages[:, None], fleet_of(kind, rng, 24)[0], np.nan)
    lives = lives_of(levels)
    before = auto.fit(lives).forecast(lives[9:])
    for unit in (0, 8):
        thinned = levels.copy()
        thinned[unit, rng.choice(np.arange(1, 10), 2, replace=False)] = np.nan
        after = auto.fit(lives_of(thinned)).forecast(lives[9:])
        for name in ("lower", "median", "upper"):
            assert getattr(after, name) == pytest.approx(getattr(before, name), rel=0.03)
