"""Shares are bounded, and together they teach what one fleet with all their lives would."""

import subprocess
import sys

import numpy as np
import pytest

from prognostics import MODELS, ImproperError, create_model, effects, health, what_if
from prognostics.life.record import LIFE, has_failed, move_threshold
from prognostics.models.auto.recency import recency
from prognostics.models.auto.sample import Sample
from prognostics.models.family import fit_in_family, leaning, share_of
from prognostics.models.family.share import merged
from prognostics.models.family.translation import rekey, translated, with_headroom
from support.fleets import fleet_of, lives_of
from support.loads import heated
from support.machines import NAMES, Machines

auto = create_model("auto")


def ends(posterior, lives):
    forecast = posterior.forecast(lives[~has_failed(lives)])
    return np.array([forecast.lower, forecast.median, forecast.upper])


def at_every_age(units, seed=0):
    rng = np.random.default_rng(seed)
    levels = fleet_of("straight", rng, units)[0]
    levels[np.arange(levels.shape[1]) > rng.integers(1, 80, (units, 1))] = np.nan
    return lives_of(levels)


@pytest.fixture(scope="module")
def large():
    return at_every_age(5000)


@pytest.fixture(scope="module")
def small():
    return at_every_age(40)


def test_a_share_is_bounded_and_counts_the_whole_fleet(large):
    share = share_of(np.tile(large, 10))
    assert share.lives.nbytes < 700_000
    assert share.size == pytest.approx(10 * len(large))
    assert share.counts @ has_failed(share.lives) == pytest.approx(10 * has_failed(large).sum())


def test_a_share_ignores_order_and_is_a_copy(large):
    shuffled = np.random.default_rng(0).permutation(large)
    share = share_of(shuffled)
    shuffled["distance"] = 0
    assert share.lives.tobytes() == share_of(large).lives.tobytes()


def test_many_shares_merge_into_the_sample_of_the_whole(large):
    first, *rest = (share_of(large[part::20]) for part in range(20))
    pool = merged(first, rest)
    found, wanted = Sample.of(pool.lives, pool.counts), Sample.of(large)
    assert found.lives.tobytes() == wanted.lives.tobytes()
    assert found.stands_for == pytest.approx(wanted.stands_for)
    assert found.failures == wanted.failures


def test_sites_with_the_same_unit_names_are_sampled_at_their_true_rate(large):
    shares = [share_of(large) for _ in range(100)]
    for turn, share in enumerate(shares[1:], 1):
        rekey(share, turn)
    pool = merged(shares[0], shares[1:])
    sample = Sample.of(pool.lives, pool.counts)
    failed = has_failed(sample.lives)
    assert len(np.unique(sample.lives["time"][failed])) > 20
    share_failed = failed.sum() / sample.stands_for.sum()
    assert share_failed == pytest.approx(has_failed(large).mean(), rel=0.2)


@pytest.mark.parametrize("name", MODELS)
def test_without_shares_nothing_changes(name, small):
    model = create_model(name)
    posterior = fit_in_family(model, small, {})
    assert np.array_equal(ends(posterior, small), ends(model.fit(small), small))
    assert leaning(posterior) == {}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("fleet", ["small", "large"])
def test_a_half_forecasts_as_the_whole(name, fleet, request):
    model, whole = create_model(name), request.getfixturevalue(fleet)
    own, wanted = whole[0::2], model.fit(whole)
    posterior = fit_in_family(model, own, {"other": share_of(whole[1::2])})
    assert leaning(posterior) == {"other": 1.0}
    assert ends(posterior, own[:50]) == pytest.approx(ends(wanted, own[:50]), rel=0.03)
    assert posterior.basis(own).failures == wanted.basis(own).failures


def test_a_half_with_conditions_forecasts_as_the_whole():
    fleet = heated(0, "switching", 32)
    words = np.where(fleet.conditions["heat"] > 60, "hot", "cool")
    seen = np.where(np.arange(32) % 4 < 2, 400, 12)
    whole = fleet.lives(seen, conditions={"heat": words})
    # The other site meets the words in its own order, and names a further condition first.
    theirs = fleet.lives(seen, slice(1, None, 2), {"shift": 1.0, "heat": words})
    theirs["key"] = whole["key"][1::2]
    posterior, wanted = fit_in_family(auto, whole[0::2], {"b": share_of(theirs)}), auto.fit(whole)
    assert ends(posterior, whole) == pytest.approx(ends(wanted, whole))
    assert effects(posterior, ["hot", "cool"]) == effects(wanted, ["hot", "cool"]) != []
    hot, cool = (ends(what_if(posterior, {"heat": x}), whole)[1] for x in ("hot", "cool"))
    assert (hot < 0.8 * cool).all()


def test_a_half_with_signals_in_another_order_forecasts_as_the_whole():
    machines = Machines.run(24, 0).until(np.where(np.arange(24) % 4 < 2, 999, 40))
    whole, theirs = machines.lives(), machines.lives(NAMES[::-1])[1::2]
    posterior, wanted = fit_in_family(auto, whole[0::2], {"b": share_of(theirs)}), auto.fit(whole)
    assert ends(posterior, whole) == pytest.approx(ends(wanted, whole))
    assert health(posterior, whole).index == pytest.approx(health(wanted, whole).index)


def test_shares_that_can_teach_nothing_are_passed_over(small):
    shares = {
        "empty": share_of(np.zeros(0, LIFE)),
        "new": share_of(lives_of([[0.0]])),
        "other sensors": share_of(Machines.run(3, 0).lives()),
    }
    posterior = fit_in_family(auto, small, shares)
    assert leaning(posterior) == dict.fromkeys(shares, 0.0)
    assert np.array_equal(ends(posterior, small), ends(auto.fit(small), small))
    with pytest.raises(ImproperError, match="second reading"):
        fit_in_family(auto, lives_of([[0.0]]), shares)


def test_a_fit_leaves_the_shares_as_they_were(small):
    share = share_of(small, limit=2.0)
    before = share.lives.tobytes()
    fit_in_family(auto, small[:3], {"a": share, "b": share}, limit=1.0)
    assert share.lives.tobytes() == before


@pytest.mark.parametrize(("further", "moved"), [(0.5, True), (-0.3, True), (0.5, False)])
def test_another_threshold_is_moved_unless_the_way_is_the_same(small, further, moved):
    theirs = small.copy()
    move_threshold(theirs, further * moved)
    seen = translated(share_of(theirs, limit=1 + further), share_of(small, limit=1.0))
    assert seen.lives["start_distance"] == pytest.approx(1.0)


@pytest.mark.parametrize("field", ["cohort", "start_time"])
def test_a_new_site_is_not_taken_for_the_past_of_a_family_that_has_changed(field):
    """Their early lives lasted twice as long as their late ones, and the site's count as late."""
    levels = fleet_of("straight", np.random.default_rng(0), 60)[0]
    old, new = lives_of(levels[:30], 2.0 * np.arange(201)), lives_of(levels[30:57])
    theirs, own = np.concatenate([old, new]), lives_of(levels[57:, :10])
    if field == "cohort":
        theirs["cohort"], own["cohort"] = [7] * 30 + [8] * 27, 1
    else:
        for name in ("start_time", "time"):
            theirs[name] += [5000] * 30 + [5200] * 27
    pool = merged(with_headroom(share_of(own)), [translated(share_of(theirs), share_of(own))])
    sample = Sample.of(pool.lives, pool.counts)
    weights, failed = recency(sample), has_failed(sample.lives)
    assert weights[~failed] == pytest.approx([1, 1, 1], abs=0.1)
    assert (weights[failed] < 0.1).sum() == 30


def test_a_share_needs_no_scipy():
    code = "import sys, prognostics.models.family; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
