"""What is learned of conditions, on fleets where the truth is known."""

import numpy as np
import pytest

from prognostics import create_model, effects, what_if
from support.loads import STEPS, USES, Loaded, heated, loaded

pooled = create_model("pooled")
SHAPE = (40, STEPS + 1)


@pytest.mark.parametrize("use", USES)
def test_the_interval_of_an_effect_holds_the_truth(use):
    found = [effects(pooled.fit(heated(seed, use, 24).lives(15)))[0] for seed in range(12)]
    truths = [1.5 ** ((each.value - each.against) / 10) for each in found]
    held = [each.lower < truth < each.upper for each, truth in zip(found, truths, strict=True)]
    assert sum(held) >= 10 and all(each.used and each.upper < 1.5 * each.lower for each in found)


def test_a_bent_curve_is_not_taken_for_the_effect_of_a_condition_that_rises_with_age():
    rng = np.random.default_rng(0)
    heat = np.arange(STEPS + 1) + rng.normal(0, 3, SHAPE)
    fleet = loaded(rng, np.ones(SHAPE), {"heat": heat})
    [found] = effects(pooled.fit(fleet._replace(levels=fleet.levels**2).lives(STEPS)))
    # Taken at face value, ten more would seem to double the rate.
    assert 0.8 < found.factor < 1.25


def test_words_are_compared_with_the_commonest():
    rng = np.random.default_rng(0)
    kinds = np.digitize(USES["switching"](rng, SHAPE), [0.2, 0.8])
    stock = np.array(["pine", "oak", "birch"])[kinds]
    posterior = pooled.fit(loaded(rng, np.array([1, 3, 1.0])[kinds], {"stock": stock}).lives(20))
    found = {each.value: each for each in effects(posterior, ["pine", "oak"])}
    assert found.keys() == {"oak", "another word"} and found["oak"].against == "pine"
    assert found["oak"].lower < 3 < found["oak"].upper
    assert found["another word"].lower < 1 < found["another word"].upper


def test_a_machine_that_stands_still_does_not_wear():
    rng = np.random.default_rng(0)
    on = USES["switching"](rng, SHAPE) > -0.3
    [found] = effects(pooled.fit(loaded(rng, 1.0 * on, {"on": on}).lives(STEPS)))
    assert (found.value, found.against) == (1, 0) and found.factor > 10


def test_a_power_law_is_followed_over_its_whole_range():
    rng = np.random.default_rng(0)
    load = np.broadcast_to(rng.uniform(0.5, 1.5, (40, 1)), SHAPE)
    lives = loaded(rng, load**3, {"load": load}).lives(10)
    posterior = pooled.fit(lives)
    left = [what_if(posterior, {"load": x}).forecast(lives[:1]).median[0] for x in (0.6, 1, 1.4)]
    assert np.divide(left, left[1]) == pytest.approx([0.6**-3, 1, 1.4**-3], rel=0.25)


def test_a_condition_that_only_shifts_the_reading_is_not_taken_for_wear():
    fleet = heated(0, "random", factor=1)
    heat = fleet.conditions["heat"]
    shifted = Loaded(fleet.levels + 0.002 * (heat - 60), fleet.conditions)
    [found] = effects(pooled.fit(shifted.lives(14)))
    assert not found.used
    assert found.shift == pytest.approx(0.002 * (found.value - found.against), rel=0.15)


def test_wild_values_do_not_hide_an_effect():
    fleet = heated(0, "switching")
    heat = np.where(np.random.default_rng(1).random(SHAPE) < 0.01, 9999, fleet.conditions["heat"])
    [found] = effects(pooled.fit(fleet.lives(30, conditions={"heat": heat})))
    assert found.factor == pytest.approx(1.5 ** ((found.value - found.against) / 10), rel=0.07)


def test_nothing_is_claimed_of_a_constant_or_before_wear_shows():
    fleet = heated(0, "steady")
    assert effects(pooled.fit(fleet.lives(10, conditions={"heat": 0.1, "stock": "oak"}))) == []
    assert effects(pooled.fit(fleet.lives(10, conditions={}))) == []
    noise = np.random.default_rng(0).normal(0, 0.05, SHAPE)
    young = fleet._replace(levels=fleet.levels / 100 + noise).lives(10)
    assert all(each.lower < 1 and each.upper > 1.5 for each in effects(pooled.fit(young)))


@pytest.mark.parametrize(
    ("conditions", "message"),
    [({"load": 1}, "no condition 'load': choose from heat"), ({"heat": np.nan}, "finite number")],
)
def test_a_question_that_cannot_be_put_is_refused(conditions, message):
    with pytest.raises(ValueError, match=message):
        what_if(pooled.fit(heated(0, "steady").lives(5)), conditions)
