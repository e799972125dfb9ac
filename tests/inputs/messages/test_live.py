"""What the daemon does with the decoder's results, on a real broker."""

import re
import resource
from pathlib import Path

from support import sparkplug
from support.recipes import RECIPES
from support.site import LASERS
from support.waiting import eventually


def test_a_bad_element_costs_only_itself(site, broker):
    client = broker.client("wearcast/lasers/#")
    site.start()
    batch = [{"unit": unit, "time": 0, "value": 1} for unit in ("a", "", "line 2/pump #7")]
    client.publish("wearcast/lasers/readings", batch)
    assert "Element 2" in client.wait_for("wearcast/lasers/rejected", reason="name")["detail"]
    client.wait_for("wearcast/lasers/line 2%2Fpump %237/forecast", unit="line 2/pump #7")
    assert set(site.status()) == {"a", "line 2/pump #7"}


def test_one_message_feeds_two_fleets_and_its_retained_copy_feeds_none(site, broker):
    fleet = """[fleets.{0}]
        threshold = 9
        epoch = "1h"
        source = {{topic = "t/{{unit}}", value = "{0}"}}
    """
    site.configure(fleet.format("x") + fleet.format("y"))
    client = broker.client("wearcast/#")
    client.publish("t/old", {"x": 1, "y": 2}, retain=True)
    site.start(online=2)
    client.publish("t/new", {"x": 3, "y": 4}, retain=True)
    client.wait_for("wearcast/x/new/forecast", value=3)
    client.wait_for("wearcast/y/new/forecast", value=4)
    assert set(site.status()) == {"new"}


def test_a_node_that_was_born_before_the_daemon_is_asked_for_a_rebirth(site, broker):
    recipe = RECIPES["Sparkplug B"]
    *births, data = recipe.examples
    site.configure(recipe.config)
    node, client = broker.client("spBv1.0/plant/NCMD/edge-1"), broker.client("wearcast/#")
    site.start()
    node.publish(data.topic, data.payload)
    client.wait_for("wearcast/pumps/rejected", reason="unknown_alias")

    (command,) = eventually(lambda: node.heard)
    assert (command.qos, command.retain) == (0, False)
    assert sparkplug.encode({"name": "Node Control/Rebirth"}, sparkplug.METRIC) in command.payload
    for topic, payload, _ in (*births, data):
        node.publish(topic, payload)
    client.wait_for("wearcast/pumps/pump-1/forecast", time=1300, value=0.52, readings=2)
    node.round_trip()
    assert len(node.heard) == 1


def test_a_subscription_that_no_database_remembers_is_dropped(site, broker):
    site.configure(LASERS + '[fleets.lasers.source]\ntopic = "old/{unit}/#"')
    site.start().stop()
    site.database_url += ".new"
    site.configure()
    client = broker.client("wearcast/lasers/#")
    daemon = site.start()
    client.publish("old/7/wear", "1")
    daemon.wait_for_log("earlier config's subscription")
    client.publish("wearcast/lasers/7/reading", {"time": 0, "value": 1})
    client.wait_for("wearcast/lasers/7/forecast")
    daemon.stop()

    # The session would queue this, and a new daemon would speak of it before the reading.
    client.publish("old/7/wear", "2")
    client.publish("wearcast/lasers/8/reading", {"time": 0, "value": 1})
    daemon = site.start()
    client.wait_for("wearcast/lasers/8/forecast")
    assert "earlier config's subscription" not in daemon.log


def test_huge_and_deep_payloads_are_refused_under_a_memory_cap(site, broker):
    client = broker.client("wearcast/lasers/rejected", "wearcast/lasers/+/forecast")
    daemon = site.start()
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    # Parsing the first of these would take over 400 MB.
    cap = 1024 * int(re.search(r"VmData:\s*(\d+)", status)[1]) + 200_000_000
    resource.prlimit(daemon.process.pid, resource.RLIMIT_DATA, (cap, cap))
    for payload in (b"[" + b"{}," * 6_700_000 + b"{}]", b"[" * 4_000_000 + b"]" * 4_000_000):
        client.publish("wearcast/lasers/readings", payload)
    client.publish("wearcast/lasers/7/reading", {"time": 0, "value": 1})
    assert "8 MiB" in client.wait_for("wearcast/lasers/rejected", reason="too_large")["detail"]
    assert "64 levels" in client.wait_for("wearcast/lasers/rejected", reason="too_deep")["detail"]
    client.wait_for("wearcast/lasers/7/forecast")
    daemon.stop()
    assert daemon.log.count("fleet online") == 1


def test_a_flood_of_bad_messages_is_reported_in_part_and_counted_in_full(site, broker):
    site.configure(LASERS + "max_units = 1")
    client = broker.client("wearcast/lasers/rejected")
    daemon = site.start()
    units = [{"unit": unit, "time": 0, "value": 1} for unit in range(1001)]
    client.publish("wearcast/lasers/readings", units)
    client.wait_for("wearcast/lasers/rejected", reason="too_many_units")
    sent = 0

    def report_after_the_flood():
        nonlocal sent
        client.publish("wearcast/lasers/0/reading", "worn")
        sent += 1
        return [report for report in client.payloads("#") if report["reason"] == "malformed"]

    assert 900 < eventually(report_after_the_flood)[0]["suppressed"] < 1000 + sent
    assert len(client.heard) < 100 and daemon.log.count("message rejected") < 100
