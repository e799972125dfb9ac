"""JSON, line protocol and SenML, beyond the recipes."""

from typing import get_args

import pytest
from paho.mqtt.client import topic_matches_sub

from support.decoding import NOW, Fleet, plain
from wearcast.config.source import NameFormat, PathFormat


def source(epoch="1h", topic="t/{unit}", **keys):
    return Fleet(
        epoch, source={"topic": topic, **keys}, conditions=list(keys.get("conditions", ()))
    )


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


@pytest.mark.parametrize("form", get_args(PathFormat) + get_args(NameFormat))
def test_each_listed_format_has_a_reader_that_names_what_it_cannot_read(form):
    fleet = source(topic="spBv1.0/g/+/{unit}", format=form, value="w")
    assert fleet.refusal("spBv1.0/g/NDATA/n", b"\xff\xff").reason == "malformed"


OPC_UA = {
    "unit": "Messages[*].DataSetWriterId",
    "value": "Messages[*].Payload.Pad.Value",
    "time": "Messages[*].Payload.Pad.SourceTimestamp",
}
LATER = 1_800_000_000


def values(fleet, payload):
    return {unit: value for unit, _, value in fleet.read("t", payload, now=LATER)}


def test_paths_apply_to_each_message_of_a_batch(shared):
    batch = (shared / "cases/opcua_batch.json").read_bytes()
    expected = {"press-1": 42, "press-2": 40, "press-3": 38}
    assert values(source(topic="t", **OPC_UA), batch) == expected
    spelled_out = {key: f"[*].{path}" for key, path in OPC_UA.items()}
    assert values(source(topic="t", **spelled_out), batch) == expected


def test_each_path_is_read_at_its_own_depth():
    paths = {"unit": "cars[*].id", "value": "cars[*].log[*][1]", "time": "cars[*].log[*][0]"}
    fleet = source(100, life="life", **paths)
    train = {"life": 2, "cars": [{"id": 1, "log": [[5, 0.1], [6, 0.2]]}, {"id": 2, "log": []}]}
    expected = [("7/1", 5, 0.1, 2), ("7/1", 6, 0.2, 2)]
    assert fleet.read("t/7", train) == fleet.read("t/7", {"metrics": [train]}) == expected


@pytest.mark.parametrize("where", [{}, {"Messages[*].Payload.Pad.StatusCode.Code": 0}])
def test_a_bad_status_is_no_reading_and_a_good_one_may_be_left_out(shared, where):
    message = (shared / "cases/opcua_bad_status.json").read_bytes()
    assert values(source(topic="t", where=where, **OPC_UA), message) == {"press-1": 42}


@pytest.mark.parametrize("key", ["Status", "StatusCode"])
@pytest.mark.parametrize(
    ("status", "count"),
    [
        *((bad, 0) for bad in (0x8005_0000, {"Symbol": "Bad_Timeout"}, "BadTimeout", "Bad")),
        *((other, 1) for other in (0, {}, "Good", {"Code": 0x4094_0000}, "Badge reader", [1])),
    ],
)
def test_a_status_in_any_encoding_speaks_of_its_value_or_its_data_set(key, status, count):
    fleet = source(value="Payload.Pad.Value.Body")
    pad = {"Value": {"Type": 11, "Body": 0}}
    assert len(fleet.read("t/7", {"Payload": {"Pad": pad | {key: status}}})) == count
    assert len(fleet.read("t/7", {"Payload": {"Pad": pad}, key: status})) == count


@pytest.mark.parametrize(("wanted", "taken"), [(0, [0]), ([0, 1], [0, 1]), ([0, ""], [0, 2])])
def test_where_allows_a_missing_field_only_if_told(wanted, taken):
    batch = [{"v": 0, "error": 0}, {"v": 1, "error": 1}, {"v": 2}]
    readings = source(value="v", where={"error": wanted}).read("t/7", batch)
    assert [value for *_, value in readings] == taken


def test_keys_may_name_the_units(shared):
    fleet = source(topic="t", value="{unit}[*].values.pad", time="{unit}[*].ts")
    message = (shared / "cases/names_as_keys.json").read_bytes()
    assert values(fleet, message) == {"press 1": 9.1, "press 2": 8.7}


def test_a_key_that_another_path_reads_is_no_unit():
    fleet = source(100, value="pads.{unit}", time="pads.km")
    assert fleet.read("t/car", {"pads": {"km": 5, "fl": 9}}) == [("car/fl", 5, 9)]
    assert fleet.refusal("t/car", {"pads": {"km": 5, "f\nl": 9}}).reason == "name"


def test_the_fields_of_a_line_may_name_the_units():
    fleet = source(format="influx", value="fields.{unit}")
    assert fleet.read("t/car", "pads fl=9,fr=8") == [("car/fl", NOW, 9), ("car/fr", NOW, 8)]


def test_conditions_come_from_a_readings_element_or_from_its_message():
    fleet = source(value="tools[*].mm", conditions={"feed": "tools[*].feed", "steel": "job.steel"})
    message = {"job": {"steel": "C45"}, "tools": [{"mm": 1, "feed": "0.2"}]}
    assert fleet.read("t/7", message) == [("7", NOW, 1, {"feed": 0.2, "steel": "C45"})]


def test_a_condition_that_comes_alone_goes_with_its_units_next_reading():
    fleet = source(format="influx", value="fields.mm", conditions={"load": "fields.kw"})
    assert fleet.read("t/7", "power kw=3") == []
    fleet.restart()
    assert fleet.read("t/8", "wear mm=1") == [("8", NOW, 1)]
    assert fleet.read("t/7", "wear mm=1") == [("7", NOW, 1, {"load": 3})]
    fleet.restart()
    assert fleet.stored == {}


def test_a_senml_value_has_the_conditions_measured_by_its_time():
    fleet = source(topic="t", format="senml", value="{unit}:w", conditions={"wet": "{unit}:wet"})
    pack = [{"bn": "a:", "n": "w", "v": 2}, {"n": "wet", "vb": True}, {"n": "w", "v": 1, "t": -9}]
    assert fleet.read("t", pack) == [("a", NOW - 9, 1), ("a", NOW, 2, {"wet": "true"})]
    assert fleet.read("t", [{"n": "b:w", "v": 1}]) == [("b", NOW, 1)]


def pad(value, **more):
    return [{"n": "pad", "v": value, **more}]


@pytest.mark.parametrize(
    "pack",
    [pad(0.0112, bu="m"), pad(11.2, bu="m", u="mm", bver=26), pad(1.12, u="cm"), pad(0.0112)],
)
def test_senml_is_converted_to_the_stated_measure(pack):
    fleet = source(format="senml", value="pad", scale=1000, measured_in={"value": "m"})
    assert fleet.read("t/7", pack) == [("7", NOW, pytest.approx(11.2))]


@pytest.mark.parametrize("measure", ["Cel", "furlong"])
def test_senml_that_cannot_be_converted_is_refused(measure):
    fleet = source(format="senml", value="pad", measured_in={"value": "m"})
    assert fleet.refusal("t/7", pad(1, u=measure)).reason == "measure"


def test_with_none_stated_a_second_measure_is_refused_also_after_a_restart():
    fleet = source(format="senml", value="pad", scale=1000)
    assert fleet.read("t/7", pad(0.0112, u="m"))
    fleet.restart()
    refusal = fleet.refusal("t/8", pad(11.2, u="mm"))
    assert "`measured_in.value`" in str(refusal) and not refusal.kept
    assert len(fleet.refusal("t/8", pad(0.0112, u="metre")).kept) == 1


def test_meters_and_conditions_are_converted_too():
    keys = {"value": "pad", "time": "run", "conditions": {"heat": "heat"}}
    fleet = source(100, format="senml", measured_in={"time": "h", "heat": "Cel"}, **keys)
    pack = [*pad(1), {"n": "run", "u": "s", "v": 7200}, {"n": "heat", "u": "K", "v": 300}]
    assert fleet.read("t/7", pack) == [("7", 2, 1, {"heat": 26.85})]
    warning = fleet.refusal("t/8", [*pack[:2], {"n": "heat", "u": "V", "v": 3}])
    assert plain(warning.kept) == [("8", 2, 1)]
