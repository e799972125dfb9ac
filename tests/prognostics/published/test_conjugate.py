import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from prognostics import ImproperError
from prognostics.published import AGG, AGMG, dgs, gibbs, sir
from support.quadrature import Quadrature

UNEQUAL = np.array([0.2, 1.0, 0.5, 3.0, 1.3])


@st.composite
def histories(draw):
    """Wear of shape (units, epochs) with gaps, and each epoch's length."""
    units, epochs = draw(st.integers(1, 5)), draw(st.integers(1, 12))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    elapsed = rng.uniform(0.2, 5, epochs) if draw(st.booleans()) else np.ones(epochs)
    wear = rng.gamma(draw(st.floats(1, 500)) * elapsed, 1.0, (units, epochs))
    wear[rng.random(wear.shape) < draw(st.sampled_from([0, 0.3]))] = np.nan
    return wear * draw(st.floats(1e-6, 1e6)), elapsed * draw(st.floats(1e-3, 1e6))


@given(histories(), st.sampled_from([AGG, AGMG]), st.floats(0.1, 50))
def test_the_recursive_update_equals_the_batch_posterior(history, family, delta):
    wear, elapsed = history
    lam = 1.0 if family is AGG else np.ones(len(wear))
    recursive = prior = family(delta, 0.8, lam, elapsed)
    for column, step in zip(wear.T, elapsed, strict=True):
        recursive = recursive.update(column, step)
    batch = prior.update(wear, elapsed)

    assert np.hstack([*np.atleast_1d(recursive.lam), recursive.omega]) == pytest.approx(
        np.hstack([*np.atleast_1d(batch.lam), batch.omega]), rel=1e-9, abs=0
    )
    draws = [dgs(law, np.random.default_rng(0), 20, grid=200) for law in (recursive, batch)]
    assert draws[0].alpha == pytest.approx(draws[1].alpha, rel=1e-6, abs=0)
    assert draws[0].beta == pytest.approx(draws[1].beta, rel=1e-6, abs=0)


def test_agg_updates_as_theorem_1_says():
    wear = np.random.default_rng(0).gamma(2 * UNEQUAL, 1.0, (3, 5))
    law = AGG(4, 0.7, 2.0, UNEQUAL).update(wear, UNEQUAL)
    geometric = np.prod(wear ** (UNEQUAL / (3 * UNEQUAL.sum())))
    assert law.delta == 19
    assert law.omega == pytest.approx(0.7 ** (4 / 19) * geometric ** (15 / 19))
    assert law.lam == pytest.approx((wear.sum() + 4 * 2.0) / 19)


def test_agmg_updates_by_the_papers_recursion():
    lam, epoch = np.array([1.0, 2.0, 3.0]), np.array([0.5, 2.5, 2.0])
    law = AGMG((6, 2.5), 0.9, lam, 250).update(epoch, 250)
    assert law.delta[0] == 9
    assert law.delta[1] == pytest.approx([3.5] * 3)
    assert law.omega == pytest.approx(0.9 ** (6 / 9) * epoch.prod() ** (1 / 9))
    assert law.lam == pytest.approx((2.5 * lam + epoch) / 3.5)


def test_the_automatic_prior_only_adds_to_delta():
    wear = np.random.default_rng(0).gamma(5, 1.0, (3, 4))
    shared = AGG.automatic(wear, 250, 2).update(wear, 250)
    own = AGMG.automatic(wear, 250, 2).update(wear, 250)
    geometric = stats.gmean(wear, axis=None)
    assert (shared.delta, shared.omega, shared.lam) == pytest.approx((14, geometric, wear.mean()))
    assert (own.delta[0], own.omega) == pytest.approx((14, geometric))
    assert own.delta[1] == pytest.approx([4 + 2 / 3] * 3)
    assert own.lam == pytest.approx(wear.mean(axis=1))


@pytest.mark.parametrize("elapsed", [np.ones(5), UNEQUAL], ids=["equal", "unequal"])
def test_densities_match_numerical_integration(elapsed):
    wear = np.random.default_rng(1).gamma(2 * elapsed, [[1.0], [0.5]], (2, 5))
    alphas, betas = np.geomspace(0.01, 150, 500), np.geomspace(1e-3, 1000, 1200)
    shared, exact = AGG.flat().update(wear, elapsed), Quadrature([(wear, elapsed)], alphas, betas)
    assert shared.alpha_pdf(alphas) == pytest.approx(exact.alpha_pdf, rel=1e-3, abs=1e-6)
    joint = np.exp(shared.log_pdf(alphas[:, None], betas))
    np.testing.assert_allclose(joint, exact.joint_pdf(), rtol=1e-3, atol=1e-6)

    own = AGMG.flat(2).update(wear, elapsed)
    exact = Quadrature([(row, elapsed) for row in wear], alphas, betas)
    assert own.alpha_pdf(alphas) == pytest.approx(exact.alpha_pdf, rel=1e-3, abs=1e-6)
    at = exact.alpha_pdf.argmax()
    first, second = exact.joint_pdf(0)[at], exact.joint_pdf(1)[at]
    density = np.exp(own.log_pdf(alphas[at], betas[[first.argmax(), second.argmax()]]))
    assert density == pytest.approx(first.max() * second.max() / exact.alpha_pdf[at], rel=1e-3)


def test_a_given_prior_has_the_density_of_theorem_1():
    alpha, beta = np.array([0.5, 1.0, 4.0]), np.array([1.0, 0.3, 2.0])
    theirs = 3 * UNEQUAL.mean() * alpha * np.log(beta * 0.5) - 3 * 1.5 * beta
    theirs -= 3 * special.gammaln(alpha[:, None] * UNEQUAL).mean(axis=1)
    law = AGG(3, 0.5, 1.5, UNEQUAL)
    assert np.diff(law.log_pdf(alpha, beta)) == pytest.approx(np.diff(theirs))
    assert law.log_pdf([0, 1], [1, -1]).tolist() == [-np.inf] * 2


def test_a_late_joiner_is_unknown_until_it_wears():
    law = AGMG.flat(1).update([[1.0, 2.0, 1.5]], 1).add_units(1)
    draws = dgs(law, np.random.default_rng(0))
    assert np.isfinite(draws.predict_rul([5, 5]).mean).tolist() == [True, False]
    assert law.update([3.0], 2, unit=[1]).lam == pytest.approx([1.5, 3.0])


@pytest.mark.parametrize("sampler", [gibbs, dgs, sir])
def test_a_billion_increments_leave_the_posterior_accurate(sampler):
    count, shape, beta = 1e9, 7.75, 15.35
    # The means of so many increments are their expectations, and the posterior is normal.
    omega, lam = np.exp(special.digamma(shape)) / beta, shape / beta
    deviation = (count * (special.polygamma(1, shape) - 1 / shape)) ** -0.5
    draws = sampler(AGG(count, omega, lam, 250), np.random.default_rng(0), 4000)
    scores = (draws.alpha * 250 - shape) / deviation
    assert abs(scores.mean()) < 4 / draws.effective_size**0.5
    assert scores.std() == pytest.approx(1, abs=3 / draws.effective_size**0.5)
    assert draws.beta.mean() == pytest.approx(beta, rel=2e-5)


@pytest.mark.parametrize("family", [AGG, AGMG])
def test_epochs_on_top_of_a_billion_increments_still_count_in_full(family):
    wear = np.random.default_rng(0).gamma(2, 1.0, (10, 500))
    law = family(1e9, 0.47, 0.5 if family is AGG else np.full(10, 0.5), 250)
    for column in wear.T:
        law = law.update(column, 250)

    total = 1e9 + wear.size
    shift = (np.log(wear / 0.47)).sum() / total
    assert np.log(law.omega / 0.47) == pytest.approx(shift, rel=1e-6)
    assert np.mean(law.lam) - 0.5 == pytest.approx((wear - 0.5).sum() / total, rel=1e-6)
    gap = np.log(law.lam).mean() - np.log(0.47) - shift
    shape = optimize.brentq(lambda k: np.log(k) - special.digamma(k) - gap, 1, 100)
    alphas = dgs(law, np.random.default_rng(0), 20_000).alpha
    assert alphas.mean() * 250 == pytest.approx(shape, rel=2e-6)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: AGG(2, 1.5, 1.5), "omega must be below 1.5"),
        (lambda: AGMG(2, 2.1, [1, 4]), "omega must be below 2"),
        (AGG.flat, "no increment yet"),
        (lambda: AGG.automatic([], 1), "at least one increment"),
        (lambda: AGG.flat().update([0.1, 0.2, 0.3], [1, 2, 3]), "very same wear rate"),
        (lambda: AGMG.flat(2).update([1, 2], 1), "worn in two steps"),
        (lambda: AGMG.automatic([1, 2], 1, delta=8), "worn in two steps"),
    ],
)
def test_an_improper_law_is_refused_with_the_reason(make, reason):
    with pytest.raises(ImproperError, match=reason):
        dgs(make(), np.random.default_rng(0))


def test_an_improper_law_can_still_be_updated():
    law = AGMG.flat(2).update([1, 2], 1)
    assert not law.proper
    assert law.update([2, 1], 1).proper


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AGG.flat().update([1, 0], 1), r"increments\(\) joins"),
        (lambda: AGG.flat().update([1, 2], [1, 0]), "elapsed time"),
        (lambda: AGG(0, 1, 2), r"AGG.flat\(\)"),
        (lambda: AGG(1, np.nan, 2), "omega must be positive"),
        (lambda: AGMG.flat(3).update([1, 2], 1), "each of the 3 units"),
        (lambda: AGMG.flat(3).update([1], 1, unit=[3]), "add_units"),
        (lambda: AGMG(2, 0.5, [1, 2]).log_pdf(1, [1]), "each of the 2 units"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
