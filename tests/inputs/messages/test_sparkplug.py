import random

import pytest

from support.decoding import NOW, Fleet
from support.sparkplug import encode
from wearcast.inputs.messages.refusal import MessageError

STAMP = int(NOW * 1000)
WEAR = {"name": "Wear", "alias": 1, "datatype": 10, "double_value": 1.0}
HOURS = {"name": "Hours", "alias": 2, "datatype": 7, "int_value": 10}


class Node:
    """The edge node `n`, heard by a fleet whose units are its devices."""

    def __init__(self, epoch="1h", **keys):
        source = {"topic": "spBv1.0/g/+/+/{unit}", "format": "sparkplug", "value": "Wear"}
        self.fleet = Fleet(epoch, source=source | keys, conditions=list(keys.get("conditions", ())))
        self.rebirths = self.fleet.decoder.replies
        self.seq, self.stamp = 0, STAMP

    def send(self, kind, *metrics, device="p1", now=NOW):
        topic = f"spBv1.0/g/{kind}/n" + f"/{device}" * (kind[0] == "D")
        message = {"timestamp": self.stamp, "metrics": list(metrics)}
        if kind != "NDEATH":
            self.seq = 0 if kind == "NBIRTH" else (self.seq + 1) % 256
            message["seq"] = self.seq
        return self.fleet.read(topic, encode(message), now=now)

    def born(self, *metrics, session=0):
        self.send("NBIRTH", birth_number(session))
        return self.send("DBIRTH", *metrics)


def wear(value, **more):
    return {"alias": 1, "double_value": value, **more}


def hours(count, **more):
    return {"alias": 2, "int_value": count, **more}


def past(seconds_ago):
    return {"is_historical": True, "timestamp": STAMP - round(seconds_ago * 1000)}


def metered(**keys):
    """Born with the wear 1 at 10 hours."""
    node = Node(100, time="Hours", **keys)
    assert node.born(WEAR, HOURS) == [("p1", 10, 1)]
    return node


def refusal_of(node, *metrics, **options):
    with pytest.raises(MessageError) as caught:
        node.send("DDATA", *metrics, **options)
    return caught.value


def birth_number(session):
    return {"name": "bdSeq", "datatype": 4, "long_value": session}


def test_a_birth_made_by_another_library_is_read():
    # pysparkplug 0.6.1 encoded Wear as the Int16 -47, with the alias 1.
    birth = bytes.fromhex("08808ea982d53212150a0457656172100118808ea982d532200250d1ff031801")
    assert Node().fleet.read("spBv1.0/g/DBIRTH/n/p1", birth) == [("p1", NOW, -47)]


def test_aliases_mean_what_the_latest_birth_said():
    node = Node()
    assert node.born(WEAR, {"name": "Heat", "alias": 2, "int_value": 60}) == [("p1", NOW, 1)]
    data = [{"alias": 1, "double_value": 2.0}, {"alias": 2, "double_value": 3.0}]
    assert node.send("DDATA", *data) == [("p1", NOW, 2)]
    node.born(WEAR | {"alias": 2}, {"name": "Heat", "alias": 1})
    assert node.send("DDATA", *data) == [("p1", NOW, 3)]
    assert node.rebirths == []


def test_the_sequence_wraps_and_runs_through_all_devices():
    node = Node()
    node.born(WEAR)
    for _ in range(150):
        node.send("NDATA")
        node.send("DDATA", WEAR)
    assert node.rebirths == []


def test_a_gap_asks_for_a_rebirth_at_most_twice_a_minute_and_keeps_the_reading():
    node = Node()
    node.born(WEAR)
    for seconds, asked in ((0, 1), (29, 1), (30, 2)):
        node.seq += 1
        assert node.send("DDATA", WEAR, now=NOW + seconds) == [("p1", NOW, 1)]
        assert len(node.rebirths) == asked
    command = {"name": "Node Control/Rebirth", "timestamp": STAMP, "datatype": 11}
    payload = encode({"timestamp": STAMP, "metrics": command | {"boolean_value": True}})
    assert node.rebirths[0] == ("spBv1.0/g/NCMD/n", payload)


def test_a_node_that_is_only_overheard_is_left_alone():
    node = Node(topic="spBv1.0/g/+/+/pump-{unit}")
    assert node.send("DDATA", {"alias": 1, "double_value": 2.0}, device="fan-1") == []
    assert node.rebirths == []


def test_a_death_ends_the_aliases_unless_it_is_an_earlier_connections():
    node, data = Node(), {"alias": 1, "double_value": 2.0}
    node.born(WEAR, session=5)
    node.send("NDEATH", birth_number(4))
    assert node.send("DDATA", data) == [("p1", NOW, 2)]
    node.send("NDEATH", birth_number(5))
    refusal = node.fleet.refusal("spBv1.0/g/DDATA/n/p1", encode({"metrics": data}))
    assert refusal.reason == "unknown_alias" and len(node.rebirths) == 1


@pytest.mark.parametrize(
    ("datatype", "sent", "value"),
    [
        (2, {"int_value": 2**16 - 3}, -3),
        (2, {"int_value": 2**32 - 3}, -3),
        (4, {"long_value": 2**64 - 3}, -3),
        (7, {"int_value": 2**32 - 3}, 2**32 - 3),
        (3, {"int_value": 0}, 0),
        (9, {"float_value": 0.47}, 0.47),
        (12, {"string_value": "0.47"}, 0.47),
    ],
)
def test_data_is_read_by_the_datatype_of_its_birth(datatype, sent, value):
    node = Node()
    assert node.born({"name": "Wear", "alias": 1, "datatype": datatype, "is_null": True}) == []
    assert node.send("DDATA", {"alias": 1, **sent}) == [("p1", NOW, value)]


@pytest.mark.parametrize(("quality", "count"), [(192, 1), (0, 0), (500, 0)])
def test_only_good_quality_is_a_reading(quality, count):
    properties = {"keys": "Quality", "values": {"type": 3, "int_value": quality}}
    assert len(Node().born(WEAR | {"properties": properties})) == count


def test_stored_values_come_in_order_of_their_own_times():
    readings = Node().born(WEAR, WEAR | {"timestamp": STAMP - 60_000, "double_value": 0.5})
    assert readings == [("p1", NOW - 60, 0.5), ("p1", NOW, 1)]


def test_a_value_is_paired_with_the_latest_meter():
    node = Node(100, time="Hours")
    assert node.born(WEAR, {"name": "Hours", "alias": 2, "int_value": 10}) == [("p1", 10, 1)]
    assert node.send("DDATA", {"alias": 2, "int_value": 20}) == []
    assert node.send("DDATA", {"alias": 1, "double_value": 2.0}) == [("p1", 20, 2)]


def test_template_instances_may_name_the_units():
    node = Node(topic="spBv1.0/g/+/n", value="Pumps/{unit}/Wear")
    metrics = [
        {"name": "Pumps/Kind", "template_value": {"metrics": WEAR, "is_definition": True}},
        {"name": "Pumps/7", "template_value": {"metrics": WEAR}},
    ]
    assert node.send("NBIRTH", *metrics) == [("7", NOW, 1)]


def test_templates_have_the_limit_on_nesting():
    metric = WEAR
    for _ in range(66):
        metric = {"name": "a", "template_value": {"metrics": metric}}
    payload = encode({"metrics": metric})
    assert Node().fleet.refusal("spBv1.0/g/DDATA/n/p1", payload).reason == "too_deep"


@pytest.mark.parametrize(
    ("payload", "words"),
    [(b'{"Wear": 1}', "not Sparkplug B"), (encode({"uuid": "SPBV1.0_COMPRESSED"}), "compressed")],
)
def test_what_cannot_be_read_is_named(payload, words):
    assert words in str(Node().fleet.refusal("spBv1.0/g/DDATA/n/p1", payload))


def test_a_value_that_changes_while_the_meter_stands_comes_again_when_it_moves():
    node = metered()
    assert node.send("DDATA", wear(11.0)) == [("p1", 10, 11)]
    assert node.send("DDATA", hours(11)) == [("p1", 11, 11)]


def test_a_value_that_stays_holds_for_each_meter_that_has_passed():
    node = metered()
    readings = [it for count in (20, 30, 40) for it in node.send("DDATA", hours(count))]
    assert readings == [("p1", 20, 1), ("p1", 30, 1)]


@pytest.mark.parametrize("between", ["nothing", "gap", "rebirth", "restart"])
def test_a_value_that_is_owed_outlasts(between):
    node = metered()
    node.send("DDATA", wear(11.0))
    node.seq += between == "gap"
    if between == "rebirth":
        node.born(WEAR | wear(11.0), HOURS)
    if between == "restart":
        node.fleet.restart()
    assert node.send("DDATA", hours(11)) == [("p1", 11, 11)]


@pytest.mark.parametrize("end", ["null", "unreadable", "gap", "birth without it"])
def test_a_value_is_not_held_once_it_is_in_doubt(end):
    node = metered()
    node.seq += end == "gap"
    if end == "null":
        node.send("DDATA", {"alias": 1, "is_null": True})
    if end == "unreadable":
        assert refusal_of(node, {"alias": 1, "string_value": "E07"}).reason == "value"
    if end == "birth without it":
        node.born(HOURS)
    assert node.send("DDATA", hours(20)) == node.send("DDATA", hours(30)) == []


def test_an_old_parts_value_is_not_paired_with_the_meter_of_a_new_one():
    node = metered()
    node.send("DDATA", wear(11.0))
    assert node.send("DDATA", hours(0)) == []
    assert node.send("DDATA", wear(0.1)) == [("p1", 0, 0.1)]


def test_historical_metrics_pair_only_with_each_other():
    node = metered()
    assert refusal_of(node, wear(0.2, **past(900))).reason == "time"
    stored = [wear(0.4, **past(600.002)), hours(4, **past(600)), hours(7, **past(300.002))]
    readings = node.send("DDATA", *stored, wear(0.7, **past(300)), hours(20))
    assert readings == [("p1", 4, 0.4), ("p1", 7, 0.7)]
    assert node.send("DDATA", wear(0.8, **past(200))) == [("p1", 7, 0.8)]
    assert node.send("DDATA", wear(2.0)) == [("p1", 20, 2)]


def test_the_historical_meter_of_an_earlier_outage_is_forgotten():
    node = metered()
    node.send("DDATA", hours(4, **past(600)))
    node.born(WEAR, HOURS)
    assert refusal_of(node, wear(0.7, **past(60))).reason == "time"


def test_messages_that_come_again_do_not_move_the_live_meter():
    node = metered()
    for count in (20, 30):
        node.stamp += 1000
        node.send("DDATA", hours(count), wear(count / 10))
    node.seq, node.stamp = node.seq - 2, node.stamp - 1000
    assert node.send("DDATA", hours(20), wear(2.0)) == [("p1", 20, 2)]
    node.seq, node.stamp = node.seq + 1, node.stamp + 2000
    assert node.send("DDATA", wear(4.0)) == [("p1", 30, 4)]


@pytest.mark.parametrize(
    "sent",
    [{"int_value": 2**32 - 3}, {"long_value": 2**64 - 3}],
)
def test_an_integer_of_unknown_sign_waits_for_its_birth(sent):
    node = Node()
    refusal = refusal_of(node, {"name": "Wear", **sent})
    assert refusal.reason == "unknown_datatype" and not refusal.kept and len(node.rebirths) == 1


def test_an_integer_of_sure_sign_needs_no_birth():
    node = Node(100, time="Hours")
    data = [{"name": "Wear", "int_value": 200}, {"name": "Hours", "int_value": 40_000}]
    assert node.send("DDATA", *data) == [("p1", 40_000, 200)]
    typed = {"name": "Wear", "datatype": 3, "int_value": 2**32 - 3}
    assert node.send("DDATA", typed) == [("p1", 40_000, -3)]


def instance(*members, **own):
    return {**own, "template_value": {"metrics": list(members)}}


def pumps(second_alias):
    node = Node(topic="spBv1.0/g/+/n/p1", value="{unit}/Seal/Wear")
    node.born(
        instance(instance(WEAR, name="Seal", alias=11), name="a", alias=10),
        instance(instance(WEAR | {"alias": second_alias}, name="Seal"), name="b", alias=20),
    )
    return node


@pytest.mark.parametrize(
    "metric",
    [
        wear(2.0),
        instance(wear(2.0), alias=11),
        instance(instance(wear(2.0), alias=11), alias=10),
        instance(instance({"name": "Wear", "double_value": 2.0}, alias=11), name="a"),
    ],
)
def test_a_member_may_come_by_alias_inside_its_instance_or_alone(metric):
    assert pumps(2).send("DDATA", metric) == [("a", NOW, 2)]


def test_an_alias_that_two_instances_share_counts_only_inside_them():
    node = pumps(1)
    assert node.send("DDATA", instance(wear(2.0), alias=11)) == [("a", NOW, 2)]
    assert refusal_of(node, wear(2.0)).reason == "unknown_alias"


def test_an_unknown_alias_inside_an_instance_is_refused():
    assert refusal_of(pumps(2), instance({"alias": 99}, alias=11)).reason == "unknown_alias"


def test_members_share_their_instances_bad_quality():
    bad = {"keys": "Quality", "values": {"type": 3, "int_value": 0}}
    assert pumps(2).send("DDATA", instance(wear(2.0), alias=11, properties=bad)) == []


def test_aliases_datatypes_and_meters_outlast_a_restart():
    node = Node(100, time="Hours")
    node.born({"name": "Wear", "alias": 1, "datatype": 3, "int_value": 1}, HOURS)
    node.send("DDATA", hours(20))
    node.fleet.restart()
    assert node.send("DDATA", {"alias": 1, "int_value": 2**32 - 3}) == [("p1", 20, -3)]
    assert node.fleet.decoder.replies == []


def test_aliases_from_before_a_gap_are_doubted_aloud_if_no_rebirth_comes():
    node = Node()
    node.born(WEAR)
    node.seq += 1
    assert node.send("DDATA", wear(2.0), now=NOW + 1) == [("p1", NOW, 2)]
    warning = refusal_of(node, wear(3.0), now=NOW + 31)
    assert "may have changed" in str(warning) and len(warning.kept) == 1
    node.born(WEAR)
    assert node.send("DDATA", wear(3.0), now=NOW + 99) and len(node.rebirths) == 2


def test_a_value_is_converted_from_the_measure_in_its_birth():
    node = Node(measured_in={"value": "mm"})
    inches = {"keys": "engUnit", "values": {"type": 12, "string_value": "in"}}
    assert node.born(WEAR | {"properties": inches}) == [("p1", NOW, 25.4)]
    assert node.send("DDATA", wear(2.0)) == [("p1", NOW, 50.8)]


def test_conditions_hold_until_they_change_and_may_be_shared_by_a_devices_units():
    conditions = {"load": "{unit}/Load", "ore": "Ore"}
    node = Node(topic="spBv1.0/g/+/n/+", value="{unit}/Wear", conditions=conditions)
    load = {"name": "a/Load", "alias": 3, "double_value": 0.5}
    born = node.born(WEAR | {"name": "a/Wear"}, load, {"name": "Ore", "string_value": "iron"})
    assert born == [("a", NOW, 1, {"load": 0.5, "ore": "iron"})]
    assert node.send("DDATA", {"alias": 3, "double_value": 0.9}) == []
    node.send("DDATA", {"alias": 3, "double_value": 0.1, **past(60)})
    node.send("DDATA", {"name": "Ore", "string_value": "tin"}, device="p2")
    assert node.send("DDATA", wear(2.0), {"name": "b/Wear", "double_value": 3.0}) == [
        ("a", NOW, 2, {"load": 0.9, "ore": "iron"}),
        ("b", NOW, 3, {"ore": "iron"}),
    ]


def test_a_broker_that_turns_dots_into_slashes_is_named_and_keeps_its_subscription():
    fleet = Node().fleet
    refusal = fleet.refusal("spBv1/0/g/DDATA/n/p1", encode({"metrics": WEAR}))
    assert "`mqtt.sparkplug = true`" in str(refusal) and fleet.decoder.strays == []


@pytest.mark.parametrize("seed", range(5))
def test_whatever_changes_when_each_pair_is_true_and_no_value_stays_behind(seed):
    rng, node = random.Random(seed), metered()
    meter, value, true, first_at = 10, 1.0, {(10, 1.0)}, {10: 1.0}
    for _ in range(200):
        moves, wears = rng.choice([(1, 0), (0, 1), (1, 1)])
        meter, value = meter + moves, value + wears
        true.add((meter, value))
        if rng.random() < 0.1:
            node.fleet.restart()
        for _, time, level in node.send("DDATA", *[wear(value)] * wears, *[hours(meter)] * moves):
            assert (time, level) in true
            first_at.setdefault(time, level)
        assert not moves or first_at[max(first_at)] == value
