"""A broker that refuses, drops or forgets is noticed."""

import json
from contextlib import contextmanager
from pathlib import Path

from support.broker import Mosquitto
from support.site import Site
from support.waiting import eventually
from support.web import WebSite, wear


@contextmanager
def web_on(folder, settings):
    broker = Mosquitto(folder / "broker", f"allow_anonymous true\n{settings}")
    with broker, Site(folder, broker.url) as site:
        yield WebSite(site), broker


def metric(web, start):
    lines = web.get("/metrics").text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.startswith(f"wearcast_{start}"))


def test_refused_publishes_are_reported_and_made_good(tmp_path):
    acl = tmp_path / "acl"
    acl.write_text(
        "topic readwrite #\ntopic deny wearcast/+/+/forecast\ntopic deny wearcast/+/+/alert\n"
    )
    with web_on(tmp_path, f"acl_file {acl}") as (web, broker):
        daemon, client = web.start(), broker.client("wearcast/#")
        client.publish("wearcast/lasers/7/reading", {"time": 0, "value": 11})
        daemon.wait_for_log("not authorized. Allow it in the broker's ACL")
        daemon.wait_for_log("refused a publish to wearcast/lasers/7/alert")
        assert metric(web, "publishes_refused_total") >= 1
        assert metric(web, "outbox_depth") == 1

        acl.write_text("topic readwrite #\n")
        broker.restart()
        client.wait_for("wearcast/lasers/7/alert", name="threshold")
        client.wait_for("wearcast/lasers/7/forecast", state="failed")


def test_one_refused_unit_holds_up_no_other(tmp_path):
    acl = tmp_path / "acl"
    acl.write_text(
        "topic readwrite #\ntopic deny wearcast/+/0/forecast\ntopic deny wearcast/+/0/alert\n"
    )
    with web_on(tmp_path, f"acl_file {acl}") as (web, broker):
        web.start()
        client = broker.client("wearcast/#")
        failures = [{"unit": unit, "time": 0, "value": 11} for unit in range(600)]
        client.publish("wearcast/lasers/readings", failures)
        eventually(lambda: len({a["unit"] for a in client.payloads("wearcast/+/+/alert")}) == 599)
        eventually(lambda: len(broker.retained("wearcast/+/+/forecast")) == 599)
        eventually(lambda: metric(web, "outbox_depth") == 1)


def test_a_refused_subscription_keeps_the_fleet_from_being_ready(tmp_path):
    # An acl_file grants every subscription. This plugin refuses them.
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"))
    access = {"publishClientSend": True, "publishClientReceive": True, "subscribe": False}
    rights = tmp_path / "rights.json"
    rights.write_text(json.dumps({"defaultACLAccess": access}))
    with web_on(tmp_path, f"plugin {plugin}\nplugin_opt_config_file {rights}") as (web, _):
        for protocol in ("5", "3.1.1"):
            daemon = web.start(mqtt=f'protocol = "{protocol}"', online=0)
            daemon.wait_for_log("refused a QoS 1 subscription to wearcast/lasers/+/reading")
            answer = web.get("/readyz")
            assert answer.status == 503 and "ACL" in answer.text
            daemon.stop()
            assert "fleet online" not in daemon.log


def test_messages_that_the_broker_dropped_are_reported(tmp_path):
    with web_on(tmp_path, "max_queued_messages 100\nsys_interval 1") as (web, broker):
        web.start().stop()
        readings = [("wearcast/lasers/7/reading", {"time": n, "value": 1}) for n in range(130)]
        broker.client().publish_all(readings)
        web.start().wait_for_log("the broker dropped messages")
        eventually(lambda: metric(web, "broker_dropped_messages") == 30)
        eventually(lambda: metric(web, "readings_total") == 100)


def test_a_broker_that_forgot_everything_gets_the_forecasts_again(site, broker):
    web = WebSite(site)
    daemon, client = web.start(), broker.client("wearcast/lasers/+/forecast")
    wear(client, {"7": 0.5, "8": 0.6}, range(0, 1000, 250))
    for unit in "78":
        client.wait_for(f"wearcast/lasers/{unit}/forecast", time=750)
    before = broker.retained("wearcast/lasers/+/forecast")

    broker.restart(forget=True)
    daemon.wait_for_log("the broker had no session for this fleet")
    eventually(lambda: broker.retained("wearcast/lasers/+/forecast") == before)
    eventually(lambda: broker.retained("wearcast/lasers/summary"))
    assert metric(web, "sessions_lost_total") == 1


def peak_bytes(daemon):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def test_a_backlog_too_large_to_hold_is_taken_in_parts(site, broker):
    web = WebSite(site)
    daemon = web.start()
    idle = peak_bytes(daemon)
    daemon.stop()
    padded = (json.dumps({"time": n, "value": 1}).ljust(2_000_000) for n in range(100))
    broker.client().publish_all([("wearcast/lasers/7/reading", payload) for payload in padded])
    daemon = web.start()
    eventually(lambda: metric(web, "readings_total") == 100, lambda: daemon.log)
    assert peak_bytes(daemon) - idle < 150e6
