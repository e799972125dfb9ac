"""Whatever arrives, the decoder gives sound readings or a printable refusal.

FUZZ_EXAMPLES sets how long the search runs.
"""

import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.decoding import Fleet, check_message
from support.fuzz_seeds import SEEDS

SEARCH = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "300")))
CASES = st.sampled_from([(seed, place) for seed in SEEDS for place in range(len(seed.messages))])
TOKENS = rb'NaN -0 1e400 1e-400 null true \ud800 \u0000 \uffff 18446744073709551616 [ { " \ = ,'
EDGES = ["0001-01-01T00:00:00", "9999-12-31T23:59:59", "0001-01-01T00:00:00+23:59", "20250301"]
LEAVES = st.one_of(
    st.sampled_from([None, True, "", "\ud800", "unavailable", 2**53 + 1, 2**63, 10**400, *EDGES]),
    st.integers(),
    st.floats(),
    st.floats().map(str),
    st.text(st.characters(), max_size=8),
    st.datetimes().map(lambda date: date.isoformat()),
    st.datetimes().map(lambda date: f"{date.isoformat()}999-11:30"),
)


def check(seed, place, payload, retained):
    fleet = Fleet(**seed.settings)
    for message in seed.messages[:place]:
        check_message(fleet, *message)
    check_message(fleet, seed.messages[place][0], payload, retained)
    for message in seed.messages[place + 1 :] if "source" in seed.settings else ():
        check_message(fleet, *message)  # What it has left in memory does no harm.


@SEARCH
@given(CASES, st.booleans(), st.data())
def test_any_bytes_spliced_into_a_good_message(case, retained, data):
    seed, place = case
    payload = seed.messages[place][1]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(payload)))
        piece = data.draw(st.binary(max_size=4) | st.sampled_from(TOKENS.split()))
        payload = payload[:start] + piece + payload[start + data.draw(st.integers(0, 8)) :]
    check(seed, place, payload, retained)


@SEARCH
@given(CASES, st.binary(max_size=200))
def test_any_bytes_at_all(case, payload):
    check(*case, payload, retained=False)


@SEARCH
@given(CASES, st.booleans(), st.data())
def test_any_value_in_any_field_of_a_good_message(case, retained, data):
    def changed(node):
        if not isinstance(node, dict | list) or not data.draw(st.integers(0, 9)):
            return data.draw(LEAVES | st.just([node]) | st.just({"value": node}))
        key = data.draw(st.sampled_from(list(node) if type(node) is dict else range(len(node))))
        node[key] = changed(node[key])
        return node

    seed, place = case
    payload = seed.messages[place][1]
    document = json.loads(payload) if payload.startswith((b"{", b"[")) else 1
    check(seed, place, json.dumps(changed(document)).encode(), retained)


@SEARCH
@given(st.text(st.characters(codec="utf-8") | st.sampled_from("%2F0/"), max_size=12))
def test_any_name_in_a_topic(name):
    fleet = Fleet(source={"topic": "t/{unit}"})
    check_message(fleet, f"w/f/{name}/reading", b'{"value": 1}')
    check_message(fleet, f"t/{name}", b"1")


@pytest.mark.parametrize(
    "payload",
    [
        b'{"time": "2025-03-01T\x94\x94:00:00Z", "value": 1}',
        rb'{"time": "4050-04-01T07:00\ud800:00", "value": 1}',
    ],
)
def test_what_fuzzing_has_found_is_refused(payload):
    assert check_message(Fleet(timezone="Europe/Berlin"), "w/f/7/reading", payload) == []


def test_a_fault_in_the_decoder_costs_only_its_message(monkeypatch):
    monkeypatch.setattr("wearcast.inputs.messages.fields.document", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in str(Fleet().refusal("w/f/7/reading", "1", internal=True))
