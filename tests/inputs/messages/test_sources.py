"""JSON, line protocol and SenML, beyond the recipes."""

import pytest
from paho.mqtt.client import topic_matches_sub

from support.decoding import NOW, Fleet, plain


def source(epoch="1h", topic="t/{unit}", **keys):
    return Fleet(epoch, source={"topic": topic, **keys})


@pytest.mark.parametrize(
    ("path", "payload"),
    [
        ("a.b", {"a": {"b": 2}}),
        ("$.a.b", {"a": {"b": "2"}}),
        ("a.b", {"a.b": 2}),
        ("a['b.c']", {"a": {"b.c": 2}}),
        ("a[0].b", {"a": [{"b": 2}, {"b": 3}]}),
        ("a[-1]", {"a": [1, 2]}),
        ("a[*]", {"a": [None, 2]}),
        ("[1]", [1, 2]),
        ("a", [{"b": 1}, {"a": 2}]),
        ("metrics[0]", {"metrics": [2]}),
    ],
)
def test_a_path_finds_its_value(path, payload):
    assert source(value=path, scale=10, offset=1).read("t/7", payload) == [("7", NOW, 21)]


@pytest.mark.parametrize("value", [None, "", "unavailable", "None", "nan", float("nan")])
def test_no_reading_is_never_the_offset(value):
    fleet = source(value="a.b", time="at", offset=5)
    assert fleet.read("t/7", {"a": {"b": value}}) == fleet.read("t/7", {"a": 1}) == []
    assert fleet.read("t/7", {"a": {"b": 0}, "at": NOW}) == [("7", NOW, 5)]


def test_a_unit_may_be_part_of_a_level_or_of_several():
    fleet = source(topic="{unit}/+/pump-{unit}/#")
    assert fleet.decoder.subscriptions[-1] == "+/+/+/#"
    assert fleet.read("north/x/pump-7", "1") == [("north/7", NOW, 1)]
    assert fleet.read("north/x/fan-7/y", "1") == []
    assert fleet.decoder.strays == []


def test_a_wide_filter_does_not_read_the_daemons_own_output():
    fleet = source(topic="#", unit="unit", value="value")
    assert fleet.read("w/other/7/forecast", {"unit": "7", "value": 1}) == []
    assert fleet.read("plant/forecast", {"unit": "7", "value": 1}) == [("7", NOW, 1)]


@pytest.mark.parametrize(
    ("keys", "payload", "words"),
    [
        ({}, {"a": 1}, "Give the source a `value` path"),
        ({"value": "a", "time": "at"}, {"a": 1}, "no `at`"),
        ({"value": "a", "unit": "id"}, {"a": 1}, "no `id`"),
        ({"value": "a", "time": "at"}, {"a": 1, "at": "1970-01-01T00:00:09Z"}, "clock is not set"),
        ({"value": "a", "scale": 1e300}, {"a": 1e20}, "limit"),
        ({"value": "a"}, "wear a=1", "`format`"),
    ],
)
def test_a_source_that_does_not_fit_says_which_key_to_check(keys, payload, words):
    assert words in str(source(**keys).refusal("t/7", payload))


def test_where_compares_numbers_as_numbers_and_true_as_true():
    fleet = source(value="v", where={"port": 2, "ok": True})
    messages = [("2", True), (2.0, True), (3, True), (2, 1)]
    batch = [{"v": v, "port": port, "ok": ok} for v, (port, ok) in enumerate(messages)]
    assert [value for *_, value in fleet.read("t/7", batch)] == [0, 1]


def test_line_protocol_has_escapes_comments_and_its_own_time():
    fleet = source(topic="t", format="influx", unit="tags.a b", value="fields.x=y")
    lines = [
        "# a comment",
        r"my\ wear,a\ b=p\,1 x\=y=-1.5e0,ok=t 1740805200000000000",
        'wear,a\\ b=p2 note="say \\"x\\=y=9\\",\nand more",x\\=y=7u\r',
        "wear,a\\ b=p3",
    ]
    refusal = fleet.refusal("t", "\n".join(lines))
    assert plain(refusal.kept) == [("p,1", NOW - 3600, -1.5), ("p2", NOW, 7)]
    assert "Element 4" in str(refusal) and "not line protocol" in str(refusal)


def test_senml_carries_base_fields_forward_and_counts_small_times_from_now():
    fleet = source(topic="t", format="senml", value="{unit}/wear")
    pack = [
        {"bn": "a/", "bv": 10, "n": "wear", "v": 1, "t": -60},
        {"n": "wear", "v": 2},
        {"bn": "b/wear", "bt": NOW - 30, "v": 3},
    ]
    assert fleet.read("t", pack) == [("a", NOW - 60, 11), ("b", NOW - 30, 13), ("a", NOW, 12)]
    assert fleet.read("t", pack, retained=True) == [("b", NOW - 30, 13)]


def test_senml_pairs_a_value_with_the_meter_of_its_unit_and_time():
    fleet = source(100, "t", format="senml", value="{unit}:wear", time="{unit}:hours")
    pack = [{"n": "a:wear", "v": 1}, {"n": "b:hours", "v": 9}, {"n": "a:hours", "v": 500}]
    assert fleet.read("t", pack) == [("a", 500, 1)]
    assert "no `{unit}:hours`" in str(fleet.refusal("t", pack[:2]))


@pytest.mark.parametrize("record", [{"bver": 11}, {"must_": 1}])
def test_senml_that_needs_an_extension_is_refused_whole(record):
    refusal = source(format="senml", value="w").refusal("t/7", [{"n": "w", "v": 1}, record])
    assert "RFC 8428" in str(refusal) and not refusal.kept


@pytest.mark.parametrize("topic", ["old/7/wear", "w/f/7/old", "$SYS/x"])
def test_a_stray_topic_names_filters_to_drop_and_none_of_the_fleets_own(topic):
    fleet = source(topic="+/{unit}")
    assert fleet.read(topic, "1") == []
    assert {topic, topic.rpartition("/")[0] + "/#"} <= set(fleet.decoder.strays)
    assert all(topic_matches_sub(stray, topic) for stray in fleet.decoder.strays)
    assert not set(fleet.decoder.strays) & set(fleet.decoder.subscriptions)
