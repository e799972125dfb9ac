"""Readings with signals, beside a value or in its place."""

import msgspec
import pytest

from support.decoding import NOW, Fleet, plain
from support.sparkplug import encode

READING = "w/f/7/reading"


@pytest.fixture
def fleet_of():
    def make(gauged=False, epoch=100, **settings):
        keys = {"signals": ["rms", "peak"]} | ({} if gauged else {"threshold": None})
        return Fleet(epoch, **keys, **settings)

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


def mapped(fleet_of, rms, peak, gauged=False, epoch=100, topic="t/{unit}", **keys):
    source = {"topic": topic, "signals": {"rms": rms, "peak": peak}, **keys}
    return fleet_of(gauged, epoch, source=source)


def test_json_gives_a_reading_for_each_element_with_any_signal(fleet_of):
    fleet = mapped(fleet_of, "rms", "log[*].peak", time="log[*].h")
    message = {"log": [{"h": 1, "peak": 9}, {"h": 2, "peak": "nan"}]}
    assert fleet.read("t/7", message) == [("7", 1, 0, {"peak": 9})]
    assert fleet.read("t/7", message | {"rms": 2})[1] == ("7", 2, 0, {"rms": 2})


def test_a_lines_fields_may_be_signals_beside_a_value(fleet_of):
    keys = {"format": "influx", "time": "fields.h", "value": "fields.mm", "scale": 2}
    fleet = mapped(fleet_of, "fields.rms", "fields.peak", gauged=True, **keys)
    assert fleet.read("t/7", "m h=5,mm=1,rms=3") == [("7", 5, 2, {"rms": 3})]


def test_senml_records_of_one_time_make_one_reading(fleet_of):
    fleet = mapped(fleet_of, "rms", "peak", epoch="1h", format="senml")
    pack = [{"n": "rms", "v": 1}, {"n": "peak", "v": 2}, {"n": "peak", "v": 3, "t": -9}]
    expected = [("7", NOW - 9, 0, {"peak": 3}), ("7", NOW, 0, {"rms": 1, "peak": 2})]
    assert fleet.read("t/7", pack) == expected


@pytest.mark.parametrize(("keys", "later"), [({"time": "h"}, 2), ({"epoch": "1h"}, NOW + 2)])
def test_a_sparkplug_signal_holds_until_it_changes(fleet_of, keys, later):
    fleet = mapped(fleet_of, "rms", "peak", topic="spBv1.0/g/+/{unit}", format="sparkplug", **keys)

    def send(kind, **levels):
        metrics = [{"name": name, "double_value": level} for name, level in levels.items()]
        message = {"timestamp": int(NOW + levels["h"]) * 1000, "metrics": metrics}
        return fleet.read(f"spBv1.0/g/{kind}/7", encode(message))

    assert len(send("NBIRTH", h=1.0, rms=1.0, peak=5.0)) == 1
    fleet.restart()
    assert send("NDATA", h=2.0, rms=3.0) == [("7", later, 0, {"rms": 3, "peak": 5})]


@pytest.mark.parametrize(
    ("gauged", "keys", "words"),
    [
        (True, {"signals": {"rms": "a"}}, "a value too"),
        (False, {"signals": {"rms": "a"}, "value": "b"}, "signals and no value"),
        (False, {}, "signals and no value"),
        (False, {"signals": {"hum": "a"}}, 'add "hum" to the fleet'),
    ],
)
def test_a_source_must_map_what_its_fleet_reads(fleet_of, gauged, keys, words):
    with pytest.raises(msgspec.ValidationError, match=words):
        fleet_of(gauged, source={"topic": "t/{unit}", **keys})
