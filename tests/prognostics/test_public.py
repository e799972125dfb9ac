import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import prognostics
from prognostics import create_model, lives_from_readings, planning, published

LIBRARY_PAGE = Path(__file__).parents[2] / "docs" / "guides/library.md"


def test_importing_loads_neither_scipy_nor_the_daemon():
    code = "import sys, prognostics; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "prognostics.life.record" in loaded
    assert not {"scipy", "wearcast"} & set(loaded)


@pytest.mark.parametrize("package", [prognostics, planning, published])
def test_the_docs_list_exactly_the_public_names(package):
    item = LIBRARY_PAGE.read_text().split(f"\n- `{package.__name__}`: ")[1].partition(".")[0]
    assert sorted(re.findall(r"`(\w+)`", item)) == sorted(package.__all__)
    assert all(hasattr(package, name) for name in package.__all__)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("weibull", {}, "no model 'weibull': choose from auto"),
        ("paper", {"sampler": "nuts"}, "no sampler 'nuts'"),
        ("paper", {"sampler": "gibbs"}, "homogeneous model only"),
        ("paper", {"delta": -1}, "0 or more"),
        ("paper", {"delta": 1, "omega": 0.5}, "both omega and lambda"),
        ("paper", {"omega": 0.4, "lam": 0.5}, "set delta as well"),
        ("homogeneous", {"delta": 1, "omega": 0.6, "lam": 0.5}, "omega must be below 0.5"),
    ],
)
def test_bad_settings_are_refused_with_the_reason(name, settings, message):
    with pytest.raises(ValueError, match=message):
        create_model(name, **settings)


def test_a_shuffled_table_and_a_matrix_give_the_same_lives():
    rng = np.random.default_rng(0)
    names, times, values = np.array(list("cab")), np.arange(5.0), rng.random((3, 5)).cumsum(axis=1)
    matrix = lives_from_readings(names[:, None], times, values, 10)
    order = np.r_[0, 5, 10, rng.permutation(np.setdiff1d(np.arange(15), [0, 5, 10]))]
    columns = np.repeat(names, 5), np.tile(times, 3), values.ravel()
    table = lives_from_readings(*(column[order] for column in columns), 10)
    assert table.tobytes() == matrix.tobytes()
    assert matrix["distance"] == pytest.approx(10 - values[:, -1])


def test_a_falling_value_is_the_mirror_of_a_rising_one():
    rising = lives_from_readings("a", [0, 1, 2], [0, 1, 3], 10)
    falling = lives_from_readings("a", [0, 1, 2], [20, 19, 17], 10, "falling")
    assert falling.tobytes() == rising.tobytes()


def test_a_missing_reading_does_not_move_a_units_place():
    lives = lives_from_readings(list("abab"), [0, 0, 1, 1], [np.nan, 0, 7, 1], 10)
    assert lives["distance"].tolist() == [3, 9]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((list("bab"), [1, 1, 1], [0, 1, 2], 10), "unit b has two readings at time 1"),
        ((list("ab"), [0, 0], [0, np.nan], 10), "unit b has no value"),
        (("a", [0, np.nan], [0, 1], 10), "finite"),
        (("a", [0, 1], [0, np.inf], 10), "finite"),
        (("a", [0, 1], [0, 1], 10, "up"), "'rising' or 'falling'"),
    ],
)
def test_bad_readings_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lives_from_readings(*arguments)
