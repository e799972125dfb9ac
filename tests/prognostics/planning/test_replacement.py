"""Each life's cheapest replacement time."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from prognostics import create_model
from prognostics.life.record import begin
from prognostics.planning import replacement
from prognostics.types import Forecast
from support.fleets import lives_at, paths


class Weibull:
    """Remaining life is Weibull, with the distance left as its scale."""

    def __init__(self, shape):
        self.shape = shape
        self.asked = 0

    def forecast(self, lives, level=0.95, horizons=()):
        self.asked += len(lives)
        risks = 0.5 + np.array([[-level], [0], [level]]) / 2
        lower, median, upper = lives["distance"].clip(0) * (-np.log1p(-risks)) ** (1 / self.shape)
        return Forecast(median, median, lower, upper, np.empty((len(lives), 0)))


def aged(ages, distances, start_distance=1000.0):
    lives = begin(np.zeros(len(ages)), start_distance)
    lives["time"], lives["distance"] = ages, distances
    return lives


def cost_rates(times, risks, ages, unplanned):
    served = ages[:, None] + cumulative_trapezoid(1 - risks, times, initial=0)
    return (1 + (unplanned - 1) * risks) / np.maximum(served, 1e-12)


def test_a_new_part_gets_the_classical_age_of_replacement():
    times = np.linspace(0, 3000, 30_001)
    risks = -np.expm1(-((times / 1000) ** 2.5))
    [rates] = cost_rates(times, risks[None], np.zeros(1), 5)
    best = replacement(Weibull(2.5), aged([0], [1000]), 1, 5)
    assert best.after == pytest.approx([times[rates.argmin()]], rel=0.05)
    assert best.risk == pytest.approx(np.interp(best.after, times, risks), rel=1e-3)
    assert best.cost_rate == pytest.approx([rates.min()], rel=0.005)


@cache
def fleet(model):
    rng = np.random.default_rng(0)
    lives, working = lives_at(paths(rng, 200, 22), rng.integers(1, 23, 200))
    posterior, lives = create_model(model).fit(lives), lives[working]
    times = np.append(0, np.geomspace(0.01, 100, 150))
    return posterior, lives, times, posterior.forecast(lives, horizons=times).p_fail


# The far tail of auto's mixture has more shape than five quantiles hold, as the docs say.
@pytest.mark.parametrize(
    ("model", "unplanned", "level"),
    [
        *product(["pooled"], [1.5, 10, 100], [0.8, 0.95, 0.999]),
        *product(["auto"], [1.5, 10], [0.95]),
    ],
)
def test_no_other_time_is_much_cheaper(model, unplanned, level):
    posterior, lives, times, risks = fleet(model)
    rates = cost_rates(times, risks, lives["time"], unplanned)
    known = level, posterior.forecast(lives, level)
    best = replacement(posterior, lives, 1, unplanned, known=known)
    paid = np.array([np.interp(a, times, rate) for a, rate in zip(best.after, rates, strict=True)])
    regret = paid / rates.min(axis=1) - 1
    assert regret.mean() < 0.01
    assert np.quantile(regret, 0.95) < 0.04
    assert regret.max() < 0.2
    assert np.quantile(np.abs(best.cost_rate / paid - 1), 0.95) < 0.08


def test_dearer_failures_bring_the_replacement_forward():
    cheap, dear = (replacement(*fleet("pooled")[:2], 1, unplanned) for unplanned in (2, 50))
    assert (dear.after <= cheap.after).all()
    assert dear.risk.mean() < cheap.risk.mean() / 10


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_units_of_time_and_money_change_nothing(scale):
    usual = replacement(Weibull(3), aged([400], [600]), 1, 10)
    scaled = replacement(Weibull(3), aged([400 * scale], [600 * scale]), 70, 700)
    assert scaled.after / scale == pytest.approx(usual.after)
    assert scaled.cost_rate * scale == pytest.approx(70 * usual.cost_rate)


def test_a_part_that_does_not_age_runs_to_failure():
    best = replacement(Weibull(1), aged([0], [1000]), 1, 10)
    assert (best.after, best.risk) == (np.inf, 1)
    assert best.cost_rate == pytest.approx([10 / 1000], rel=0.02)


def test_an_old_part_that_may_fail_at_any_moment_goes_now():
    best = replacement(Weibull(1), aged([1000], [20]), 1, 10)
    assert (best.after, best.risk) == (0, 0)
    assert best.cost_rate == pytest.approx([1 / 1000], rel=0.01)


def test_a_young_part_is_kept_until_its_next_reading_unless_that_is_risky():
    lives = aged([10, 10, 800], [900, 400, 900])
    alone, watched, seldom = (
        replacement(Weibull(2), lives, 1, 1000, next_reading=time) for time in (0, 100, 5000)
    )
    assert alone.after[0] < 100 <= watched.after[0] < 120
    assert 0.15 < seldom.risk[0] <= 0.2
    assert alone.after[1:].tolist() == watched.after[1:].tolist() == seldom.after[1:].tolist()


def test_spent_and_unknown_lives_leave_the_others_alone():
    best = replacement(Weibull(3), aged([500, 0, 500, 400], [0, 0, np.nan, 600]), 1, 10)
    alone = replacement(Weibull(3), aged([400], [600]), 1, 10)
    np.testing.assert_allclose(best.after, [0, 0, np.nan, *alone.after])
    np.testing.assert_allclose(best.risk, [1, 1, np.nan, *alone.risk])
    assert len(replacement(Weibull(3), aged([], []), 1, 10).after) == 0


def test_a_part_first_seen_worn_is_credited_with_its_age():
    posterior, late = Weibull(3), aged([0], [500], start_distance=500)
    # It had come half of the way, so it had served as long as it has left.
    known = aged(posterior.forecast(late).median, [500])
    credited = replacement(posterior, late, 1, 10, new_distance=1000)
    assert credited.after == pytest.approx(replacement(posterior, known, 1, 10).after)
    assert credited.after < replacement(posterior, late, 1, 10).after


def test_a_known_forecast_is_not_made_again_for_every_life():
    lives = aged(np.arange(5000), np.arange(5000, 0, -1))
    posterior, known = Weibull(3), (0.95, Weibull(3).forecast(lives))
    best = replacement(posterior, lives, 1, 10, known=known)
    assert posterior.asked < 100
    assert best.after[-900:-890] == pytest.approx(
        replacement(posterior, lives[-900:-890], 1, 10).after
    )


@pytest.mark.parametrize("costs", [(0, 1), (2, 1), (1, 1), (1, np.inf), (np.nan, 1)])
def test_costs_that_make_no_sense_are_refused(costs):
    with pytest.raises(ValueError, match="less than an unplanned"):
        replacement(Weibull(3), aged([1], [1]), *costs)
