"""Readings with signals, beside a value or in its place."""

import pytest

from support.decoding import Fleet, plain
from wearcast.config import FleetConfig

READING = "w/f/7/reading"


@pytest.fixture
def fleet_of(monkeypatch):
    def make(gauged=False, epoch=100, **settings):
        monkeypatch.setattr(FleetConfig, "signals", ("rms", "peak"))
        monkeypatch.setattr(FleetConfig, "gauged", gauged)
        return Fleet(epoch, **settings)

    return make


def test_signals_stand_in_for_the_value_and_may_come_apart(fleet_of):
    array = [
        {"time": 31, "signals": {"rms": "1.2", "peak": None, "other": 1}, "value": 5},
        {"time": 31, "signals": {"peak": 9}},
    ]
    assert fleet_of().read(READING, array) == [
        ("7", 31, 0, {"rms": 1.2}),
        ("7", 31, 0, {"peak": 9}),
    ]


@pytest.mark.parametrize("bad", ["loud", float("nan"), 1e31, [1], True])
def test_a_bad_signal_is_reported_and_costs_only_itself(fleet_of, bad):
    warning = fleet_of().refusal(READING, {"time": 31, "signals": {"rms": bad, "peak": 9}})
    assert "`rms`" in str(warning) and plain(warning.kept) == [("7", 31, 0, {"peak": 9})]


@pytest.mark.parametrize("body", [{"value": 1}, {"signals": {"RMS": 1}}, {"signals": [1]}])
def test_a_reading_with_none_of_the_fleets_signals_is_refused(fleet_of, body):
    refusal = fleet_of().refusal(READING, {"time": 31} | body)
    assert '"signals": {"rms": 1.2}' in str(refusal) and not refusal.kept


def test_beside_a_gauge_the_value_is_needed_and_the_signals_are_not(fleet_of):
    fleet, signals = fleet_of(gauged=True), {"time": 31, "signals": {"rms": 2}}
    assert fleet.read(READING, signals | {"value": 1}) == [("7", 31, 1, {"rms": 2})]
    assert fleet.read(READING, {"time": 31, "value": 1}) == [("7", 31, 1)]
    assert fleet.refusal(READING, signals).reason == "malformed"
