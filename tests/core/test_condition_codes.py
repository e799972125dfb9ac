from math import isnan

from prognostics.life.conditions import encode
from wearcast.core.conditions import MOST_WORDS, Encoder


def test_a_row_follows_the_fleets_names_and_keeps_what_is_left_out():
    encoder = Encoder(["load", "stock"], {})
    first = encoder.row({"stock": " steel ", "load": "0.5", "colour": "red"})
    assert first == [0.5, encode("steel")]
    assert encoder.row({"load": 2, "stock": ""}, first) == [2, encode("steel")]
    assert all(map(isnan, encoder.row(None)))


def test_the_vocabulary_is_bounded_and_forgets_dropped_conditions():
    words = {"colour": ["red"]}
    encoder = Encoder(["job"], words)
    codes = {encoder.row({"job": f"order {number}"})[0] for number in range(200)}
    assert len(codes) == 200 and list(words) == ["job"] and len(words["job"]) == MOST_WORDS
