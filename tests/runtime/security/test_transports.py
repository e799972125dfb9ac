"""The laser run by each way into a broker, and the ways that must stay shut."""

import csv
from urllib.parse import quote

import pytest

from support.rabbitmq import RabbitMQ
from support.site import LASERS, Site
from support.site_commands import invoke
from support.waiting import eventually
from wearcast.storage import read_fleet

TRUST = 'ca_file = "ca.pem"\n'
CERTIFICATE = 'cert_file = "client.pem"\nkey_file = "client.key"\n'
SPARKPLUG = (
    '[fleets.lasers.source]\nformat = "sparkplug"\ntopic = "spBv1.0/plant/+/{unit}"\nvalue = "wear"'
)
LOGIN = 'username = "wearcast"\npassword = "${file:password}"\n'


def laser_run(shared, site, client):
    """The daemon is killed halfway, and the rest waits for it in its session."""
    with (shared / "data" / "laser.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: float(row["time"]))
    messages = [
        (f"wearcast/lasers/{row['unit']}/reading", {k: float(row[k]) for k in ("time", "value")})
        for row in rows
    ]
    daemon = site.start()
    client.publish_all(messages[:120])
    client.wait_for("wearcast/lasers/101/forecast", time=500)
    daemon.kill()
    client.publish_all(messages[120:])
    daemon = site.start()
    for unit in range(101, 116):
        client.wait_for(f"wearcast/lasers/{unit}/forecast", time=4000, readings=17)

    def failed():
        alerts = client.payloads("wearcast/lasers/+/alert")
        return {alert["id"]: alert["unit"] for alert in alerts if alert["name"] == "threshold"}

    eventually(lambda: sorted(failed().values()) == ["101", "106", "110"], failed)
    client.publish("wearcast/lasers/101/event", {"event": "replaced"})
    client.publish("wearcast/lasers/101/reading", {"time": 0, "value": 0})
    client.wait_for("wearcast/lasers/101/forecast", life=2, readings=1)
    daemon.stop()
    assert read_fleet(site.database_url, "lasers").units["readings"].sum() == 14 * 17 + 1
    assert '"error"' not in daemon.log
    return daemon.log


@pytest.mark.parametrize(
    ("door", "keys", "protocol"),
    [
        ("certificate", TRUST + CERTIFICATE, "5"),
        ("password", LOGIN, "3.1.1"),
        ("ws", LOGIN, "3.1.1"),
        ("wss", TRUST + LOGIN, "5"),
    ],
    ids=["certificate", "password", "ws", "wss"],
)
def test_the_laser_run(shared, tmp_path, guarded, door, keys, protocol):
    (tmp_path / "password").write_text(guarded.password + "\n")
    with Site(tmp_path, guarded.urls[door]) as site:
        model = "auto" if door == "certificate" else "pooled"  # which is quicker
        site.configure(f'{LASERS}model = "{model}"', mqtt=f'{keys}protocol = "{protocol}"')
        log = laser_run(shared, site, guarded.client("wearcast/#"))
    assert f'"mqtt": "{protocol}"' in log


def test_the_laser_run_on_rabbitmq(shared, tmp_path):
    with RabbitMQ(tmp_path / "rabbitmq") as broker, Site(tmp_path, broker.url) as site:
        client = broker.client("wearcast/#")
        laser_run(shared, site, client)
        eventually(lambda: client.payloads("wearcast/lasers/status")[-1] == "offline")
        check_and_send_on_rabbitmq(site)


def check_and_send_on_rabbitmq(site):
    """They share its test, since it takes long to start."""
    daemon = site.start()
    (site.folder / "away").mkdir()
    assert "turns dots in topics into slashes" in invoke(site, "check").stderr
    assert (
        "Refused (unit 999)"
        in invoke(Site(site.folder / "away", site.broker_url), "retire", "999", expect=2).stderr
    )
    daemon.stop()
    site.configure(LASERS + SPARKPLUG)
    assert "mqtt.sparkplug = true" in invoke(site, "check").stderr
    site.configure(mqtt='prefix = "plant.one"')
    assert "keep dots out" in invoke(site, "check", expect=1).stdout


def test_a_login_may_stand_in_the_url(tmp_path, guarded):
    login = f"//wearcast:{quote(guarded.password, safe='')}@"
    with Site(tmp_path, guarded.urls["password"].replace("//", login)) as site:
        site.start().stop()


@pytest.mark.parametrize(
    ("door", "keys", "told"),
    [
        ("certificate", CERTIFICATE, "certificate verify failed"),
        ("certificate", f'ca_file = "other-ca.pem"\n{CERTIFICATE}', "certificate verify failed"),
        ("misnamed", TRUST, "mismatch"),
        ("certificate", TRUST, "cert_file"),
        ("certificate", TRUST + CERTIFICATE.replace("client", "impostor"), "cert_file"),
        ("password", "", "Check the user name, password"),
        ("password", 'username = "wearcast"\npassword = "wrong"', "Check the user name, password"),
    ],
    ids=[
        "no CA",
        "wrong CA",
        "wrong name",
        "no certificate",
        "impostor",
        "no login",
        "wrong login",
    ],
)
def test_a_connection_that_cannot_be_trusted_is_not_made(tmp_path, guarded, door, keys, told):
    with Site(tmp_path, guarded.urls[door]) as site:
        site.configure(mqtt=keys)
        daemon = site.start(online=0)
        daemon.wait_for_log("fleet paused")
        daemon.stop()
    assert told in daemon.log and "fleet online" not in daemon.log


def test_a_key_that_does_not_fit_is_bad_input(tmp_path, guarded):
    with Site(tmp_path, guarded.urls["certificate"]) as site:
        site.configure(mqtt=TRUST + CERTIFICATE.replace("client.key", "impostor.key"))
        daemon = site.start(online=0)
        assert daemon.process.wait(90) == 2
    assert "Cannot load cert_file and key_file" in daemon.log
