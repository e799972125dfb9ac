import numpy as np
import pytest
from scipy import special, stats

from prognostics.gamma.laplace import condense, find_mode
from prognostics.gamma.likelihood import Spacings
from prognostics.gamma.numerics import gamma_ratio_cdf, invert, stirling_remainder
from prognostics.life.totals import TOTALS, Sums


def test_the_quick_beta_law_is_within_its_stated_error():
    rng = np.random.default_rng(0)
    top, bottom = 10 ** rng.uniform(-1, 6, (2, 20_000))
    share = rng.beta(top, bottom).clip(1e-12, 1 - 1e-9)
    found = gamma_ratio_cdf(top, bottom, share / (1 - share))
    np.testing.assert_allclose(found, special.betainc(top, bottom, share), atol=3e-4)


def test_stirlings_remainder_completes_the_formula():
    x = np.geomspace(1e-6, 1e3, 200)
    formula = (x - 0.5) * np.log(x) - x + 0.5 * np.log(2 * np.pi)
    assert stirling_remainder(x) == pytest.approx(special.gammaln(x) - formula, abs=1e-10)


@pytest.mark.parametrize("probability", [0.001, 0.5, 0.975])
def test_quantiles_are_found_from_a_poor_guess(probability):
    shapes = np.geomspace(0.05, 1e8, 50)
    guess = np.ones(50)
    found = invert(lambda rows, x: special.gammainc(shapes[rows], x), probability, guess, guess)
    assert special.ndtri(stats.gamma(shapes).cdf(found)) == pytest.approx(
        special.ndtri(probability), abs=2e-3
    )


def test_laplace_is_exact_for_a_normal_law():
    law = stats.multivariate_normal([1, -2, 3], [[1, 0.5, 0], [0.5, 2, -0.3], [0, -0.3, 0.1]])
    mode, covariance = find_mode(law.logpdf, np.zeros(3))
    assert mode == pytest.approx(law.mean, abs=0.01)
    assert covariance == pytest.approx(law.cov, abs=1e-4)


def test_a_few_condensed_points_average_as_the_cloud_does():
    points = np.random.default_rng(0).normal(0, 0.3, (500, 3))
    few, weights = condense(points, np.full(500, 1 / 500), 4)
    assert len(few) <= 35
    assert weights @ np.exp(few) == pytest.approx(np.exp(points).mean(axis=0), rel=1e-3)


@pytest.mark.parametrize(
    ("elapsed", "error"),
    [(np.tile([1.0, 1.0, 7.0], 20), 1e-9), (np.random.default_rng(0).uniform(0.3, 3, 60), 0.01)],
)
def test_fixed_size_totals_stand_for_every_spacing(elapsed, error):
    totals, one = np.zeros(1, TOTALS), np.ones(1)
    sums = Sums(totals, np.array([0]))
    for step in elapsed:
        sums.add(step * one, one, one, one > 0)
    sums.store()
    alphas = np.geomspace(0.01, 100, 9)
    exact = stirling_remainder(alphas[:, None] * elapsed).sum(axis=1)
    assert Spacings.of(totals).remainder(alphas) == pytest.approx(exact, rel=error)
