"""The real daemon and broker, with receivers of every kind."""

import base64
import signal
import threading

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from support.receivers import Alertmanager, Receiver
from support.site import LASERS
from support.waiting import eventually

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()
TOKEN = "s3cr3t-t0ken"


def section(kind, url, keys=""):
    return f'[[notify]]\nkind = "{kind}"\nurl = "{url}"\n{keys}\n'


def fail(client, unit, fleet="lasers"):
    client.publish(f"wearcast/{fleet}/{unit}/reading", {"time": 250, "value": 11})


def replace(client, unit):
    client.publish(f"wearcast/lasers/{unit}/event", {"event": "replaced"})


def test_a_signed_webhook_gets_what_mqtt_gets(site, broker, receiver):
    site.configure(LASERS + section("webhook", receiver.url, f'secret = "{SECRET}"'))
    client, daemon = broker.client("wearcast/#"), site.start()
    fail(client, "101")
    replace(client, "101")
    receiver.wait_for(2)
    client.wait_for("wearcast/lasers/101/alert", status="resolved")
    daemon.stop()

    verified = [Webhook(SECRET).verify(r.body, r.headers) for r in receiver.requests]
    assert verified == client.payloads("wearcast/lasers/101/alert")
    assert [r.headers["webhook-id"] for r in receiver.requests] == [a["id"] for a in verified]
    request = receiver.requests[0]
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(request.body.replace(b"101", b"102"), request.headers)
    assert "waiting" not in site.run("check").stdout


def test_an_alert_fires_repeats_and_resolves_in_alertmanager(site, broker, receiver, tmp_path):
    unit = 'pump "Ü" {a=b}'
    with Alertmanager(tmp_path / "alertmanager", receiver.url) as manager:
        keys = 'repeat = "300ms"\nlabels = {team = "optics"}'
        site.configure(LASERS + section("alertmanager", manager.url, keys))
        client, daemon = broker.client(), site.start()
        fail(client, unit)
        (fired,) = eventually(manager.firing)
        assert fired["labels"] == {
            "alertname": "threshold",
            "fleet": "lasers",
            "unit": unit,
            "severity": "critical",
            "service": "wearcast",
            "team": "optics",
        }
        assert "reached 11 at 250 h" in fired["annotations"]["summary"]
        eventually(lambda: manager.firing()[0]["endsAt"] > fired["endsAt"], "a repeat")

        # Neither remembers anything, but for the daemon's database.
        daemon.stop()
        manager.stop()
        manager.start()
        assert manager.firing() == []
        receiver.requests.clear()
        daemon = site.start()
        (again,) = eventually(manager.firing)
        assert (again["fingerprint"], again["startsAt"]) == (
            fired["fingerprint"],
            fired["startsAt"],
        )

        receiver.wait_for(1)
        replace(client, unit)
        assert [note["status"] for note in receiver.wait_for(2)] == ["firing", "resolved"]
        assert manager.firing() == []
        assert "a test was taken" in site.run("check", "--notify").stdout
        assert [alert["labels"]["alertname"] for alert in manager.firing()] == ["test"]
        daemon.stop()


def test_a_hundred_alerts_make_one_digest(site, broker, receiver):
    site.configure(LASERS + section("apprise", f"json://127.0.0.1:{receiver.port}/hook"))
    client, daemon = broker.client("wearcast/lasers/+/alert"), site.start()
    for number in range(100):
        client.publish(
            f"wearcast/lasers/u{number:02}/reading", {"time": 0, "value": 11}, wait=False
        )
    (digest,) = receiver.wait_for(1)
    assert digest["title"] == "[CRITICAL] lasers: 100 alerts (100 firing)"
    assert digest["type"] == "failure"
    assert all(f"u{number:02}" in digest["message"] for number in range(100))

    replace(client, "u07")
    _, single = receiver.wait_for(2)
    daemon.stop()
    assert single["title"] == "[RESOLVED] lasers, unit u07: threshold"
    assert (single["type"], single["message"]) == ("success", "Unit u07 was replaced.")


def test_notifiers_that_are_down_through_a_crash_get_their_alert_and_leak_nothing(
    site, broker, receiver
):
    receiver.stop()
    address = f"user:pw-{TOKEN}@127.0.0.1:{receiver.port}"
    site.configure(
        LASERS
        + section("webhook", f"http://{address}/webhook/{TOKEN}?key={TOKEN}")
        + section("alertmanager", f"http://{address}/{TOKEN}")
        + section("apprise", f"json://{address}/apprise/{TOKEN}", 'gather = "10ms"')
    )
    client, first = broker.client(), site.start()
    fail(client, "101")
    for label in ("webhook", "alertmanager", "apprise"):
        first.wait_for_log(f'"sink": "{label}"')
    first.kill()
    receiver.answer = lambda request: 503
    receiver.start()
    checked = site.run("check", "--notify", expect=1)
    # The kill may also have come before the alert went out on MQTT.
    waiting = checked.stdout.replace("1 for mqtt, ", "")
    assert "1 for alertmanager, 1 for apprise, 1 for webhook" in waiting
    assert checked.stdout.count("FAILED  notifier") == 3
    stored = b"".join(path.read_bytes() for path in site.folder.glob("wearcast.db*"))

    receiver.answer = lambda request: 200
    second = site.start()
    paths = {f"/webhook/{TOKEN}?key={TOKEN}", f"/{TOKEN}/api/v2/alerts", f"/apprise/{TOKEN}"}
    eventually(lambda: {r.path for r in receiver.requests if r.status == 200} == paths)
    second.stop()
    assert all("Unit 101 reached 11" in str(body) for body in receiver.taken)
    assert TOKEN not in first.log + second.log + checked.stdout + checked.stderr
    assert TOKEN.encode() not in stored


def test_alerts_are_routed_and_a_hung_notifier_holds_up_nothing(site, broker, receiver):
    release = threading.Event()
    with Receiver() as hung:
        hung.answer = lambda request: release.wait(300) and 200
        site.configure(
            LASERS
            + '[fleets.pumps]\nthreshold = 10\nepoch = 250\nstale_after = "100ms"\n'
            + section("webhook", hung.url, 'timeout = "5m"')
            + section("webhook", f"{receiver.url}/lasers", 'fleets = ["lasers"]')
            + section("webhook", f"{receiver.url}/critical", 'min_severity = "critical"')
        )
        client, daemon = broker.client("wearcast/#"), site.start(online=2)
        client.publish("wearcast/pumps/quiet/reading", {"time": 0, "value": 1})
        client.wait_for("wearcast/pumps/quiet/alert", name="stale")
        eventually(lambda: hung.requests)
        fail(client, "p1", "pumps")
        fail(client, "101")
        receiver.wait_for(3)
        client.wait_for("wearcast/lasers/101/forecast", state="failed")
        daemon.stop()
        assert not hung.taken
        release.set()
    assert sorted((r.path, r.json["unit"]) for r in receiver.requests) == [
        ("/critical", "101"),
        ("/critical", "p1"),
        ("/lasers", "101"),
    ]


def test_a_webhook_that_is_gone_gets_nothing_until_a_reload(site, broker, receiver):
    receiver.answer = lambda request: 410
    pumps = "[fleets.pumps]\nthreshold = 10\nepoch = 250\n"
    site.configure(LASERS + pumps + section("webhook", receiver.url))
    client, daemon = broker.client(), site.start(online=2)
    fail(client, "101")
    daemon.wait_for_log("switched off until the daemon is reloaded")
    receiver.answer = lambda request: 200
    fail(client, "102")
    fail(client, "p1", "pumps")
    eventually(lambda: daemon.log.count("switched off") >= 4 and "p1" in site.status())
    assert len(receiver.requests) == 1

    daemon.process.send_signal(signal.SIGHUP)
    assert sorted(alert["unit"] for alert in receiver.wait_for(3)) == ["101", "102", "p1"]
    daemon.stop()


def test_a_short_secret_signs_with_a_warning(site, broker, receiver):
    short = "whsec_" + base64.b64encode(bytes(range(16))).decode()
    site.configure(LASERS + section("webhook", receiver.url, f'secret = "{short}"'))
    assert "warning: a secret has 16 bytes" in site.run("check", "--notify").stdout
    (request,) = receiver.requests
    assert Webhook(short).verify(request.body, request.headers)["name"] == "test"
    site.start().wait_for_log("a secret has 16 bytes")
