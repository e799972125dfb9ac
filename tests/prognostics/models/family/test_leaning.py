"""A new site starts seasoned, and leans on each member only as far as it proves alike."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import MODELS, create_model, effects, health, what_if
from prognostics.life.record import LIFE
from prognostics.models.family import fit_in_family, leaning, share_of
from prognostics.models.family.likeness import likeness
from support.fleets import fleet_of, lives_of
from support.loads import heated
from support.machines import Machines

auto = create_model("auto")
TAILS = np.array([[0.025], [0.5], [0.975]])


def levels_of(kind, units, seed):
    return fleet_of(kind, np.random.default_rng(seed), units)[0]


def family(kind, slower=1.0):
    return share_of(lives_of(levels_of(kind, 40, 0), slower * np.arange(201)))


def ends(forecast):
    return np.array([forecast.lower, forecast.median, forecast.upper])


def loss(kind, shares):
    total = 0.0
    for seed in (1, 2):
        levels, failures = fleet_of(kind, np.random.default_rng(seed), 3)
        for age in (6, 18, 30):
            lives = lives_of(levels[:, : age + 1])
            errors = failures - age - ends(fit_in_family(auto, lives, shares).forecast(lives))
            total += np.maximum(TAILS * errors, (TAILS - 1) * errors).sum()
    return total


def test_a_family_warns_of_a_knee_that_no_own_unit_has_reached():
    assert loss("late_knee", {"a": family("late_knee")}) < 0.3 * loss("late_knee", {})


@pytest.mark.parametrize(
    ("kind", "slower"),
    [("straight", 3), ("straight", 1 / 3), ("straight", 1.3), ("slowing", 1), ("late_knee", 1)],
)
def test_an_unlike_family_costs_little(kind, slower):
    assert loss("straight", {"a": family(kind, slower)}) < 1.1 * loss("straight", {})


@pytest.mark.parametrize("name", ["auto", "pooled", "homogeneous"])
def test_one_reading_gets_a_forecast_that_allows_for_an_unlike_family(name):
    new = lives_of([[0.0]])
    posterior = fit_in_family(create_model(name), new, {"a": family("straight")})
    lower, median, upper = ends(posterior.forecast(new))[:, 0]
    assert median == pytest.approx(60, rel=0.1)
    assert median / 6 < lower < median / 3 and 3 * median < upper < 6 * median
    assert posterior.basis(new).failures == 40


def test_a_new_unit_rests_on_the_family_while_that_is_in_some_doubt():
    new = lives_of([[0.0, 0.03]])
    posterior = replace(fit_in_family(auto, new, {"a": family("straight")}), chance=0.4)
    assert posterior.basis(new).failures == 40 and not posterior.basis(new).prior[0]
    assert replace(posterior, chance=0.05).basis(new).failures == 0


def test_a_fleet_without_lives_can_be_fitted():
    posterior = fit_in_family(auto, np.zeros(0, LIFE), {"a": family("straight")})
    assert posterior.parameters()["typical_life"] == pytest.approx(60, rel=0.15)


def test_only_the_unlike_members_are_left_out():
    own = lives_of(levels_of("straight", 3, 1)[:, :31])
    shares = {
        "alike": family("straight"),
        "faster": family("straight", 1 / 3),
        "slower": family("straight", 3),
        "bent": family("late_knee"),
    }
    found = leaning(fit_in_family(auto, own, shares))
    assert found.pop("alike") > 0.5
    assert found == dict.fromkeys(found, 0.0)


def test_a_young_equal_does_not_lift_the_doubt_about_a_seasoned_member():
    young = lives_of(levels_of("straight", 20, 1)[:, :3])
    shares = {"young": share_of(young[10:]), "seasoned": family("straight")}
    posterior = fit_in_family(auto, young[:10], shares)
    assert leaning(posterior)["young"] == 1
    assert 0 < posterior.chance == leaning(posterior)["seasoned"] < 1


def test_a_much_noisier_fleet_is_told_apart():
    levels = levels_of("straight", 3, 1)[:, :31]
    noisy = levels + np.random.default_rng(0).normal(0, 0.08, levels.shape)
    assert likeness(share_of(lives_of(noisy)), [family("straight")]) == [0.0]


def test_large_fleets_are_told_apart_by_a_third_but_not_by_a_trifle():
    own, other = (levels_of("straight", 300, seed)[:, :21] for seed in (1, 2))
    members = [share_of(lives_of(other, slower * np.arange(21))) for slower in (1.02, 1.35)]
    alike, unlike = likeness(share_of(lives_of(own)), members)
    assert alike == 1 and unlike < 0.5


def test_another_epoch_makes_no_fleet_unlike():
    own = lives_of(levels_of("speeding", 3, 1)[:, :41:5], np.arange(0, 41, 5))
    assert likeness(share_of(own), [family("speeding")])[0] > 0.7


def test_parts_that_were_first_seen_worn_are_compared_from_that_level():
    levels = levels_of("speeding", 12, 1)
    starts = (levels > 0.55).argmax(axis=1)[:, None]
    own = lives_of(np.take_along_axis(levels, starts + np.arange(6), axis=1))
    assert likeness(share_of(own), [family("speeding")])[0] > 0.7


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("age", [0, 4])
def test_a_doubtful_forecast_agrees_with_itself(name, age):
    lives = lives_of(levels_of("straight", 3, 1)[:, : age + 1])
    posterior = fit_in_family(create_model(name), lives, {"a": family("straight")})
    quantiles = ends(posterior.forecast(lives))[:, 0]
    if name == "paper" and not age:
        assert np.isnan(quantiles).all()  # each unit has only its own rate
        return
    assert 0 < leaning(posterior)["a"] < 1
    chances = posterior.forecast(lives, horizons=quantiles).p_fail
    if name in ("auto", "pooled"):  # the published intervals hold less than their level
        assert chances[0] == pytest.approx(TAILS[:, 0], abs=0.015)
    scenarios = posterior.failure_scenarios(lives, quantiles, 64)
    assert scenarios.mean(axis=0) == pytest.approx(chances, abs=0.03)
    assert (np.diff(posterior.next_wear(lives, 1.0, TAILS[:, 0])) > 0).all()
    assert posterior.forecast(lives[:0], horizons=[1.0]).p_fail.shape == (0, 1)


def test_a_hot_site_is_alike_where_the_heat_explains_its_pace():
    fleet = heated(0, "steady", 63)
    order = np.argsort(-fleet.conditions["heat"][:, 0])
    own, shares = fleet.lives(10, order[:3]), {"a": share_of(fleet.lives(400, order[3:]))}
    posterior = fit_in_family(auto, own, shares)
    assert 0.7 < leaning(posterior)["a"] < 1
    assert effects(posterior)[0].factor == pytest.approx(1.5, rel=0.1)
    cooler = what_if(posterior, {"heat": 60}).forecast(own).median
    assert (cooler > 1.5 * posterior.forecast(own).median).all()


@pytest.mark.parametrize("life", [32, 80, 200])
def test_machines_without_a_failure_are_forecast_at_their_own_pace(life):
    machines, now = Machines.run(3, 2, life=life), int(0.7 * life)
    lives, running = machines.until(now).lives(), machines.ends > now
    posterior = fit_in_family(auto, lives, {"a": share_of(Machines.run(30, 0).lives())})
    assert auto.fit(lives).lacking and not posterior.lacking
    assert (leaning(posterior)["a"] > 0.7) == (life == 80)
    ratios = posterior.forecast(lives[running]).median / (machines.ends[running] - now)
    assert 0.5 < np.median(ratios) < 2
    assert (health(posterior, lives).index > 0.1).all()
