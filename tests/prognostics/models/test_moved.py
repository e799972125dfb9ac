"""When a fit has to be made again."""

import numpy as np
import pytest

from prognostics import create_model
from prognostics.models.moved import failures_have_moved, wear_has_moved, with_failures
from support.fleets import gamma_paths, lives_of

LEVELS = gamma_paths(100, 30, 1 / 25)


def up_to(step, levels=LEVELS, scale=1.0):
    return lives_of(levels[:, : step + 1], np.arange(step + 1) * scale)


@pytest.mark.parametrize("scale", [1.0, 3600.0])
def test_steady_wear_moves_once_it_was_seen_a_quarter_longer(scale):
    before = up_to(12, scale=scale)
    moved = [wear_has_moved(before, up_to(step, scale=scale)[::-1]) for step in (12, 13, 14, 16)]
    assert moved == [False, False, False, True]


def test_a_fit_to_a_few_lives_does_not_stand_as_long():
    straight = np.outer(np.linspace(0.01, 0.02, 30), np.arange(31))
    assert not wear_has_moved(up_to(20, straight), up_to(21, straight))
    assert wear_has_moved(up_to(20, straight[:3]), up_to(21, straight[:3]))


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_one_epoch_at_another_pace_moves(factor):
    levels = LEVELS.copy()
    levels[:, 13] = levels[:, 12] + factor * (levels[:, 13] - levels[:, 12])
    assert wear_has_moved(up_to(12), up_to(13, levels))


def test_one_corrected_reading_moves():
    levels = LEVELS.copy()
    levels[0, 12] -= 0.001
    assert wear_has_moved(up_to(12), up_to(12, levels))


def test_a_long_record_does_not_hide_new_lives():
    def fleet(step):
        lives = np.concatenate([up_to(12), up_to(step, LEVELS[:10])])
        lives["key"] = np.arange(len(lives))
        return lives

    assert not wear_has_moved(fleet(10), fleet(11))
    assert wear_has_moved(fleet(10), fleet(17))


@pytest.mark.parametrize(
    ("before", "now", "moved"),
    [(0, 0, False), (0, 1, True), (9, 10, True), (30, 32, False), (30, 34, True), (30, 29, True)],
)
def test_each_of_the_first_failures_counts(before, now, moved):
    old, new = up_to(5), up_to(5)
    old["broke_after"][:before] = new["broke_after"][:now] = 5
    assert failures_have_moved(old, new) == moved


@pytest.mark.parametrize("name", ["auto", "pooled"])
def test_failures_are_learned_as_a_whole_fit_would(name):
    model, lives = create_model(name), up_to(22)
    whole, standing = model.fit(lives), model.fit(up_to(19))
    taught = with_failures(standing, lives)
    assert standing.failures < taught.failures == whole.failures
    running = lives[lives["distance"] > 0.1]
    gaps = taught.forecast(running).median / whole.forecast(running).median - 1
    assert np.median(np.abs(gaps)) < 0.03
