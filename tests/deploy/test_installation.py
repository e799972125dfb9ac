"""The shipped unit, config, Mosquitto settings and ACL, together, with only their paths moved."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.broker import Mosquitto, write_passwords
from support.manager import Manager
from support.processes import spawn
from support.site import DaemonProcess, wearcast
from support.waiting import eventually, free_port
from support.web import get, wear

USERS = {user: f"password-of-{user}" for user in ("wearcast", "gateway", "viewer", "101")}


@pytest.fixture
def installed(deploy, tmp_path):
    write_passwords(tmp_path / "wearcast.passwd", **USERS)
    shutil.copy(deploy / "mosquitto" / "wearcast.acl", tmp_path)
    settings = (deploy / "mosquitto" / "wearcast.conf").read_text()
    settings = settings.replace("/etc/mosquitto", str(tmp_path))
    settings = settings.replace("listener 1883 127.0.0.1", "")
    with Mosquitto(tmp_path / "broker", settings) as broker:
        port = free_port()
        config = (deploy / "wearcast.toml").read_text().replace("/var/lib/wearcast", str(tmp_path))
        config = config.replace(":1883", f":{broker.port}").replace(":8080", f":{port}")
        (tmp_path / "wearcast.toml").write_text(config)
        (tmp_path / "mqtt-password").write_text(USERS["wearcast"] + "\n")
        yield SimpleNamespace(
            config=tmp_path / "wearcast.toml",
            port=port,
            broker_port=broker.port,
            client=lambda user, *topics: broker.client(*topics, login=(user, USERS[user])),
        )


def test_the_installation_serves_a_fleet(installed, deploy, tmp_path):
    unit = (deploy / "systemd" / "wearcast.service").read_text()
    command = re.search(r"^ExecStart=(.*)", unit, re.MULTILINE)[1]
    command = command.replace("/opt/wearcast/bin", str(Path(sys.executable).parent))
    command = command.replace("/etc/wearcast", str(tmp_path))
    viewer = installed.client("viewer", "#")
    wearcast("check", "--config", installed.config)

    with Manager() as manager:
        daemon = spawn(shlex.split(command), tmp_path / "log", env=os.environ | manager.env)
        try:
            manager.wait_for("READY=1")
            assert manager.wait_for("STATUS=") == "STATUS=Serving 1 of 1 fleets."
            assert get(installed.port, "/readyz").status == 200
            wear(installed.client("gateway"), {"7": 0.5, "8": 3.0}, range(0, 1250, 250))
            viewer.wait_for("wearcast/lasers/8/alert", name="threshold")
            viewer.wait_for("wearcast/lasers/7/forecast", time=1000)
            eventually(lambda: "broker_dropped_messages{" in get(installed.port, "/metrics").text)
            manager.wait_for("WATCHDOG=1")
            daemon.send_signal(signal.SIGTERM)
            manager.wait_for("STOPPING=1")
            assert daemon.wait(60) == 0
        finally:
            daemon.kill()
    assert '"error"' not in (tmp_path / "log").read_text()
    assert not viewer.payloads("wearcast/lasers/readings")


def test_the_acl_keeps_each_user_to_its_own_topics(installed):
    daemon, device = installed.client("wearcast", "#"), installed.client("101")
    for topic in ("101/reading", "102/reading", "101/event", "101/forecast", "readings"):
        device.publish(f"wearcast/lasers/{topic}", "1")
    for user in ("viewer", "gateway"):
        installed.client(user).publish("wearcast/lasers/101/alert", "1")
    daemon.publish("wearcast/last", "1")
    eventually(lambda: daemon.payloads("wearcast/last"))
    heard = [message.topic.removeprefix("wearcast/") for message in daemon.heard]
    assert heard == ["lasers/101/reading", "lasers/101/event", "last"]


def test_the_broker_keeps_a_backlog_past_its_default(installed, tmp_path):
    first = DaemonProcess(installed.config, tmp_path / "first.log")
    first.wait_for_log("fleet online")
    first.stop()
    readings = [("wearcast/lasers/101/reading", {"time": n / 10, "value": 1}) for n in range(1500)]
    installed.client("101").publish_all(readings)
    second = DaemonProcess(installed.config, tmp_path / "second.log")
    try:
        second.wait_for_log("fleet online")
        counted = 'wearcast_readings_total{fleet="lasers"} 1500'
        eventually(lambda: counted in get(installed.port, "/metrics").text)
    finally:
        second.kill()


def test_the_documented_command_ends_a_session(installed, deploy, tmp_path):
    page = (deploy.parent / "docs" / "guides/operations.md").read_text()
    command = re.search(r"`(mosquitto_sub .*)`", page)[1]
    command = command.replace("PASSWORD", USERS["wearcast"]).replace("FLEET", "lasers")
    for told in ("fleet online", "the broker had no session"):
        daemon = DaemonProcess(installed.config, tmp_path / "log")
        daemon.wait_for_log(told)
        daemon.stop()
        where = f"-h 127.0.0.1 -p {installed.broker_port}"
        subprocess.run(shlex.split(f"{command} {where}"), check=True, timeout=60)
