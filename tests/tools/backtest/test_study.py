"""What a backtest may know, and what it takes for the truth."""

import numpy as np
import pytest
from msgspec.structs import replace

from prognostics.models.catalog import MODELS
from support.fleets import THRESHOLD, history_of, paths, rows_of
from wearcast.core.settings import Rule, Settings
from wearcast.tools.backtest.study import backtest

SETTINGS = Settings(
    name="test", threshold=THRESHOLD, epoch=1, costs=(1, 10), rules=(Rule("soon", 12, 0.5, 0.25),)
)


def study_of(rows, models=("pooled",), **changes):
    return backtest(history_of(rows), replace(SETTINGS, **changes), models)


def straight(unit, rate, times):
    return [(unit, time, rate * time + 0.02 * (time % 2)) for time in times]


def test_no_forecast_advice_or_alert_depends_on_later_readings():
    levels, cut = paths(np.random.default_rng(0), 8, 16), 9
    faster = levels.copy()
    faster[:, cut + 1 :] += 0.7 * np.arange(1, 17 - cut)
    one, other = (study_of(rows_of(made), MODELS) for made in (levels, faster))
    early_alerts = 0
    for model in (*MODELS, "line"):
        for a, b in zip(one.trials[model].tracks, other.trials[model].tracks, strict=True):
            assert np.isfinite(a.failure[cut, 1])
            np.testing.assert_array_equal(a.failure[: cut + 1], b.failure[: cut + 1])
            np.testing.assert_array_equal(a.replace_at[: cut + 1], b.replace_at[: cut + 1])
            assert a.failure[cut + 1, 1] > b.failure[cut + 1, 1]
            if a.alerts[0] <= cut or b.alerts[0] <= cut:
                assert a.alerts == b.alerts
                early_alerts += 1
    assert early_alerts


def test_a_unit_that_starts_later_teaches_nothing_to_those_before_it():
    rows = rows_of(paths(np.random.default_rng(1), 5, 12))
    later = [("z", 20 + time, 1.5 * time + 0.1 * (time % 3)) for time in range(8)]
    one, other = study_of(rows, ["auto"]), study_of(rows + later, ["auto"])
    for a, b in zip(one.first.tracks, other.first.tracks[:5], strict=True):
        np.testing.assert_array_equal(a.failure, b.failure)


def seasoned(levels):
    """The first half of the units live their lives before the others begin."""
    half = len(levels) // 2
    return [(u, t + 100 * (int(u[1:]) >= half), v) for u, t, v in rows_of(levels)]


def test_the_rivals_learn_only_from_failures_that_have_happened():
    levels = paths(np.random.default_rng(0), 12, 40)
    faster = levels.copy()
    faster[6:, 11:] += np.arange(1, 31)
    one, other = (study_of(seasoned(made), costs=None) for made in (levels, faster))
    for rival in ("age", "similar"):
        for a, b in zip(one.trials[rival].tracks, other.trials[rival].tracks, strict=True):
            assert np.isfinite(a.failure[10]).all()
            np.testing.assert_array_equal(a.failure[:11], b.failure[:11])


def test_in_a_seasoned_fleet_the_rivals_are_honest_and_knowing_the_level_helps():
    study = study_of(seasoned(paths(np.random.default_rng(0), 120, 60)), costs=None)
    errors = {}
    for rival in ("age", "similar"):
        answers = study.trials[rival].answers
        later = answers.life >= 60
        assert 0.87 < answers.held()[later].mean() < 0.995
        errors[rival] = np.abs(answers.ends[:, 1] - answers.truth)[later].mean()
    assert errors["similar"] < 0.7 * errors["age"]


def test_lives_end_where_they_cross_or_are_last_seen():
    rows = [
        *[("crosses", 100 + time, 1.5 * time) for time in range(12)],
        *straight("runs", 0.5, range(9)),
        *straight("wild-time", 0.5, [0, 1, 2, 3, 4, 5000]),
        ("once", 0, 1.0),
        *[("born-failed", time, 11.0) for time in range(3)],
    ]
    study = study_of(rows)
    assert [(life.unit, life.end, life.failed) for life in study.lives] == [
        ("crosses", pytest.approx(10 / 1.5), True),
        ("runs", 8, False),
        ("wild-time", 4, False),
    ]
    assert study.left_out == 2


@pytest.mark.parametrize(("confirm", "ends_before", "came_back"), [(1, 5, True), (2, 20, False)])
def test_a_spike_is_a_failure_only_if_the_daemon_would_say_so(confirm, ends_before, came_back):
    rows = [(u, t, 30 if t == 5 else v) for u, t, v in straight("a", 0.51, range(25))]
    life, _ = study_of(rows + straight("b", 0.4, range(12)), confirm=confirm).lives
    assert (np.ceil(life.end), life.came_back) == (ends_before, came_back)


def test_auto_replace_splits_a_unit_into_its_parts():
    rows = [("a", time, 0.9 * (time % 14) + 0.02 * (time % 2)) for time in range(36)]
    lives = study_of(rows, auto_replace=True).lives
    assert [(life.number, life.start, life.failed) for life in lives] == [
        (1, 0, True),
        (2, 14, True),
        (3, 28, False),
    ]


def test_cutting_lives_short_neither_flatters_nor_wrongs_a_model():
    rng = np.random.default_rng(2)
    levels = paths(rng, 400, 60)
    whole, cut = (
        study_of(rows_of(levels, last), level=0.6, costs=None).first
        for last in (None, rng.integers(8, 34, 400))
    )
    assert cut.score.failures < 0.6 * whole.score.failures
    assert cut.score.typical_life == pytest.approx(whole.score.typical_life, rel=0.03)
    for side in ("early", "inside", "late"):
        truth = getattr(whole.score.coverage, side)
        assert getattr(cut.score.coverage, side) == pytest.approx(truth, abs=0.03)
    assert whole.score.coverage.inside == pytest.approx(0.6, abs=0.05)
    # Counting every interval that was not disproved would flatter it.
    assert cut.answers.held().mean() > whole.score.coverage.inside + 0.1
