import numpy as np
import pytest
from scipy import special, stats

from prognostics import ImproperError, create_model, lives_from_readings

ALPHA, BETA, SPACING, THRESHOLD = 0.031, 15.35, 250.0, 10.0


def lives_of(times, levels, threshold=THRESHOLD):
    return lives_from_readings(np.arange(len(levels))[:, None], times, levels, threshold)


def simulate(rng, units, elapsed, betas=None):
    betas = rng.gamma(20, BETA / 20, units) if betas is None else betas
    wear = rng.gamma(ALPHA * elapsed, 1 / betas[:, None], (units, len(elapsed)))
    return betas, np.r_[0, elapsed.cumsum()], np.pad(wear.cumsum(axis=1), [(0, 0), (1, 0)])


def coverage(rng, units, increments, betas=None):
    """The exact chance that a unit's life lies in its interval, averaged over one fleet."""
    betas, times, levels = simulate(rng, units, np.full(increments, SPACING), betas)
    lives = lives_of(times, levels)
    rul = create_model("pooled").fit(lives).forecast(lives)
    running = lives["distance"] > 0
    ends = np.array([rul.lower, rul.upper])[:, running]
    outlasts = special.gammainc(ALPHA * ends, (betas * lives["distance"])[running])
    return (outlasts[0] - outlasts[1]).mean()


@pytest.mark.parametrize("increments", [1, 2, 4, 8])
@pytest.mark.parametrize(("units", "fleets"), [(15, 150), (200, 40)])
def test_95_percent_intervals_hold_92_to_97_percent_of_the_time(units, fleets, increments):
    rng = np.random.default_rng([units, increments])
    held = [coverage(rng, units, increments) for _ in range(fleets)]
    assert stats.sem(held) < 0.007, "too few fleets to tell"
    assert 0.92 <= np.mean(held) <= 0.97


@pytest.mark.parametrize(("spread", "most"), [(0.0, 0.99), (0.5, 0.97)])
def test_intervals_hold_when_rates_are_alike_or_log_normal(spread, most):
    rng = np.random.default_rng(0)
    held = [coverage(rng, 50, 4, BETA * rng.lognormal(0, spread, 50)) for _ in range(40)]
    assert 0.92 <= np.mean(held) <= most


@pytest.mark.parametrize(
    "elapsed", [np.full(3, SPACING), np.array([40.0, 250, 90, 600, 170])], ids=["equal", "unequal"]
)
def test_forecasts_match_the_documented_model_summed_over_a_grid(elapsed):
    _, times, levels = simulate(np.random.default_rng(0), 8, elapsed)
    wear, time, total = np.diff(levels), times[-1], levels[:, -1]
    centre = np.log([3 / elapsed.mean(), 15, stats.gmean(total / time)])
    axes = [np.linspace(-2.5, 3.5, 41), np.linspace(-5, 7, 41), np.linspace(-1, 1, 41)]
    offsets = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    alpha, r, mu = np.exp(centre + offsets).T[:, :, None]
    s = r * mu / alpha
    a, b = r + alpha * time, s + total
    log_density = (
        -0.5 * ((offsets / [2.5, 1.5, 3.0]) ** 2).sum(axis=1)
        + alpha[:, 0] * (elapsed * np.log(wear)).sum()
        - len(wear) * special.gammaln(alpha * elapsed).sum(axis=1)
        + (special.gammaln(a) - special.gammaln(r) + r * np.log(s) - a * np.log(b)).sum(axis=1)
    )
    weights = special.softmax(log_density)
    kept, left = weights > 1e-8, THRESHOLD - total

    def failed_by(z):
        outlasts = special.betainc(alpha[kept] * z, a[kept], left / (left + b[kept]))
        return 1 - weights[kept] @ outlasts

    lives = lives_of(times, levels)
    rul = create_model("pooled").fit(lives).forecast(lives, horizons=[4000])
    assert failed_by(rul.lower) == pytest.approx(0.025, abs=0.003)
    assert failed_by(rul.median) == pytest.approx(0.5, abs=0.01)
    assert failed_by(rul.upper) == pytest.approx(0.975, abs=0.003)
    assert rul.p_fail[:, 0] == pytest.approx(failed_by(4000), abs=0.01)
    means = weights @ ((a * left / b + 0.5) / alpha)
    assert rul.mean == pytest.approx(means, rel=0.005)


def test_a_large_fleet_with_jitter_gives_back_its_parameters():
    rng = np.random.default_rng(0)
    _, times, levels = simulate(rng, 6000, SPACING * rng.uniform(0.2, 2, 8))
    found = create_model("pooled").fit(lives_of(times, levels)).parameters()
    truth = {"alpha": ALPHA, "beta": BETA, "wear_rate": ALPHA / BETA, "rate_spread": 20**-0.5}
    assert found == pytest.approx(truth, rel=0.04)


def test_a_new_unit_starts_from_what_the_fleet_knows():
    _, times, levels = simulate(np.random.default_rng(0), 100, np.full(8, SPACING))
    posterior = create_model("pooled").fit(lives_of(times, levels))
    rul = posterior.forecast(lives_from_readings("new", [0], [0], THRESHOLD))
    assert rul.median == pytest.approx([THRESHOLD * BETA / ALPHA], rel=0.08)
    assert 2 < rul.upper[0] / rul.lower[0] < 3.2


def test_backward_steps_do_not_inflate_the_wear_rate():
    rng = np.random.default_rng(0)
    levels = 0.1 * np.arange(60) + rng.normal(0, 0.2, (30, 60))
    assert (np.diff(levels) < 0).mean() > 0.3
    found = create_model("pooled").fit(lives_of(np.arange(60), levels)).parameters()
    assert found["wear_rate"] == pytest.approx(0.1, rel=0.03)


def test_identical_steps_give_a_narrow_interval_about_the_straight_line():
    lives = lives_of(np.arange(5), np.tile(np.arange(5.0), (3, 1)))
    rul = create_model("pooled").fit(lives).forecast(lives)
    assert (rul.lower < 6).all() and (rul.upper > 6).all()
    assert np.array([rul.lower, rul.upper]) == pytest.approx(6, rel=0.02)


def test_a_fleet_without_wear_has_no_posterior():
    with pytest.raises(ImproperError, match="no unit has moved"):
        create_model("pooled").fit(lives_of([0, 1, 2], [[1, 1, 0.5]]))


@pytest.mark.parametrize("name", ["pooled", "paper", "homogeneous"])
def test_a_posterior_reads_well_and_refuses_a_level_in_percent(name):
    lives = lives_of([0, 1, 2], [[0, 1, 3], [0, 2, 3]])
    posterior = create_model(name).fit(lives)
    assert repr(posterior).startswith(f"<{name} posterior: alpha=")
    with pytest.raises(ValueError, match=r"such as 0\.95"):
        posterior.forecast(lives, level=95)
