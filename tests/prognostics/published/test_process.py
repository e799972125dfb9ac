import numpy as np
import pytest
from scipy import integrate, stats

from prognostics.published import GammaProcess, increments

LASER = GammaProcess(0.031, 15.35)


def test_reliability_is_the_share_of_simulated_paths_below_the_threshold():
    times = [4000, 4500, 5000, 5500]
    paths = LASER.simulate(times, np.random.default_rng(0), units=100_000)
    assert (np.diff(paths) > 0).all()
    assert LASER.reliability(times, 10) == pytest.approx((paths < 10).mean(axis=0), abs=0.005)
    assert LASER.reliability(times, 10) + LASER.life_cdf(times, 10) == pytest.approx(1)


def test_a_tiny_chance_of_failure_keeps_its_digits():
    expected = stats.gamma(0.031 * 1000, scale=1 / 15.35).sf(10)
    assert expected < 1e-30
    assert LASER.life_cdf(1000, 10) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("distance", [1e-3, 0.05, 0.5, 10, 1e4])
def test_quantiles_invert_the_exact_law(distance):
    for probability in (0.001, 0.5, 0.975):
        time = LASER.life_quantile(probability, distance)
        assert LASER.life_cdf(time, distance) == pytest.approx(probability, rel=1e-5)


@pytest.mark.parametrize("distance", [1e-3, 0.5, 10, 1e4])
@pytest.mark.parametrize("shares", [(1e-9, 1e-6), (0.1, 0.8), (1 - 1e-6, 1 - 1e-9)])
def test_the_density_adds_up_to_the_exact_law_even_in_its_tails(distance, shares):
    ends = [LASER.life_quantile(share, distance) for share in shares]
    area, _ = integrate.fixed_quad(LASER.life_pdf, *ends, (distance,), n=40)
    assert area == pytest.approx(np.ptp(LASER.life_cdf(ends, distance)), rel=1e-4, abs=0)
    assert LASER.life_pdf(-1, distance) == 0


@pytest.mark.parametrize("distance", [1e-3, 0.05, 0.5, 1.5, 10])
def test_mttf_is_the_area_under_reliability(distance):
    end = LASER.life_quantile(1 - 1e-10, distance)
    area, _ = integrate.quad(LASER.reliability, 0, end, (distance,))
    assert LASER.mttf(distance) == pytest.approx(area, rel=1e-4)


def test_birnbaum_saunders_is_scipys_fatigue_life_with_the_papers_parameters():
    law = LASER.birnbaum_saunders(10)
    theirs = stats.fatiguelife((15.35 * 10) ** -0.5, scale=15.35 * 10 / 0.031)
    times, shares = np.linspace(0, 7000, 30), [0.025, 0.5, 0.975]
    assert law.cdf(times) == pytest.approx(theirs.cdf(times))
    assert law.pdf(times[1:]) == pytest.approx(theirs.pdf(times[1:]), rel=1e-9, abs=1e-200)
    assert law.pdf([-1, 0]).tolist() == [0, 0]
    assert law.quantile(shares) == pytest.approx(theirs.ppf(shares))
    assert law.mean() == pytest.approx(theirs.mean())
    assert law.cdf(times) == pytest.approx(LASER.life_cdf(times, 10), abs=0.015)


def test_each_value_of_the_parameters_gets_its_own_path():
    paths = GammaProcess(1e4, [1, 10]).simulate([1, 2], np.random.default_rng(0))
    assert paths == pytest.approx(np.array([[1e4, 2e4], [1e3, 2e3]]), rel=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GammaProcess(0, 1), "alpha must be positive"),
        (lambda: GammaProcess(1, np.inf), "beta must be positive"),
        (lambda: LASER.mttf(-1), "distance must be positive"),
        (lambda: LASER.life_quantile(1, 10), "between 0 and 1"),
        (lambda: LASER.simulate([2, 1], np.random.default_rng(0)), "in order"),
        (lambda: increments([0, 0], [0, 1]), "times must increase"),
        (lambda: increments([0, 1], [0]), "equally long"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("levels", "wear", "elapsed"),
    [
        ([0, 1, 3], [1, 2], [1, 1]),
        ([0, 2, 2, 1, 3], [2, 1], [1, 3]),
        ([0, 1, 5, 4], [1, 3], [1, 2]),
        ([3, 4, 2], [], []),
        ([3], [], []),
    ],
)
def test_flat_and_backward_steps_join_their_neighbours(levels, wear, elapsed):
    found = increments(np.arange(len(levels)), levels)
    assert [part.tolist() for part in found] == [wear, elapsed]
