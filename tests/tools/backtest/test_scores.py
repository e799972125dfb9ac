"""Each measure, on cases small enough to work out on paper."""

import numpy as np
import pytest
from scipy import stats

from wearcast.core.settings import Settings
from wearcast.tools.backtest import scores
from wearcast.tools.backtest.line import line_track
from wearcast.tools.backtest.play import Track
from wearcast.tools.backtest.policies import Ledger
from wearcast.tools.backtest.survival import Survival
from wearcast.tools.backtest.truth import Life

NAN = np.nan
SETTINGS = Settings(name="test", threshold=10, epoch=1)


def life(end, failed=True):
    """Read at 0, 10, 20 and so on."""
    age = np.arange(0.0, end + 1, 10)
    return Life("a", 1, 0.0, age, age / 10, end, failed, False)


def track(medians=(), advice=(), alert=NAN):
    failure = np.array(medians, float)[:, None] + [-5, 0, 5]
    return Track(np.ones(len(failure), bool), failure, np.array(advice, float), [alert])


def answers(truths, failed, ends=(80, 100, 130)):
    count = len(truths)
    ends = np.tile(np.array(ends, float), (count, 1))
    return scores.Answers(np.arange(count), np.array(truths, float), np.array(failed), ends, 0)


def test_survival_agrees_with_scipy():
    rng = np.random.default_rng(0)
    values, failed = rng.integers(1, 30, 200).astype(float), rng.random(200) < 0.6
    theirs = stats.ecdf(stats.CensoredData.right_censored(values, ~failed)).sf
    survival, times = Survival(values, failed), np.arange(0.5, 29)
    ours = survival.curve()[np.searchsorted(survival.values, times)]
    assert ours == pytest.approx(theirs.evaluate(times))


@pytest.mark.parametrize(("truth", "interval_score"), [(110, 50), (70, 250), (150, 450)])
def test_the_weighted_interval_score_follows_its_definition(truth, interval_score):
    expected = (abs(truth - 100) / 2 + 0.05 * interval_score) / 1.5 / 200
    assert scores.interval_score(answers([truth], [True]), 0.9, 200) == pytest.approx(expected)


def test_a_life_that_never_failed_only_counts_against_a_forecast_that_it_outlived():
    assert scores.interval_score(answers([50], [False]), 0.9, 100) == 0
    assert scores.interval_score(answers([150], [False]), 0.9, 100) > 0
    assert scores.coverage(answers([50], [False]), 100) is None
    assert scores.coverage(answers([150], [False]), 100).late == 1


def test_a_life_cut_short_hands_its_weight_to_those_that_went_further():
    held = scores.coverage(answers([70, 85, 110, 140], [True, False, True, True]), 100)
    assert (held.early, held.inside, held.late) == (0.25, 0.375, 0.375)


def test_few_lives_that_all_held_prove_little():
    few, many = (scores.coverage(answers([100] * n, [True] * n), 100) for n in (3, 300))
    assert few.inside == many.inside == 1
    assert few.inside_range[0] < 0.7 < 0.98 < many.inside_range[0]


def test_accuracy_takes_the_newest_forecast_at_each_share_of_life():
    # At ages 10, 20 and 30 of 40, the median may be off by 6, 4 and 2.
    lives = [life(40), life(40), life(40, failed=False)]
    tracks = [track([NAN, 45, 45, 41, NAN]), track([NAN, NAN, 37, NAN, NAN]), track([1] * 5)]
    found = [(one.at, one.accurate) for one in scores.accuracies(lives, tracks)]
    assert found == [(0.25, 0.5), (0.5, 0.5), (0.75, 1.0)]


@pytest.mark.parametrize(
    ("medians", "horizon"), [([45] * 5, 45), ([45, 60, 48, 42, 45], 25), ([45, 45, 45, 45, 60], 0)]
)
def test_the_horizon_begins_when_the_forecast_settles_for_good(medians, horizon):
    assert scores.prognostic_horizon([life(45)], [track(medians)]) == horizon


def test_alerts_are_counted_as_warnings_misses_and_premature():
    lives = [life(50), life(50), life(50), life(50), life(50, False), life(50, False)]
    tracks = [track(alert=age) for age in (40, 10, NAN, 60, 20, 45)]
    found = scores.warnings(lives, scores.leads(lives, tracks, 0), 10)
    assert found == scores.Warnings(10, 2, 2, 2, median_lead=25, shortest_lead=10)


def test_each_policy_pays_for_what_would_have_happened():
    ledger = Ledger([life(25), life(35), life(20, failed=False)], 1, 10)
    assert ledger.run_to_failure().cost_rate == 21 / 80
    fixed = ledger.best_fixed_interval()
    assert (fixed.interval, fixed.cost_rate) == pytest.approx((25, 3 / 70))
    # A reading comes before the advised age and moves it; the second part fails first.
    advice = [[NAN, 22, 24], [NAN, 30, 33, 36], [NAN, np.inf, 28]]
    followed = ledger.following("auto", [track(advice=ages) for ages in advice])
    assert (followed.planned, followed.failures, followed.unfinished) == (1, 1, 1)
    assert followed.cost_rate == 12 / 79


@pytest.mark.parametrize("unplanned", [1.1, 3, 100])
def test_no_fixed_interval_beats_the_best(unplanned):
    rng = np.random.default_rng(1)
    ends, failed = 100 * rng.weibull(2, 60), rng.random(60) < 0.7
    best = Ledger(list(map(life, ends, failed)), 1, unplanned).best_fixed_interval()
    rates = [
        np.where(failed & (ends <= age), unplanned, 1).sum() / np.minimum(ends, age).sum()
        for age in np.arange(0.05, 400, 0.05)
    ]
    assert best.cost_rate <= min(rates) * (1 + 1e-6)
    assert best.cost_rate == pytest.approx(min(rates), rel=0.01)


def line_through(values):
    age = np.arange(float(len(values)))
    seen = Life("a", 1, 0.0, age, np.array(values, float), age[-1], False, False)
    return line_track(seen, np.ones(len(age), bool), SETTINGS).failure[-1]


def test_the_lines_interval_is_where_its_prediction_band_meets_the_threshold():
    values = 0.3 * np.arange(20) + np.random.default_rng(2).normal(0, 0.2, 20)
    lower, median, upper = ages = line_through(values)
    x, y = np.arange(10, 20), values[10:]
    line = np.polyfit(x, y, 1)
    variance = ((y - np.polyval(line, x)) ** 2).sum() / 8
    spread = np.sqrt(variance * (1.1 + (ages - x.mean()) ** 2 / (10 * x.var())))
    edges = np.polyval(line, ages) + [1, 0, -1] * spread * stats.t.ppf(0.975, 8)
    assert lower < median < upper
    assert edges == pytest.approx(10)


def test_a_line_that_points_away_never_fails():
    assert line_through([5, 4, 3, 2, 1, 0])[1] == np.inf
