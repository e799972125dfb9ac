import numpy as np
import pytest

from prognostics import lives_from_readings
from prognostics.life import conditions
from prognostics.life.conditions import convert, encode, latest, life_dtype
from prognostics.life.record import LIFE

TIMES = np.cumsum(np.random.default_rng(0).exponential(1.0, 200))


def life_with(**given):
    return lives_from_readings("a", TIMES, TIMES / 100, 10, conditions=given)


def totals(life, name):
    """Over the whole life: the time known, ∫x, ∫x², and the time on each word."""
    cells = life["conditions"]["each"][name]["cells"][0].astype(float)
    known, mean, deviation, _, *words = cells.T
    moments = [known, known * mean, known * (mean**2 + deviation**2), *words]
    return np.array(moments) @ conditions.spans(life)[0]


def test_a_fleet_without_conditions_pays_nothing_and_each_costs_the_same():
    assert life_dtype([]) is LIFE and life_with().dtype == LIFE
    sizes = [life_dtype(list("abc")[:count]).itemsize for count in (1, 2, 3)]
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0] < 600


def test_joining_periods_keeps_the_moments_of_a_number():
    load = 0.5 + np.random.default_rng(1).normal(size=200)
    powers = load[1:] ** np.arange(3)[:, None]
    assert totals(life_with(load=load), "load")[:3] == pytest.approx(powers @ np.diff(TIMES), 1e-4)


def test_each_word_keeps_its_time_and_further_words_count_as_unknown():
    words = np.repeat(list("abcde"), 40)
    spent = [np.diff(TIMES)[words[1:] == word].sum() for word in "abcd"]
    assert totals(life_with(stock=words), "stock") == pytest.approx([0, 0, 0, *spent], 1e-4)


@pytest.mark.parametrize("nothing", [None, np.nan, " ", np.inf])
def test_a_condition_that_is_left_out_keeps_its_last_value(nothing):
    sparse = np.array([3, *[nothing] * 99, "5", *[nothing] * 99], object)
    assert life_with(load=sparse).tobytes() == life_with(load=np.repeat([3, 5], 100)).tobytes()


def test_the_record_does_not_depend_on_how_readings_are_split_between_calls():
    load = np.random.default_rng(2).random((200, 1))
    distance = 10 - TIMES / 100
    life = conditions.begin(TIMES[0], distance[0], None, ["load"], load[:1])
    for part in np.split(np.arange(1, 200), [1, 7, 150]):
        ends = np.ones(len(part), bool)
        conditions.observe(life, part * 0, TIMES[part], distance[part], ends, load[part])
    assert life.tobytes() == life_with(load=load[:, 0]).tobytes()


def test_changing_the_list_keeps_the_path_and_the_conditions_that_stay():
    life = life_with(load=TIMES % 3, stock="steel")
    changed = convert(life, ["heat", "load"])
    assert convert(changed, []).tobytes() == life_with().tobytes()
    assert totals(changed, "load") == pytest.approx(totals(life, "load"))
    assert np.isnan(latest(changed)[0, 0]) and latest(life)[0, 1] == encode("steel")


def test_the_time_before_a_condition_was_added_is_unknown():
    life = convert(life_with(), ["load"])
    one = np.ones(1)
    conditions.observe(life, np.zeros(1, int), TIMES[-1:] + 5, one, one > 0, one[:, None])
    assert totals(life, "load")[0] == pytest.approx(5)
    assert life["conditions"]["wear"][0, -2] == pytest.approx((TIMES[-1] - TIMES[0]) / 100)


def test_a_wild_first_value_spoils_no_later_period():
    load = np.where(np.arange(200) < 2, 1e12, 0.5)
    cells = life_with(load=load)["conditions"]["each"]["load"]["cells"][0]
    assert (cells[1:, conditions.MEAN] == 0.5).all() and not cells[1:, conditions.DEVIATION].any()
