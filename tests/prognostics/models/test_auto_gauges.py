"""Gauges that stick, step or fall off a cliff, and lives that end or go on in other ways."""

import numpy as np
import pytest

from prognostics import create_model
from prognostics.life.record import begin, observe, restore
from support.fleets import gamma_fleet, lives_of

auto = create_model("auto")


def battery(percent, epoch=7):
    """One life from daily readings of a battery that is spent at 10%."""
    percent = np.asarray(percent, float)
    life, days = begin(0.0, percent[0] - 10), np.arange(1.0, len(percent))
    ends = (days % epoch == 0) | (days == days[-1])
    observe(life, np.zeros(len(days), int), days, percent[1:] - 10, ends)
    return life


def forecast_last(*lives, horizons=()):
    return auto.fit(np.concatenate(lives)).forecast(lives[-1], horizons=horizons)


def test_a_gauge_that_never_moved_admits_a_failure_and_is_known_for_a_guess():
    life = battery([100] * 180)
    posterior = auto.fit(life)
    forecast = posterior.forecast(life, horizons=[30])
    assert forecast.lower < 3 * 180 < forecast.median and forecast.p_fail < 0.05
    assert posterior.basis(life).prior


def test_a_gauge_that_says_nothing_warns_by_age():
    dead = [battery([100] * days + [0]) for days in (112, 119, 126)]
    young, old = (forecast_last(*dead, battery([100] * n), horizons=[30]) for n in (30, 105))
    assert young.p_fail < 0.1 and old.p_fail > 0.6


def test_a_cliff_is_followed_though_no_unit_has_met_one():
    others = [battery([100] * 300) for _ in range(3)]
    falling = battery([100] * 288 + list(100 - 4.5 * np.arange(1, 13)))
    forecast = forecast_last(*others, falling)
    assert forecast.lower < 36 / 4.5 < forecast.upper < 60


def test_one_step_of_a_coarse_gauge_is_no_cliff():
    assert forecast_last(battery([100] * 95 + [90] * 4)).median > 150


def test_a_sudden_drain_overrules_the_lives_before():
    usual = np.round(100 - np.arange(181) / 2)
    draining = battery([*usual[:21], *(90 - 9 * np.arange(1, 7))])
    assert forecast_last(*[battery(usual)] * 3, draining).median < 20


def test_a_quick_settling_is_not_taken_for_the_pace():
    days = np.arange(103)
    life = battery(np.round(70 + 30 * 0.5**days - 0.2 * days))
    assert forecast_last(life).median == pytest.approx(198, rel=0.35)


def test_a_gauge_in_coarse_steps_gets_honest_intervals():
    rates = np.array([0.2, 0.22, 0.24, 0.26, 0.28])
    shown = 10 * np.ceil((100 - np.outer(rates, np.arange(460))) / 10)
    ends, held, next_held = (shown <= 10).argmax(axis=1), [], []
    for day in range(49, 310, 42):
        lives = np.concatenate([battery(row[: day + 1]) for row in shown])
        posterior = auto.fit(lives)
        forecast, wear = posterior.forecast(lives), shown[:, day] - shown[:, day + 7]
        lower, upper = posterior.next_wear(lives, 7.0, [0.025, 0.975]).T
        held.append((forecast.lower <= ends - day) & (ends - day <= forecast.upper))
        next_held.append((lower <= wear) & (wear <= upper))
    assert np.mean(held) >= 0.85 and np.mean(next_held) >= 0.8


@pytest.fixture(scope="module")
def brittle():
    """Parts that would wear out in 60 steps, of which eight broke near 20; and three that run."""
    levels = gamma_fleet(np.random.default_rng(0), 11, 24, per_step=3)[1]
    ages = np.array([18, 19, 19, 20, 20, 21, 22, 23, 2, 10, 18])
    lives = lives_of(np.where(np.arange(25) <= ages[:, None], levels, np.nan))
    lives["broke_after"][:8] = ages[:8] + 0.5
    return lives, auto.fit(lives)


def test_the_forecast_is_the_sooner_of_wearing_out_and_breaking(brittle):
    lives, posterior = brittle
    forecast = posterior.forecast(lives)
    assert (forecast.upper[:8] == 0).all()
    assert forecast.median[8:] == pytest.approx([19, 11, 3], abs=1.5)
    assert forecast.mean[8:] == pytest.approx(forecast.median[8:], rel=0.15)
    assert posterior.parameters()["typical_life"] == pytest.approx(21, abs=1.5)


def test_chances_of_breaking_agree_with_quantiles_and_scenarios(brittle):
    lives, posterior = brittle
    made = posterior.forecast(lives[9:10])
    ends = np.concatenate([made.lower, made.median, made.upper])
    chances = posterior.forecast(lives[9:10], horizons=ends).p_fail[0]
    assert chances == pytest.approx([0.025, 0.5, 0.975], abs=0.005)
    scenarios = posterior.failure_scenarios(lives[9:10], ends, 200)
    assert scenarios.mean(axis=0)[0] == pytest.approx(chances, abs=0.01)


def test_one_break_among_many_sound_lives_hardly_shortens_the_forecast():
    lives = lives_of(gamma_fleet(np.random.default_rng(0), 200, 30, per_step=3)[1])
    early = lives_of([0, 0.02, 0.03])
    early["broke_after"] = 2.5
    before, after = (auto.fit(each).forecast(lives) for each in (lives, np.append(lives, early)))
    assert after.median == pytest.approx(before.median, rel=0.05)


def test_a_first_breakdown_lowers_the_lower_end_and_pages_no_one_of_its_age():
    lives = lives_of(gamma_fleet(np.random.default_rng(0), 4, 7)[1])
    before = auto.fit(lives).forecast(lives[1:])
    lives["broke_after"][0] = 7.2
    after = auto.fit(lives).forecast(lives[1:], horizons=[2])
    assert (after.lower < before.lower / 2).all() and (after.median > 0.7 * before.median).all()
    assert (after.p_fail < 0.15).all()


def test_after_a_top_up_the_forecast_follows_the_level_and_not_the_age():
    levels = np.arange(21) / 20 + np.random.default_rng(0).normal(0, 0.002, (6, 21))
    emptied, life = lives_of(levels[1:] * 1.01), lives_of(levels[0, :18])
    restore(life, 0.6)
    assert forecast_last(emptied, life).median == pytest.approx(15, rel=0.15)


def test_a_reading_exactly_on_the_threshold_leaves_forecasts_finite():
    """By rounding, the crossing can seem later than that reading, with no time left after it."""
    levels = np.array([[0, 0.25, 0.5, 1.0], [0, 0.25, 0.75, 1.0], [0, 0.125, 0.25, 0.5]])
    times = np.random.default_rng(0).uniform([0, 0.1, 0.3, 0.9], [0, 0.2, 0.4, 2], (400, 4))
    rounded_up = times[:, 2] + (times[:, 3] - times[:, 2]) > times[:, 3]
    assert rounded_up.sum() > 10
    for each in times[rounded_up]:
        lives = lives_of(levels, each)
        assert np.isfinite(auto.fit(lives).forecast(lives).median).all()
