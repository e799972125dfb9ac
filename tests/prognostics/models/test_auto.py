from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from prognostics import create_model
from prognostics.life.record import begin
from support.fleets import ALPHA, KINDS, fleet_of, gamma_fleet, lives_of
from support.scores import interval_score

auto, pooled = create_model("auto"), create_model("pooled")


def quantiles(forecast):
    return np.array([forecast.lower, forecast.median, forecast.upper])


def on_gamma_fleets(model, units, steps, fleets):
    """The exact chance that a life lies in its interval, and the interval's relative width."""
    rng = np.random.default_rng([units, steps])
    held, widths = [], []
    for _ in range(fleets):
        betas, levels = gamma_fleet(rng, units, steps)
        lives = lives_of(levels)
        running = lives["distance"] > 0
        lower, _, upper = quantiles(model.fit(lives).forecast(lives))[:, running]
        left = (betas * lives["distance"])[running]
        held.append(special.gammainc(ALPHA * lower, left) - special.gammainc(ALPHA * upper, left))
        widths.append((upper - lower) / (left / ALPHA))
    return np.concatenate(held).mean(), np.concatenate(widths).mean()


@pytest.mark.parametrize("steps", [2, 4, 8])
@pytest.mark.parametrize(("units", "fleets"), [(15, 50), (200, 10)])
def test_on_straight_paths_it_holds_its_level_and_is_about_as_sharp_as_pooled(units, fleets, steps):
    held, width = on_gamma_fleets(auto, units, steps, fleets)
    width /= on_gamma_fleets(pooled, units, steps, fleets)[1]
    print(f"{units} units, {steps} steps: held {held:.1%}, {width:.2f} times as wide as pooled")
    assert 0.92 <= held <= 0.97
    # Thirty steps in all cannot yet rule out a curve.
    assert width < (1.35 if units * steps <= 30 else 1.15)


@pytest.mark.parametrize("units", [1, 15, 300])
def test_a_first_forecast_is_wide_and_not_short(units):
    lives = lives_of(gamma_fleet(np.random.default_rng(0), units, 1)[1])
    lower, median, upper = np.median(quantiles(auto.fit(lives).forecast(lives)), axis=1)
    line = np.median(lives["distance"] / (1 - lives["distance"]))
    assert 0.6 * line < median < 1.25 * line
    assert upper > 2 * lower


@pytest.fixture(scope="module", params=KINDS)
def seasoned(request):
    """Sixty units at all stages of life, and a fit to them and to twenty finished lives."""
    rng = np.random.default_rng(0)
    levels, ends = fleet_of(request.param, rng, 80)
    ages = np.where(np.arange(80) < 20, 200, rng.integers(5, 45, 80))
    lives = lives_of(np.where(np.arange(201) <= ages[:, None], levels, np.nan))
    running = np.flatnonzero(ages < ends)
    following = levels[running, ages[running] + 1] - levels[running, ages[running]]
    return request.param, lives, running, (ends - ages)[running], following, auto.fit(lives)


def test_after_some_finished_lives_intervals_hold_on_every_kind_of_wear(seasoned):
    kind, lives, running, truth, _, posterior = seasoned
    loss, held = interval_score(posterior.forecast(lives[running]), truth)
    assert held >= 0.86
    straight_loss = interval_score(pooled.fit(lives).forecast(lives[running]), truth)[0]
    print(f"{kind}: held {held:.0%}, {loss / straight_loss:.2f} of pooled's loss")
    bent = kind in ("speeding", "slowing", "s_shaped", "late_knee")
    assert loss < (0.7 if bent else 1.1) * straight_loss


def test_the_next_reading_falls_inside_its_interval(seasoned):
    _, lives, running, _, following, posterior = seasoned
    lower, upper = posterior.next_wear(lives[running], 1.0, [0.025, 0.975]).T
    assert ((lower <= following) & (following <= upper)).mean() >= 0.86


def test_a_new_part_is_given_the_life_of_those_before_it(seasoned):
    _, lives, *_, posterior = seasoned
    new = begin(0.0, np.median(lives["start_distance"]))
    typical = np.median(lives["time"][:20])
    assert posterior.forecast(new).median == pytest.approx(typical, rel=0.2)
    assert posterior.parameters()["typical_life"] == pytest.approx(typical, rel=0.2)


@pytest.mark.parametrize("steps", [1, 2, 8])
def test_the_next_reading_is_calibrated_from_the_start(steps):
    levels = gamma_fleet(np.random.default_rng(0), 1000, steps + 1)[1]
    lives = lives_of(levels[:, :-1])
    ends = auto.fit(lives).next_wear(lives, 1.0, [0.025, 0.5, 0.975])
    below = (np.diff(levels)[:, -1:] < ends).mean(axis=0)
    assert below[0] < 0.05 and 0.38 < below[1] < 0.62 and below[2] > 0.95


def test_it_is_less_sure_where_no_unit_has_been():
    levels, _ = fleet_of("speeding", np.random.default_rng(0), 30)
    young, finished = lives_of(levels[:15, :15]), lives_of(levels[15:])
    alone = auto.fit(young).forecast(young)
    taught = auto.fit(np.concatenate([young, finished])).forecast(young)
    assert np.median(alone.upper / alone.lower) > 1.3 * np.median(taught.upper / taught.lower)


@pytest.mark.parametrize(
    "levels",
    [
        [0, 0, 0],
        [0.3] * 40,
        [0, 0.1, 0.2],
        [0, -0.1, -0.2],
        [0.3, 0.2, 0.1],
        [0, 0, 0, 0.1, 0.1, 0.1],
    ],
)
def test_a_lone_unit_gets_a_forecast_whatever_it_does(levels):
    life = lives_of(levels)
    lower, median, upper = quantiles(auto.fit(life).forecast(life))[:, 0]
    assert 0 < lower < median < upper < np.inf
    if levels[-1] <= levels[0]:
        assert median > 10 * len(levels), "no wear, so no alarm"


def test_a_change_of_pace_is_noticed():
    wear = np.diff(gamma_fleet(np.random.default_rng(0), 40, 36, per_step=5)[1])
    wear[0] = 0.01 * np.where(np.arange(36) < 20, 1, 3)
    lives = lives_of(np.pad(wear.cumsum(axis=1), [(0, 0), (1, 0)]))
    posterior = auto.fit(lives)
    assert posterior.pace(lives[:1]) > 2
    truth = lives["distance"][0] / 0.03
    assert posterior.forecast(lives[:1]).lower < truth < pooled.fit(lives).forecast(lives[:1]).lower


@pytest.mark.parametrize(("reading", "size"), [(0, 0.3), (12, 0.4), (24, -0.4), (24, 0.9)])
def test_a_spike_hardly_moves_the_forecast(reading, size):
    levels = fleet_of("spiky", np.random.default_rng(0), 30)[0][:, :25]
    posterior = auto.fit(lives_of(levels))
    calm = np.linspace(0, 0.4, 25)
    spiked = calm + size * (np.arange(25) == reading)
    before, after = posterior.forecast(lives_of([calm, spiked])).median
    assert after == pytest.approx(before, rel=0.1)


def test_a_unit_first_seen_in_mid_life_is_placed_by_its_level():
    levels, _ = fleet_of("late_knee", np.random.default_rng(0), 30)
    posterior = auto.fit(lives_of(levels))
    path = KINDS["late_knee"](None, np.arange(57) / 60)
    whole, late = posterior.forecast(lives_of([path, np.where(path > 0.35, path, np.nan)])).median
    assert late == pytest.approx(whole, rel=0.2)


def test_a_few_finished_lives_are_not_lost_among_thousands_of_new_ones():
    levels, ends = fleet_of("late_knee", np.random.default_rng(0), 6000)
    young, finished = lives_of(levels[8:, :6]), lives_of(levels[:8])
    finished["key"] = np.iinfo(np.uint64).max - np.arange(8, dtype=np.uint64)
    forecast = auto.fit(np.concatenate([young, finished])).forecast(young[:200])
    assert np.median(forecast.median / (ends[8:208] - 5)) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("kind", ["straight", "speeding", "s_shaped", "noisy"])
def test_the_short_cut_for_large_fleets_is_within_one_percent(kind):
    rng = np.random.default_rng(0)
    levels, _ = fleet_of(kind, rng, 600)
    lives = lives_of(np.where(np.arange(201) <= rng.integers(1, 90, (600, 1)), levels, np.nan))
    quick = auto.fit(lives)
    assert quick.wear.settled
    plain = replace(quick, wear=replace(quick.wear, settled=False))
    assert quantiles(quick.forecast(lives)) == pytest.approx(
        quantiles(plain.forecast(lives)), rel=0.01
    )


def test_holding_the_curve_still_during_the_search_changes_little(monkeypatch):
    rng = np.random.default_rng(0)
    levels, _ = fleet_of("speeding", rng, 60)
    lives = lives_of(np.where(np.arange(201) <= rng.integers(5, 120, (60, 1)), levels, np.nan))
    quick = quantiles(auto.fit(lives).forecast(lives))
    monkeypatch.setattr("prognostics.models.auto.wear.model._MANY_LIVES", np.inf)
    plain = quantiles(auto.fit(lives).forecast(lives))
    assert not np.array_equal(quick, plain)
    assert np.median(np.abs(quick - plain)[plain > 0] / plain[plain > 0]) < 0.01


@pytest.mark.parametrize("seed", range(8))
def test_gaps_of_wildly_different_lengths_do_no_harm(seed):
    rng = np.random.default_rng(seed)
    times = rng.choice([1, 1, 1e-3, 90, 1e-6, 1e5], (40, 30)).cumsum(axis=1)
    lives = lives_of(0.1 * (rng.random((40, 30)) < 0.1).cumsum(axis=1), times)
    assert np.isfinite(quantiles(auto.fit(lives).forecast(lives))).all()
