"""The failures of several fleets together, against simulated families whose truth is known."""

import numpy as np
import pytest
from scipy.special import ndtr

from prognostics.planning.totals import total_counts

DRAWS = 4000


def moments(chances):
    """Of chances by scenario and life, for one horizon."""
    return np.array([chances.sum(axis=1), (chances * (1 - chances)).sum(axis=1)])[..., None]


def quantile(members, probability):
    counts = total_counts(sum(each.shape[1] for each in members), list(map(moments, members)))
    return counts.quantile(probability)[0]


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("doubt", [0, 0.1, 0.5])
@pytest.mark.parametrize(
    ("members", "units", "risk"),
    [(2, 10, -1), (10, 3, -3), (5, 100, -2), (2, 200, 0), (20, 30, -2)],
)
def test_the_range_holds_whether_or_not_they_err_alike(members, units, risk, doubt, shared):
    rng, truth, told = np.random.default_rng(0), 0, []
    errors = np.broadcast_to(rng.normal(size=(1 if shared else members, DRAWS)), (members, DRAWS))
    for number, error in enumerate(errors):
        chances = ndtr(rng.normal(risk, 1, units) + doubt * error[:, None])
        truth += (rng.random(chances.shape) < chances).sum(axis=1)
        scenarios = (64, 100)[number % 2]
        evenly = error.argsort()[((np.arange(scenarios) + 0.5) * DRAWS / scenarios).astype(int)]
        told.append(chances[rng.permutation(evenly)])
    lower, upper = quantile(told, 0.05), quantile(told, 0.95)
    assert (truth < lower).mean() < 0.06 and (truth > upper).mean() < 0.06
    if shared:
        assert upper - lower <= 1.1 * np.ptp(np.quantile(truth, [0.05, 0.95])) + 1


def test_rare_failures_add_up_though_no_member_needs_a_spare():
    member = np.full((1, 1), 0.04)
    assert (quantile([member], 0.95), quantile([member] * 30, 0.95)) == (0, 3)


def test_a_pool_needs_fewer_spares_than_its_members_apart():
    member = np.full((1, 100), 0.05)
    assert (quantile([member], 0.95), quantile([member] * 10, 0.95)) == (9, 62)


def test_sure_failures_are_sure_together():
    members = [np.array([[1.0, 1, 1, 0, 0]])] * 2
    assert quantile(members, 0.05) == quantile(members, 0.95) == 6
