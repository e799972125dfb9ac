import pytest

from support.decoding import NOW, Fleet
from support.sparkplug import encode

STAMP = int(NOW * 1000)
WEAR = {"name": "Wear", "alias": 1, "datatype": 10, "double_value": 1.0}


class Node:
    """The edge node `n`, heard by a fleet whose units are its devices."""

    def __init__(self, epoch="1h", **keys):
        source = {"topic": "spBv1.0/g/+/+/{unit}", "format": "sparkplug", "value": "Wear"}
        self.fleet = Fleet(epoch, source=source | keys)
        self.rebirths = self.fleet.decoder.replies
        self.seq = 0

    def send(self, kind, *metrics, device="p1", now=NOW):
        topic = f"spBv1.0/g/{kind}/n" + f"/{device}" * (kind[0] == "D")
        message = {"timestamp": STAMP, "metrics": list(metrics)}
        if kind != "NDEATH":
            self.seq = 0 if kind == "NBIRTH" else (self.seq + 1) % 256
            message["seq"] = self.seq
        return self.fleet.read(topic, encode(message), now=now)

    def born(self, *metrics, session=0):
        self.send("NBIRTH", birth_number(session))
        return self.send("DBIRTH", *metrics)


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
