"""`paper` and `homogeneous`, which work from totals, against the library on raw increments."""

import numpy as np
import pytest

from prognostics import ImproperError, create_model, lives_from_readings
from prognostics.published import AGG, AGMG, dgs

HORIZONS = (5.0, 15.0, 30.0)
SPACINGS = {
    "equal": np.ones(6),
    "unequal": np.array([0.3, 1.0, 0.6, 2.0, 1.4, 0.7]),
    "early": np.ones(2),
}


def fleet(elapsed, units=6):
    rng = np.random.default_rng(0)
    wear = rng.gamma(3 * elapsed, rng.uniform(0.1, 0.2, (units, 1)), (units, len(elapsed)))
    levels = np.pad(wear.cumsum(axis=1), [(0, 0), (1, 0)])
    names = np.arange(units)[:, None]
    return wear, lives_from_readings(names, np.r_[0, elapsed.cumsum()], levels, 10)


def assert_forecasts_agree(model, law, lives):
    found = model.fit(lives).forecast(lives, 0.9, HORIZONS)
    draws = dgs(law, np.random.default_rng(1), 60_000)
    expected = draws.predict_rul(lives["distance"], 0.9, HORIZONS)
    for name in ("median", "mean", "lower", "upper"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=0.01)
    assert found.p_fail == pytest.approx(expected.p_fail, abs=0.01)


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize(
    ("name", "family", "sampler", "delta"),
    [
        ("paper", AGMG, "dgs", 0),
        ("paper", AGMG, "sir", 4),
        ("homogeneous", AGG, "dgs", 0),
        ("homogeneous", AGG, "sir", 4),
        ("homogeneous", AGG, "gibbs", 1),
    ],
)
def test_forecasts_are_those_of_algorithm_4(name, family, sampler, delta, spacing):
    elapsed = SPACINGS[spacing]
    wear, lives = fleet(elapsed)
    law = family.automatic(wear, elapsed, delta).update(wear, elapsed)
    assert_forecasts_agree(create_model(name, sampler=sampler, delta=delta), law, lives)


@pytest.mark.parametrize(
    ("name", "prior"),
    [("paper", AGMG(12, 0.9, np.ones(6), 2.0)), ("homogeneous", AGG(12, 0.9, 1.0, 2.0))],
)
def test_a_given_prior_is_the_librarys_at_the_fleets_spacing(name, prior):
    wear, lives = fleet(np.full(3, 2.0))
    model = create_model(name, delta=12, omega=0.9, lam=1.0)
    assert_forecasts_agree(model, prior.update(wear, 2.0), lives)


@pytest.mark.parametrize("name", ["paper", "homogeneous"])
def test_totals_of_a_billion_increments_give_the_plain_estimates(name):
    wear, lives = fleet(np.ones(5000), units=1)
    lives["distance"] = 10.0
    few = create_model(name).fit(lives)
    for field in ("count", "time", "wear", "log_rate", "log_time"):
        lives["totals"][field] *= 1e9 / 5000
    many = create_model(name).fit(lives)
    assert many.parameters() == pytest.approx(few.parameters(), rel=0.002)
    assert many.forecast(lives).median == pytest.approx([10 / wear.mean()], rel=1e-5)


def test_paper_waits_for_a_second_increment():
    _, lives = fleet(np.ones(1))
    with pytest.raises(ImproperError, match="worn in two steps"):
        create_model("paper").fit(lives)
    assert np.isfinite(create_model("homogeneous").fit(lives).forecast(lives).mean).all()


def test_paper_says_nothing_of_a_unit_without_wear_unless_a_prior_does():
    lives = lives_from_readings([["worn"], ["flat"]], [0, 1, 2], [[0, 1, 3], [0, 0, 0]], 10)
    flat = create_model("paper").fit(lives).forecast(lives, horizons=[5])
    assert np.isnan(flat.mean).tolist() == np.isnan(flat.p_fail[:, 0]).tolist() == [False, True]
    informed = create_model("paper", delta=2, omega=0.9, lam=1.0).fit(lives).forecast(lives)
    assert informed.mean[1] > informed.mean[0] > 0
