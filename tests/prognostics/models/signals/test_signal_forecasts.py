from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from prognostics import create_model, health, lives_from_readings
from prognostics.life.layout import Layout
from prognostics.planning import failure_counts, replacement
from support.machines import NAMES, Machines

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def fit(lives):
    return create_model("auto").fit(lives)


def loss(forecast, left):
    errors = left - np.array([forecast.lower, forecast.median, forecast.upper])
    chances = np.array([[0.025], [0.5], [0.975]])
    return np.maximum(chances * errors, (chances - 1) * errors).sum(axis=0).mean()


def coverage(forecast, left):
    return np.mean((forecast.lower <= left) & (left <= forecast.upper))


def by_age(posterior, lives):
    law = posterior.members.age.law(lives["time"] - lives["start_time"])
    ends = dict(
        zip(("lower", "median", "upper"), map(law.quantile, (0.025, 0.5, 0.975)), strict=True)
    )
    return replace(posterior.forecast(lives), **ends)


@cache
def taught(**kind):
    return fit(Machines.run(40, 1, **kind).lives())


@cache
def asked(**kind):
    return Machines.run(200, 2, **kind).midway()


@pytest.mark.parametrize("kind", [{}, {"regimes": 3}, {"faults": 2}, {"life": 400}], ids=str)
def test_intervals_hold_and_beat_age_alone(kind):
    running, left = asked(**kind)
    lives, posterior = running.lives(), taught(**kind)
    forecast = posterior.forecast(lives)
    assert 0.9 <= coverage(forecast, left) <= 0.995
    assert loss(forecast, left) < 0.55 * loss(by_age(posterior, lives), left)


def test_signals_that_say_nothing_cost_little_beside_age_alone():
    running, left = asked(telling=False)
    lives, posterior = running.lives(), taught(telling=False)
    assert loss(posterior.forecast(lives), left) < 1.1 * loss(by_age(posterior, lives), left)


@pytest.mark.parametrize("as_words", [False, True])
def test_a_condition_that_shifts_the_signals_is_taken_out(as_words):
    def lives(machines, seed):
        load = np.random.default_rng(seed).uniform(0, 1, machines.speed.shape)
        load = load.round() if as_words else load
        told = np.where(load, "high", "low") if as_words else load
        shifted = machines.values + load[..., None] * [2, 10, 50, 0, 0, 0]
        return replace(machines, values=shifted).lives(conditions={"load": told})

    running, left = asked()
    forecast = fit(lives(Machines.run(40, 1), 3)).forecast(lives(running, 4))
    assert loss(forecast, left) < 1.15 * loss(taught().forecast(running.lives()), left)


def test_the_index_runs_from_0_to_1():
    machines = Machines.run(60, 5)
    new, worn = (health(taught(), each.lives()).index for each in (machines.until(5), machines))
    assert np.median(new) == pytest.approx(0, abs=0.1)
    assert np.median(worn) == pytest.approx(1, abs=0.1)


def test_changes_are_in_each_signals_own_unit():
    found = health(taught(regimes=3), Machines.run(40, 5, regimes=3).lives())
    assert found.signals == NAMES
    assert np.median(found.change[:, 0]) == pytest.approx(9 * 0.05, rel=0.25)
    assert np.median(found.change[:, 3]) == pytest.approx(4 * 0.1, rel=0.3)
    assert np.mean(found.clarity[:, 4:] > 0) < 0.05


def test_the_units_of_time_and_of_the_signals_do_not_matter():
    def lives(machines, time_scale, scale):
        count, length, _ = machines.values.shape
        signals = dict(zip(NAMES, np.moveaxis(machines.values * scale, 2, 0), strict=True))
        times = 1.7e9 + np.arange(length) * time_scale
        return lives_from_readings(
            np.arange(count)[:, None], times, signals=signals, failed=range(30)
        )

    machines = Machines.run(40, 1)
    machines = machines.until(np.where(np.arange(40) < 30, machines.ends, machines.ends // 2))
    plain, scaled = lives(machines, 1, 1), lives(machines, 4096, 2.0**-20)
    expected = fit(plain).forecast(plain[30:]).median * 4096
    assert fit(scaled).forecast(scaled[30:]).median == pytest.approx(expected, rel=0.01)


def test_a_fit_does_not_depend_on_the_order_of_the_lives():
    lives, running = Machines.run(40, 1, regimes=3).lives(), asked(regimes=3)[0].lives()
    backwards = fit(lives[::-1].copy()).forecast(running)
    assert np.array_equal(backwards.median, taught(regimes=3).forecast(running).median)


def test_once_failures_abound_the_running_lives_hardly_move_a_forecast():
    history, running = Machines.run(40, 1, regimes=3).lives(), asked(regimes=3)[0].until(40).lives()
    expected = taught(regimes=3).forecast(running).median
    both = fit(np.concatenate([history, running]))
    assert both.forecast(running).median == pytest.approx(expected, rel=0.02)


def test_a_regime_that_only_running_lives_have_met_is_learned_from_them():
    (running, left), history = asked(regimes=3), Machines.run(40, 1, regimes=2).lives()
    forecast = fit(np.concatenate([history, running.lives()])).forecast(running.lives())
    assert loss(forecast, left) < 1.3 * loss(taught(regimes=3).forecast(running.lives()), left)


def test_the_first_failures_of_a_fleet_do_not_condemn_the_rest():
    machines = Machines.run(150, 6)
    lives, left = machines.until(58).lives(), machines.ends - 58
    forecast = fit(lives).forecast(lives[left > 0])
    assert 3 <= (left <= 0).sum() < 25
    assert coverage(forecast, left[left > 0]) >= 0.9
    assert np.median(forecast.median / left[left > 0]) == pytest.approx(1, abs=0.3)


def test_lives_that_were_cut_short_teach_that_parts_last():
    machines = Machines.run(120, 7)
    lives, (running, left) = machines.until(75).lives(), asked()
    young = running.lives()[left > 40]
    with_all = fit(lives).forecast(young)
    failed_only = fit(lives[machines.ends <= 75]).forecast(young)
    assert loss(with_all, left[left > 40]) < 0.92 * loss(failed_only, left[left > 40])


@pytest.mark.parametrize("failures", [0, 2])
def test_too_few_failures_give_no_forecast_and_say_so(failures):
    machines = Machines.run(10, 1)
    lives = machines.until(np.where(np.arange(10) < failures, machines.ends, 20)).lives()
    posterior = fit(lives)
    assert np.isnan(posterior.forecast(lives, horizons=[5]).median).all()
    assert np.isnan(health(posterior, lives).index).all()
    assert f"{failures} of the 3 needed" in posterior.lacking


def test_constant_signals_are_named_as_what_is_lacking():
    assert "a signal that varies" in fit(Machines.run(5, 1).lives(["constant"])).lacking


def test_a_drift_stands_out_before_any_failure():
    machines = Machines.run(100, 8, life=300, regimes=3).until(60)
    machines.values[0, 30:61, 1] += np.linspace(0, 6, 31)
    machines.values[1, 60, 1] = machines.values[2, 0, 0] = 1e6
    lives = machines.lives()
    drift = health(fit(lives), lives).drift
    assert np.argwhere(drift >= 1).tolist() == [[0, 1]]


def test_a_signal_that_flickers_in_its_last_digit_is_no_drift():
    machines, rng = Machines.run(100, 8, life=300).until(30), np.random.default_rng(0)
    shares = np.where(np.arange(100) % 4, 0.01, 0.4)[:, None]
    machines.values[..., 5] -= 0.01 * (rng.random(machines.speed.shape) < shares)
    lives = machines.lives()
    assert health(fit(lives), lives).drift.max() < 1


def test_usual_wear_is_no_drift_but_an_unknown_fault_is():
    machines = Machines.run(50, 9)
    machines = machines.until(machines.ends - 3)
    machines.values[0, 20:, 4] += 30
    drift = health(taught(), machines.lives()).drift
    assert np.argwhere(drift >= 1).tolist() == [[0, 4]]


def spoiled(machines, fault, rows):
    values, rng = machines.values.copy(), np.random.default_rng(0)
    read = ~np.isnan(values)
    part = values[rows]
    if fault == "spike":
        last = read[rows, :, 0].sum(axis=1) - 1
        part[np.arange(len(part)), rng.integers(0, last + 1), rng.integers(0, 6, len(part))] = 1e9
    elif fault == "spikes":
        part += (rng.random(part.shape) < 0.01) * 1e3
    elif fault == "missing":
        part[:, :, 1:][rng.random(part[:, :, 1:].shape) < 0.3] = np.nan
    elif fault == "stuck":
        part[:, 10:, 0] = part[:, 10:11, 0]
    elif fault == "dead":
        part[:, 10:, 0] = 0.0
    elif fault == "absent":
        part[:, :, 1] = np.nan
    values[rows] = part
    return replace(machines, values=np.where(read, values, np.nan))


FAULTS = ["spike", "spikes", "missing", "stuck", "dead", "absent"]


@pytest.mark.parametrize("regimes", [1, 3])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_sensor_leaves_its_own_forecast_sound(fault, regimes):
    (running, left), posterior = asked(regimes=regimes), taught(regimes=regimes)
    forecast = posterior.forecast(spoiled(running, fault, slice(None)).lives())
    assert coverage(forecast, left) >= 0.85
    assert loss(forecast, left) < 1.6 * loss(posterior.forecast(running.lives()), left)


@pytest.mark.parametrize("regimes", [1, 3])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_sensor_does_not_harm_the_others(fault, regimes):
    lives = asked(regimes=regimes)[0].lives()
    misled = fit(spoiled(Machines.run(40, 1, regimes=regimes), fault, slice(1)).lives())
    ratios = misled.forecast(lives).median / taught(regimes=regimes).forecast(lives).median
    assert np.quantile(np.abs(ratios - 1), 0.95) < 0.05


def test_a_wild_condition_harms_nobody():
    history, (running, left) = Machines.run(40, 1, regimes=3), asked(regimes=3)
    history.speed[0, 30], speed = 1e9, running.speed.copy()
    speed[:, 12] = 1e9
    forecast = fit(history.lives()).forecast(replace(running, speed=speed).lives())
    assert loss(forecast, left) < 1.2 * loss(taught(regimes=3).forecast(running.lives()), left)


def test_a_regime_never_met_falls_back_on_age():
    (running, left), posterior = asked(regimes=3), taught(regimes=3)
    values, speed = running.values.copy(), running.speed.copy()
    values[:, 15:] += 500
    speed[:, 15:] = 9000
    assert (
        coverage(posterior.forecast(replace(running, values=values, speed=speed).lives()), left)
        > 0.85
    )


def test_signals_far_beyond_any_failure_never_look_healthy():
    machines = Machines.run(20, 3).until(30)
    machines.values[:, 20:] += np.arange(machines.values.shape[1] - 20)[:, None] * [
        1,
        6,
        -8,
        1,
        0,
        0,
    ]
    assert taught().forecast(machines.lives()).median.max() < 8


def test_an_unknown_fault_that_lowers_the_index_promises_no_long_life():
    machines = Machines.run(30, 3)
    machines = machines.until(machines.ends - 5)
    lives = replace(machines, values=2 * machines.values[:, :1] - machines.values).lives()
    assert np.median(health(taught(), lives).index) < -0.3
    assert np.median(taught().forecast(lives).median / by_age(taught(), lives).median) < 1.3


def test_a_signal_can_be_added_later():
    running, left = asked()
    earlier = Machines.run(40, 1).lives(NAMES[:3])
    grown = Layout(("speed",), NAMES, gauged=False).convert(earlier)
    expected = fit(earlier).forecast(running.lives(NAMES[:3])).median
    assert fit(grown).forecast(running.lives()).median == pytest.approx(expected, rel=1e-3)
    mixed = fit(np.concatenate([grown, Machines.run(5, 4).lives()])).forecast(running.lives())
    assert coverage(mixed, left) >= 0.88


def test_signals_sharpen_a_gauge_that_says_little():
    def lives(machines, seed, names):
        spent = np.arange(machines.values.shape[1]) / machines.ends[:, None]
        gauge = spent**30 + np.random.default_rng(seed).normal(0, 0.01, spent.shape)
        gauge[np.isnan(machines.values[..., 0])] = np.nan
        return machines.lives(names, value=gauge, threshold=0.9, conditions=None, failed=())

    running, left = asked()
    alone, both = (
        fit(lives(Machines.run(40, 1), 1, names)).forecast(lives(running, 2, names))
        for names in ((), NAMES)
    )
    assert loss(both, left) < 0.8 * loss(alone, left)
    assert coverage(both, left) >= 0.9


def test_plans_can_be_made():
    (running, left), posterior = asked(), taught()
    lives = running.lives()
    counts = failure_counts(posterior, lives, [20])
    assert counts.quantile(0.005)[0] <= (left <= 20).sum() <= counts.quantile(0.995)[0]
    after = replacement(posterior, lives, planned=1, unplanned=20).after
    assert np.mean(after < left) > 0.95
    assert np.median(after / left) > 0.3


def test_a_life_of_21_signals_fits_in_4_kb():
    layout = Layout(("a", "b", "c"), tuple(map(str, range(21))), gauged=False)
    assert layout.dtype.itemsize <= 4096


def test_a_record_does_not_depend_on_how_readings_are_split():
    machines = Machines.run(3, 1, regimes=3).until(40)
    layout, rows = Layout(("speed",), NAMES, gauged=False), np.arange(3)
    codes = np.concatenate([machines.speed[..., None], machines.values], axis=2)
    lives = layout.begin(np.zeros(3), 1.0, None, codes[:, 0])
    for time in range(1, 41):
        for row in rows[::-1, None]:
            layout.observe(lives, row, np.array([time]), np.ones(1), row >= 0, codes[row, time])
    assert lives["signals"].tobytes() == machines.lives()["signals"].tobytes()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "or signals"),
        ({"value": 1.0, "signals": {"a": 1}}, "a value and a threshold"),
        ({"signals": dict.fromkeys(map(str, range(65)), 1)}, "more than 64"),
        ({"signals": {"a": 1}, "failed": ["b"]}, "unit b is among the failed"),
    ],
)
def test_bad_arguments_are_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        lives_from_readings("a", [0, 1], **given)
