"""The law of the number of failures."""

import numpy as np
import pytest
from scipy import stats

from prognostics import create_model
from prognostics.life.record import begin
from prognostics.planning import failure_counts
from support.fleets import THRESHOLD, lives_at, paths


class Given:
    """A posterior whose chances are written out, by scenario, life and horizon."""

    def __init__(self, chances):
        self.chances = np.array(chances, float)
        count = self.chances.shape[1]
        self.lives = begin(np.zeros(count), np.ones(count), np.arange(count))
        self.asked = 0

    def failure_scenarios(self, lives, horizons, count):
        self.asked += len(lives)
        return self.chances[:, lives["key"]]

    def counts(self, **options):
        options.setdefault("p_fail", self.chances.mean(axis=0))
        return failure_counts(self, self.lives, range(self.chances.shape[2]), **options)

    def true_cdf(self, horizon):
        laws = []
        for scenario in self.chances[:, :, horizon]:
            law = [1.0]
            for chance in scenario:
                law = np.convolve(law, [1 - chance, chance])
            laws.append(law)
        return np.mean(laws, axis=0).cumsum()


def test_a_small_fleet_gets_the_exact_law():
    given = Given(np.random.default_rng(0).random((3, 37, 2)))
    counts = given.counts()
    found = np.array([counts.cdf(np.array([k, k])) for k in range(38)])
    for horizon in (0, 1):
        assert found[:, horizon] == pytest.approx(given.true_cdf(horizon), abs=1e-9)
    assert counts.expected == pytest.approx(given.chances.sum(axis=1).mean(axis=0))


@pytest.mark.parametrize("size", [1, 40, 5000])
@pytest.mark.parametrize("service_level", [0.05, 0.6, 0.95, 0.999])
def test_spares_are_the_fewest_that_suffice(size, service_level):
    counts = Given(np.full((1, size, 1), 0.1)).counts()
    assert counts.quantile(service_level) == [stats.binom.ppf(service_level, size, 0.1)]


def test_shared_doubt_needs_more_spares_than_independent_units_would():
    shared = Given([np.full((100, 1), 0.1), np.full((100, 1), 0.5)]).counts()
    alone = Given([np.full((100, 1), 0.3)]).counts()
    assert shared.expected == pytest.approx(alone.expected)
    assert (alone.quantile(0.95), shared.quantile(0.95)) == (38, 56)


@pytest.mark.parametrize("size", [30, 3000])
def test_sure_outcomes_leave_no_doubt(size):
    chances = np.zeros((2, size, 3))
    chances[:, : size // 3, 1] = chances[:, :, 2] = 1
    counts = Given(chances).counts()
    for probability in (0.01, 0.99):
        assert counts.quantile(probability).tolist() == [0, size // 3, size]


@pytest.mark.parametrize("guess", ["right", "stale", "unknown"])
def test_a_large_fleet_is_counted_from_a_sample(guess):
    rng = np.random.default_rng(1)
    left = rng.uniform(0.1, 20, 4000)
    speeds = np.linspace(0.95, 1.05, 8)[:, None, None]
    given = Given(stats.norm.cdf(np.log(speeds * [1, 6] / left[:, None]) / 0.3))
    given.lives["distance"] = left
    p_fail = given.chances.mean(axis=0)
    p_fail = {"right": p_fail, "stale": p_fail**2, "unknown": p_fail * np.nan}[guess]
    counts = given.counts(p_fail=p_fail)
    assert given.asked <= 400
    for probability in (0.05, 0.95):
        truth = [np.searchsorted(given.true_cdf(horizon), probability) for horizon in (0, 1)]
        assert counts.quantile(probability) == pytest.approx(truth, abs=2)


def test_lives_without_a_forecast_are_left_out():
    counts = Given([[[0.5], [np.nan], [1.0]]]).counts()
    assert (counts.lives, counts.expected) == (2, 1.5)


def test_an_empty_fleet_needs_no_spares():
    counts = Given(np.ones((1, 3, 2))).counts(rows=np.array([], np.intp))
    assert (counts.lives, counts.quantile(0.99).tolist()) == (0, [0, 0])


@pytest.mark.parametrize("model", ["auto", "pooled", "paper", "homogeneous"])
@pytest.mark.parametrize("size", [60, 1500])
def test_the_expected_count_is_the_sum_of_the_units_chances(model, size):
    rng = np.random.default_rng(2)
    lives, working = lives_at(paths(rng, size, 20), rng.integers(3, 21, size))
    posterior = create_model(model).fit(lives)
    counts = failure_counts(posterior, lives, [3, 8], rows=np.flatnonzero(working))
    chances = posterior.forecast(lives[working], horizons=[3, 8]).p_fail
    assert counts.lives == working.sum()
    assert counts.expected == pytest.approx(chances.sum(axis=0), rel=0.03, abs=0.3)


# Units and their ages, with horizons in which enough fail for a whole number to be near 90%.
FLEETS = [(100, (10, 10), (7, 10, 13)), (200, (1, 20), (5, 8, 12)), (600, (4, 14), (5, 9, 14))]


@pytest.mark.parametrize("model", ["auto", "pooled"])
def test_the_90_percent_interval_holds_about_90_percent_of_the_time(model):
    held = []
    for seed in range(120):
        size, (youngest, oldest), horizons = FLEETS[seed % len(FLEETS)]
        rng = np.random.default_rng(seed)
        levels, ages = paths(rng, size, 35), rng.integers(youngest, oldest + 1, size)
        lives, working = lives_at(levels, ages)
        rows = np.flatnonzero(working)
        counts = failure_counts(create_model(model).fit(lives), lives, horizons, rows=rows)
        failed = (levels[rows[:, None], ages[rows, None] + horizons] >= THRESHOLD).sum(axis=0)
        held.append((counts.quantile(0.05) <= failed) & (failed <= counts.quantile(0.95)))
    print(f"{model}: held {np.mean(held):.1%} of {np.size(held)}")
    assert 0.87 <= np.mean(held) <= 0.97
