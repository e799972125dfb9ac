"""What the daemon relies on, checked for every model in the catalog."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics import MODELS, ImproperError, create_model, lives_from_readings
from prognostics.life.record import begin, move_threshold
from support.fleets import gamma_fleet, lives_of

HORIZONS = [0.0, 5.0, 12.0, 20.0, 1e9]
TAILS = [0.025, 0.5, 0.975]


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return create_model(request.param)


@pytest.fixture(scope="module")
def levels():
    return gamma_fleet(np.random.default_rng(0), 20, 8)[1]


@pytest.fixture(scope="module")
def lives(levels):
    return lives_of(levels)


@pytest.fixture(scope="module")
def posterior(model, lives):
    return model.fit(lives)


def times(forecast):
    return np.array([forecast.lower, forecast.median, forecast.upper, forecast.mean])


def assert_sound(forecast):
    """A model may say nothing of a life, but what it says is finite and in order."""
    said = ~np.isnan(forecast.median)
    assert np.isfinite(times(forecast)[:, said]).all()
    assert (np.diff(times(forecast)[:3, said], axis=0, prepend=0) >= 0).all()
    chances = forecast.p_fail[said]
    assert (np.diff(chances, axis=1, prepend=0, append=1) >= -1e-9).all()


def test_forecasts_are_finite_and_ordered(posterior, lives):
    forecast = posterior.forecast(lives, horizons=HORIZONS)
    assert (forecast.lower > 0).all()
    assert_sound(forecast)
    assert forecast.p_fail[:, 0] == pytest.approx(0, abs=1e-6)
    assert forecast.p_fail[:, -1] == pytest.approx(1, abs=1e-6)
    assert np.isfinite(list(posterior.parameters().values())).all()


def test_the_median_is_near_the_straight_line(posterior, lives):
    line = lives["time"] * lives["distance"] / (1 - lives["distance"])
    assert np.median(posterior.forecast(lives).median / line) == pytest.approx(1, abs=0.1)


def test_chances_agree_with_quantiles(posterior, lives):
    ends = times(posterior.forecast(lives[:1]))[:3, 0]
    lower, median, upper = posterior.forecast(lives[:1], horizons=ends).p_fail[0]
    assert median == pytest.approx(0.5, abs=0.015)
    # The published interval averages quantiles, and so holds less than its level.
    slack = 0.1 if repr(posterior).startswith("<paper") else 0.015
    assert [lower, upper] == pytest.approx([0.025, 0.975], abs=slack)


def test_a_higher_level_widens_the_interval_within_reason(posterior, lives):
    narrow, usual, wide = (posterior.forecast(lives, level) for level in (0.5, 0.95, 0.998))
    assert (wide.lower < usual.lower).all() and (usual.lower < narrow.lower).all()
    assert (wide.upper > usual.upper).all() and (usual.upper > narrow.upper).all()
    assert (wide.lower > wide.median / 8).all() and (wide.upper < wide.median * 8).all()


def test_a_level_in_percent_is_refused(posterior, lives):
    with pytest.raises(ValueError, match=r"such as 0\.95"):
        posterior.forecast(lives, level=95)


def test_the_fit_ignores_order_and_changes_nothing(model, posterior, lives):
    shuffled = np.random.default_rng(1).permutation(lives)
    before = shuffled.tobytes()
    again = model.fit(shuffled)
    again.forecast(shuffled), again.next_wear(shuffled, 1.0, TAILS), again.pace(shuffled)
    assert shuffled.tobytes() == before
    assert np.array_equal(times(again.forecast(lives)), times(posterior.forecast(lives)))


def test_each_life_is_forecast_on_its_own(posterior, levels):
    ragged = np.where(np.arange(9) <= 2 + np.arange(20)[:, None] % 7, levels, np.nan)
    lives = lives_of(ragged)
    alone = np.hstack([times(posterior.forecast(lives[at : at + 1])) for at in range(7)])
    assert alone == pytest.approx(times(posterior.forecast(lives))[:, :7], rel=1e-6)


@pytest.mark.parametrize(("clock", "gauge"), [(3600.0, 1e-6), (1e-4, 2.5e5), (7.0, -3.0)])
def test_units_and_direction_change_nothing_else(model, posterior, levels, lives, clock, gauge):
    direction = "rising" if gauge > 0 else "falling"
    scaled = lives_from_readings(
        np.arange(20)[:, None],
        (np.arange(9) + 50) * clock,
        (levels + 4) * gauge,
        5 * gauge,
        direction,
    )
    other = model.fit(scaled)
    expected = times(posterior.forecast(lives))
    assert times(other.forecast(scaled)) / clock == pytest.approx(expected, rel=1e-3)
    wear = other.next_wear(scaled, clock, TAILS) / abs(gauge)
    assert wear == pytest.approx(posterior.next_wear(lives, 1.0, TAILS), rel=1e-3)


def test_a_moved_threshold_keeps_what_was_learned(model, levels, lives):
    moved, fresh = lives.copy(), lives_of(levels, threshold=1.5)
    move_threshold(moved, 0.5)
    expected = times(model.fit(fresh).forecast(fresh))
    assert times(model.fit(moved).forecast(moved)) == pytest.approx(expected, rel=1e-3)


def test_a_nearer_level_is_reached_sooner(posterior, lives):
    medians = [posterior.forecast(lives, until=until).median for until in (0.2, 0.1, 0.0)]
    assert (np.diff(medians, axis=0) > 0).all()
    assert (times(posterior.forecast(lives, until=0.99)) == 0).all()


def test_a_failed_life_has_nothing_left(posterior):
    failed = lives_of([0, 0.3, 0.7, 1.05])
    forecast = posterior.forecast(failed, horizons=[1.0])
    assert (times(forecast) == 0).all() and forecast.p_fail == pytest.approx(1, abs=1e-12)
    assert (posterior.failure_scenarios(failed, [1.0], 8) == 1).all()


def test_a_fresh_life_is_forecast_or_passed_over(posterior):
    forecast = posterior.forecast(begin(0.0, 1.0), horizons=HORIZONS)
    assert_sound(forecast)
    assert np.isnan(forecast.median) or forecast.median == pytest.approx(20, rel=0.2)


def test_no_lives_give_empty_answers(model, posterior, lives):
    assert posterior.forecast(lives[:0], horizons=HORIZONS).p_fail.shape == (0, 5)
    assert posterior.next_wear(lives[:0], 1.0, TAILS).shape == (0, 3)
    assert posterior.failure_scenarios(lives[:0], HORIZONS, 8).shape == (8, 0, 5)
    assert posterior.pace(lives[:0]).shape == (0,)
    for unread in (lives[:0], begin([0.0, 0.0], 1.0)):
        with pytest.raises(ImproperError):
            model.fit(unread)


def test_the_next_wear_is_ordered_and_grows_with_time(posterior, lives):
    soon, later = (posterior.next_wear(lives, elapsed, TAILS) for elapsed in (1.0, 3.0))
    assert (np.diff(soon) > 0).all() and (later > soon).all()
    assert np.median(soon[:, 1]) == pytest.approx(0.05, rel=0.2)


def test_scenarios_repeat_and_average_to_the_forecast(posterior, lives):
    scenarios = posterior.failure_scenarios(lives, HORIZONS, 200)
    assert np.array_equal(scenarios, posterior.failure_scenarios(lives, HORIZONS, 200))
    expected = posterior.forecast(lives, horizons=HORIZONS).p_fail
    assert scenarios.mean(axis=0) == pytest.approx(expected, abs=0.03)


def test_pace_is_about_one_and_never_ranks_a_slow_unit_first(posterior, lives):
    pace = posterior.pace(lives)
    assert np.median(pace) == pytest.approx(1, abs=0.15)
    assert pace[lives["distance"].argmin()] >= pace[lives["distance"].argmax()]


def test_a_forecast_rests_on_one_thing_and_clean_wear_is_no_guess(model, levels, lives):
    failed = lives_of([[0, 0.3, 0.7, 1.05], [0, 0.4, 0.7, 1.1]])
    basis = model.fit(np.concatenate([lives, failed])).basis(lives)
    assert (basis.own_trend ^ basis.finished_lives).all() and not basis.prior.any()
    assert basis.failures == 2


steps = st.sampled_from([0.0, 0.0, 1e-9, 1e-3, 0.05, 0.1, -0.05, 0.6, -0.9, 40.0])
gaps = st.sampled_from([1.0, 1.0, 1.0, 1e-3, 90.0])
paths = st.tuples(
    st.sampled_from([0.0, 0.0, 0.5, 0.999, 1.0, 2.0, -50.0]),
    st.lists(st.tuples(gaps, steps), max_size=24),
)


@settings(max_examples=30)
@given(st.lists(paths, min_size=1, max_size=4))
def test_any_readings_give_sound_answers_or_a_reason(model, fleet):
    rows = [
        (unit, *reading)
        for unit, (start, moves) in enumerate(fleet)
        for reading in np.cumsum([(0.0, start), *moves], axis=0)
    ]
    lives = lives_from_readings(*np.array(rows).T, threshold=1.0)
    try:
        posterior = model.fit(lives)
    except ImproperError as error:
        assert str(error)
        return
    forecast = posterior.forecast(lives, 0.998, HORIZONS)
    assert_sound(forecast)
    said = lives[forecast.median > 0]
    assert np.isfinite(list(posterior.parameters().values())).all()
    assert np.isfinite(posterior.next_wear(said, 1.0, TAILS)).all()
    assert np.isfinite(posterior.failure_scenarios(said, HORIZONS, 4)).all()
    assert np.isfinite(posterior.pace(said)).all()
