import random

import pytest

from wearcast.inputs.files.timeline import timeline

TWO_LIVES = [(0, 0), (100, 1), (200, 2), (300, 3), (0, 0), (110, 0.5), (210, 1.5)]


def table(rows):
    return "unit,time,value\n" + "".join(f"A,{time},{value}\n" for time, value in rows)


@pytest.mark.parametrize(("order", "line"), [(1, 6), (-1, 4)])
def test_a_meter_that_starts_again_needs_the_flag(files, order, line):
    content = table(TWO_LIVES[::order])
    assert f"line {line}: the meter of unit 'A' goes back from 300 to 0" in files.refusal(content)
    history = files.history(content, restarts="new-life")
    assert history.life.tolist() == [1, 1, 1, 1, 2, 2, 2]
    assert list(zip(history.time, history.value, strict=True)) == TWO_LIVES
    assert files.history(content, restarts="sort").time.tolist() == [0, 100, 110, 200, 210, 300]


def test_a_row_entered_late_is_sorted_in_with_a_warning(files):
    history = files.history(table([(0, 0), (200, 2), (300, 3), (400, 4), (100, 1)]))
    assert history.value.tolist() == [0, 1, 2, 3, 4]
    assert "--restarts new-life" in files.warnings


def test_shuffled_noisy_rows_are_sorted(files):
    rng = random.Random(1)
    rows = [(time, time + rng.randint(-3, 3)) for time in range(60)]
    assert [row[1:] for row in files.rows(table(rng.sample(rows, 60)))] == rows


def test_a_life_column_orders_the_lives(files):
    history = files.history("unit,life,time,value\nA,2,0,3\nA,1,5,2\nA,1,0,1\n")
    assert history.life.tolist() == [1, 1, 2]
    assert history.value.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("keep", "value"), [("first", 1), ("last", 2), ("mean", 1.5)])
def test_two_values_at_one_time_need_the_flag(files, keep, value):
    content = table([(0, 0), (5, 1), (5, 2)])
    refusal = files.refusal(content)
    assert "line 4" in refusal
    assert "line 3" in refusal
    assert "--duplicates" in refusal
    assert files.history(content, duplicates=keep).value.tolist() == [0, value]
    assert "skipped 1 row" in files.warnings


def test_a_meter_that_wraps_while_the_wear_goes_on_is_counted_on(files):
    rows = [(100 * step % 1200, step / 2) for step in range(5, 30)]
    history = files.history(table(rows))
    assert history.time.tolist() == [100 * step for step in range(5, 30)]
    assert "counted on where the meter of unit 'A' goes back on line 9" in files.warnings


def test_a_last_time_far_ahead_does_not_move_the_clock(files):
    history = files.history(table([*((time, time / 10) for time in range(9)), (900, 1)]))
    assert [(now, reading.time) for now, reading in timeline(history, 1)][-2:] == [(8, 8), (8, 900)]
