import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics.life.record import LIFE, begin, move_threshold, observe, trace
from prognostics.life.stretches import COUNT, knots
from support.fleets import lives_of

readings = st.lists(
    st.tuples(st.integers(0, 2), st.floats(0.01, 5), st.floats(-0.2, 1.2), st.booleans()),
    min_size=1,
    max_size=80,
)


def test_a_life_fits_in_800_bytes():
    assert LIFE.itemsize <= 800


def test_keeping_statistics_needs_no_scipy():
    code = "import sys, prognostics.life.record; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@given(readings, st.lists(st.integers(0, 80), max_size=5))
def test_a_record_depends_on_its_own_readings_alone_however_they_are_split(taken, cuts):
    rows, gaps, distances, ends = map(np.array, zip(*taken, strict=True))
    columns = rows, gaps.cumsum(), distances, ends
    whole, split, apart = (begin(np.zeros(3), 1.0) for _ in range(3))
    observe(whole, *columns)
    for part in np.split(np.arange(len(rows)), sorted(cuts)):
        observe(split, *(column[part] for column in columns))
    for row in (2, 0, 1):
        observe(apart, *(column[rows == row] for column in columns))
    assert whole.tobytes() == split.tobytes() == apart.tobytes()


def test_models_see_a_reading_only_once_its_epoch_has_ended():
    life = lives_of([0, 0.1, 0.2])
    shown = np.array(knots(life["stretches"]))
    observe(life, np.array([0]), np.array([2.5]), np.array([0.7]), np.array([False]))
    assert np.array_equal(knots(life["stretches"]), shown)
    assert (life["time"], life["distance"]) == (2, 0.8)


def test_a_failure_is_shown_without_waiting_for_its_epoch():
    life = lives_of([0, 0.4, 0.8])
    observe(life, np.array([0]), np.array([2.5]), np.array([-0.1]), np.array([False]))
    assert life["stretches"]["end"][0] == pytest.approx([2.5, 1.1])


def test_stretches_keep_every_reading_of_a_long_life():
    levels = np.linspace(0, 0.9, 600) + np.random.default_rng(0).normal(0, 0.01, 600)
    count, age, wear = (values[:, 0] for values in knots(lives_of(levels)["stretches"]))
    assert count.sum() == 600 and len(count) == COUNT + 1
    assert count @ age == pytest.approx(np.arange(600).sum())
    assert count @ wear == pytest.approx((levels - levels[0]).sum(), rel=1e-4)


def test_the_trace_follows_a_knee():
    def curve(times):
        return 0.2 * times / 400 + 0.75 * (times / 400) ** 8

    times, distances = trace(lives_of(curve(np.arange(401))))
    assert (times[0], times[-1]) == (0, 400)
    everywhere = np.arange(401)
    assert np.interp(everywhere, times, 1 - distances) == pytest.approx(curve(everywhere), abs=0.02)


def test_a_spike_leaves_no_mark_but_a_lasting_jump_does():
    line = np.linspace(0, 0.4, 13)
    spiked, jumped = line + 0.5 * (np.arange(13) == 6), line + 0.5 * (np.arange(13) >= 6)
    assert 1 - trace(lives_of(spiked))[1] == pytest.approx(line, abs=1e-6)
    assert 1 - trace(lives_of(jumped))[1] == pytest.approx(jumped, abs=1e-6)


def test_the_trace_of_a_fresh_life_is_its_first_reading():
    times, distances = trace(begin(5.0, 2.0))
    assert set(times) == {5} and set(distances) == {2}


def test_a_moved_threshold_gives_the_record_that_it_would_have_had():
    levels = np.linspace(0, 0.7, 40) ** 2
    moved, fresh = lives_of(levels), lives_of(levels, threshold=1.25)
    move_threshold(moved, 0.25)
    assert np.array(trace(moved)) == pytest.approx(np.array(trace(fresh)))
