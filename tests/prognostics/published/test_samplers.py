from functools import cache
from math import log

import numpy as np
import pytest
from scipy import stats

from prognostics.published import AGG, AGMG, Draws, _ars, dgs, gibbs, sir
from support.quadrature import Quadrature

SAMPLERS = [gibbs, dgs, sir]
# Mean, lower and upper end of α, β and R(4500), by quadrature.
PAPERS_POSTERIOR = [(0.0309, 0.0258, 0.0365), (15.37, 12.73, 18.25), (0.881, 0.746, 0.963)]
PUBLIC_LASERS = [(0.0291, 0.0243, 0.0344), (14.30, 11.85, 16.98), (0.841, 0.685, 0.945)]
HALF_LAST_DIGIT = [5e-5, 5e-3, 5e-4]
SPACINGS = {"equal": np.ones(4), "unequal": np.array([0.1, 1.0, 0.4, 2.5])}


def assert_within_monte_carlo_error(law, sampler, expected):
    draws = sampler(law, np.random.default_rng(0), 20_000)
    functions = (lambda p: p.alpha, lambda p: p.beta, lambda p: p.reliability(4500, 10))
    for function, figures, rounding in zip(functions, expected, HALF_LAST_DIGIT, strict=True):
        mean, lower, upper = figures
        # Four standard errors. That of a normal law's 2.5% point is 2.67 times its mean's.
        spreads = np.array([(upper - lower) / 2, 2.67 * (mean - lower), 2.67 * (upper - mean)])
        allowed = 4 * spreads / 1.96 / draws.effective_size**0.5 + rounding
        assert (np.abs(np.subtract(draws.estimate(function), figures)) < allowed).all()


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_papers_posterior_matches_quadrature(sampler):
    assert_within_monte_carlo_error(AGG(241, 0.4703, 0.5029, 250), sampler, PAPERS_POSTERIOR)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_public_lasers_match_quadrature(sampler, shared):
    table = np.loadtxt(shared / "data" / "laser.csv", delimiter=",", skiprows=1)
    wear = np.diff(table[:, 2].reshape(15, 17))
    law = AGG.automatic(wear, 250).update(wear, 250)
    assert_within_monte_carlo_error(law, sampler, PUBLIC_LASERS)


@cache
def small_fleet(family, spacing):
    """So few increments that the law is skewed, and a lost 1 in β's shape shows plainly."""
    elapsed = SPACINGS[spacing]
    wear = np.random.default_rng(2).gamma(1.2 * elapsed, [[1.0], [0.6]], (2, 4))
    grids = np.geomspace(0.01, 40, 600), np.geomspace(1e-3, 300, 900)
    if family is AGG:
        return AGG.flat().update(wear, elapsed), Quadrature([(wear, elapsed)], *grids)
    return AGMG.flat(2).update(wear, elapsed), Quadrature([(row, elapsed) for row in wear], *grids)


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize(
    ("family", "sampler", "settings"),
    [
        (AGG, gibbs, {"thin": 12}),
        (AGG, dgs, {}),
        (AGG, sir, {"proposals": 200_000}),
        (AGMG, dgs, {}),
        (AGMG, sir, {"proposals": 200_000}),
    ],
)
def test_draws_follow_the_law_found_by_numerical_integration(family, sampler, settings, spacing):
    law, exact = small_fleet(family, spacing)
    draws = sampler(law, np.random.default_rng(0), 2500, **settings)
    assert stats.kstest(draws.alpha, exact.alpha_cdf).pvalue > 0.002
    for group, beta in enumerate(draws.beta.reshape(2500, -1).T):
        assert stats.kstest(beta, exact.beta_cdf, (group,)).pvalue > 0.002
        assert stats.kstest(draws.alpha / beta, exact.rate_cdf, (group,)).pvalue > 0.002


@pytest.mark.parametrize("starts", [(1.0, 4.0), (0.01, 0.02), (30.0, 31.0)])
def test_adaptive_rejection_is_exact_from_any_start(starts):
    uniform = np.random.default_rng(0).random

    def tangent_at(x):
        return x, 2 * log(x) - x, 2 / x - 1

    draws = [_ars.draw(tangent_at, *starts, uniform) for _ in range(3000)]
    assert stats.kstest(draws, stats.gamma(3).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("sampler", "settings"),
    [(gibbs, {"burn_in": 30}), (dgs, {"grid": 500}), (sir, {"proposals": 200})],
)
def test_the_effective_size_predicts_how_much_the_mean_varies(sampler, settings):
    law, rng = AGG(30, 0.6, 1.0), np.random.default_rng(0)
    runs = [sampler(law, rng, 200, **settings) for _ in range(100)]
    alphas = np.array([run.alpha for run in runs])
    observed = alphas.var() / alphas.mean(axis=1).var()
    assert np.median([run.effective_size for run in runs]) == pytest.approx(observed, rel=0.4)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_seed_fixes_the_draws(sampler):
    first, again, other = (
        sampler(AGG(5, 0.5, 1.5), np.random.default_rng(seed), 10).beta for seed in (1, 1, 2)
    )
    assert first.tolist() == again.tolist() != other.tolist()


def test_algorithm_4_averages_each_draws_figures():
    alpha, beta = np.array([0.03, 0.05]), np.array([[12.0, 20.0], [25.0, 30.0]])
    rul = Draws(alpha, beta, 2).predict_rul([4.0, 0.0], level=0.9, horizons=[1800])
    laws = stats.fatiguelife((4 * beta[:, 0]) ** -0.5, scale=4 * beta[:, 0] / alpha)
    assert rul.mean == pytest.approx([((1 + 2 * beta[:, 0] * 4) / (2 * alpha)).mean(), 0])
    assert rul.lower == pytest.approx([laws.ppf(0.05).mean(), 0])
    assert rul.upper == pytest.approx([laws.ppf(0.95).mean(), 0])
    assert rul.p_fail[:, 0] == pytest.approx([laws.cdf(1800).mean(), 1])


def test_an_estimate_has_an_entry_a_unit_only_where_it_depends_on_beta():
    draws = dgs(AGMG(30, 0.9, [1.0, 2.0, 3.0]), np.random.default_rng(0))
    assert draws.estimate(lambda p: p.alpha).mean.shape == ()
    assert draws.estimate(lambda p: p.alpha / p.beta).mean == pytest.approx([1, 2, 3], rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rng: gibbs(AGMG(2, 0.5, [1, 2]), rng), "use dgs or sir"),
        (lambda rng: gibbs(AGG(2, 0.5, 1), rng, thin=0), "thin must be at least 1"),
        (lambda rng: dgs(AGG(2, 0.5, 1), rng, 0), "size must be at least 1"),
        (lambda rng: sir(AGG(2, 0.5, 1), rng).estimate(lambda p: p.beta, 95), "such as 0.95"),
    ],
)
def test_bad_settings_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.random.default_rng(0))
