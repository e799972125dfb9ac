"""`wearcast send` says what became of the readings, and no more than it knows."""

import json
from pathlib import Path

import pytest

from support.broker import Mosquitto, write_passwords
from support.site import LASERS, Site
from support.site_commands import invoke
from wearcast.core.commands import Event, Reading
from wearcast.storage import read_fleet
from wearcast.tools.sender import with_event_ids

POOLED = f'{LASERS}model = "pooled"\n'


def send(site, rows, *flags, header="unit,time,value", expect=0):
    file = site.folder / "file.csv"
    file.write_text("\n".join([header, *rows]))
    return invoke(site, "send", file, *flags, expect=expect)


def first_readings(count):
    return [f"u{unit},0,1" for unit in range(count)]


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_what_the_daemon_takes_skips_and_refuses_is_told(site, protocol):
    site.configure(f"{POOLED}max_units = 2", mqtt=f'protocol = "{protocol}"')
    daemon = site.start()
    result = send(site, first_readings(2))
    assert result.stdout == "Sent 2 readings of 2 units to fleet lasers.\n"
    assert [line.split()[0] for line in result.stderr.splitlines()] == ["Read"]
    assert read_fleet(site.database_url, "lasers").names == ["u0", "u1"]
    assert "rejected" not in daemon.log

    for batch in (1, 500):
        result = send(site, first_readings(4), "--batch", batch, expect=2)
        assert result.stdout == "The broker took 4 readings of 4 units for fleet lasers.\n"
        assert "Refused (unit u3): The fleet has its limit of 2 units" in result.stderr
        assert "skipped 2 readings" in result.stderr
        assert "The daemon refused 2 of what was sent" in result.stderr


def test_refusals_past_the_rate_limit_are_counted(site):
    site.configure(f"{POOLED}max_units = 2")
    site.start()
    told = send(site, first_readings(202), expect=2).stderr
    reported = int(told.partition("refused at least ")[2].split()[0])
    assert f"meanwhile refused {200 - reported} more" in told


def test_with_no_daemon_it_claims_only_that_the_broker_took_them(site):
    site.start().stop()
    result = send(site, first_readings(2))
    assert result.stdout == "The broker took 2 readings of 2 units for fleet lasers.\n"
    assert "no daemon has confirmed" in result.stderr


def test_a_login_that_may_not_subscribe_still_sends(tmp_path):
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"))
    rights = tmp_path / "rights.json"
    rights.write_text(json.dumps({"defaultACLAccess": {"publishClientSend": True}}))
    settings = f"allow_anonymous true\nplugin {plugin}\nplugin_opt_config_file {rights}"
    with Mosquitto(tmp_path / "broker", settings) as broker:
        assert "no daemon has confirmed" in send(Site(tmp_path, broker.url), ["a,0,1"]).stderr


def test_a_login_that_may_only_write_readings_still_sends(tmp_path):
    passwords = write_passwords(tmp_path / "passwords", gateway="secret")
    (acl := tmp_path / "acl").write_text("topic #\nuser gateway\ntopic write wearcast/+/readings")
    settings = f"allow_anonymous true\npassword_file {passwords}\nacl_file {acl}"
    with Mosquitto(tmp_path / "broker", settings) as broker:
        site, client = Site(tmp_path, broker.url), broker.client("wearcast/#")
        site.configure(mqtt='username = "gateway"\npassword = "secret"')
        assert "no daemon has confirmed" in send(site, ["a,0,1"]).stderr
        client.round_trip()
        assert client.payloads("wearcast/#") == [[{"unit": "a", "time": 0, "value": 1}]]


def test_batches_are_cut_to_the_brokers_limit_if_it_tells_it(tmp_path):
    with Mosquitto(tmp_path / "broker", "allow_anonymous true\nmax_packet_size 1000") as broker:
        site, client = Site(tmp_path, broker.url), broker.client("wearcast/lasers/readings")
        send(site, first_readings(300))
        client.round_trip()
        units = [row["unit"] for batch in client.payloads("wearcast/#") for row in batch]
        assert units == [f"u{unit}" for unit in range(300)]

        site.configure(mqtt='protocol = "3.1.1"')
        assert "lower --batch" in send(site, first_readings(300), expect=1).stderr


def test_events_and_conditions_go_along_in_order(site, broker):
    site.configure(f'{LASERS}conditions = ["load"]')
    client = broker.client("wearcast/lasers/a/+")
    rows = ["a,0,1,0.5,", "a,250,2,0.7,replaced", "a,500,0,0.6,"]
    for _ in range(2):
        send(site, rows, "--batch", 1, header="unit,time,value,load,event")
    client.round_trip()
    heard = client.payloads("wearcast/#")
    assert heard[1] == {"time": 250, "value": 2, "conditions": {"load": 0.7}}
    assert heard[2] == {"event": "replaced", "time": 250, "id": heard[2]["id"]}
    assert heard[:4] == heard[4:]


def test_like_events_of_different_lives_get_different_ids():
    replaced = Event("a", "replaced", time=1000)
    lives = [Reading("a", 1000, 9.5), replaced, Reading("a", 1000, 9.7), replaced, replaced]
    ids = [item.id for item in with_event_ids(lives) if isinstance(item, Event)]
    assert len(set(ids)) == 3


def test_an_event_command_tells_what_the_daemon_refused(site, broker, tmp_path):
    site.start()
    send(site, ["a,0,1"])
    (folder := tmp_path / "elsewhere").mkdir()
    result = invoke(Site(folder, broker.url), "retire", "a", "b", expect=2)
    assert result.stdout == "Reported unit a of fleet lasers as retired.\n"
    assert "Refused (unit b): Unit b has sent no reading" in result.stderr
