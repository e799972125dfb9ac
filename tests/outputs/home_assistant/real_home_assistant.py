"""The real daemon, broker and Home Assistant. Only `make test-home-assistant` runs this file."""

import json
import os
import subprocess
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pytest

from support.site import LASERS
from support.waiting import eventually

HOST = Path(__file__).parents[2] / "support" / "home_assistant_host.py"
COSTS = "plan = {planned_cost = 1, unplanned_cost = 5}\n"
PUMPS = '[fleets.pumps]\nthreshold = 10\nepoch = "1d"\ntime_unit = "days"\nstale_after = "never"\n'
CONFIG = LASERS + COSTS + PUMPS + COSTS + "horizons = [0.5, 7]\n[home_assistant]"


class HomeAssistant:
    def __init__(self, process, log):
        self._process = process
        self._log = log
        self.remembered = set(self.ask())
        """The devices that it had before its birth message."""

    def ask(self, **request):
        """Each device's entities, by name."""
        print(json.dumps(request), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        assert answer, self._log.read_text()
        return json.loads(answer)

    def wait_for(self, device, **states):
        def entities():
            found = self.ask().get(device, {})
            shown = {name: entity["state"] for name, entity in found.items()}
            return states.items() <= shown.items() and "unavailable" not in shown.values() and found

        return eventually(entities, lambda: f"{states} in {self.ask()}\n{self._log.read_text()}")

    def wait_for_devices(self, *names):
        eventually(lambda: set(self.ask()) == set(names), lambda: f"{names}, not {self.ask()}")


@pytest.fixture
def home_assistant(tmp_path, broker):
    """Runs it within `with`. It keeps its devices from one run to the next."""
    routes = Path("/proc/net/route").read_text().splitlines()[1:]
    assert not routes, "Home Assistant must not reach a network: use make test-home-assistant."
    (folder := tmp_path / "home-assistant").mkdir()
    (folder / "configuration.yaml").touch()
    log = folder / "log"

    @contextmanager
    def running():
        command = [os.environ["HOME_ASSISTANT_PYTHON"], "-P", HOST, folder, str(broker.port)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        births = broker.client("homeassistant/status")
        with log.open("a") as errors, subprocess.Popen(command, stderr=errors, **pipes) as process:
            running = HomeAssistant(process, log)
            eventually(lambda: "online" in births.payloads("#"), log.read_text)
            yield running
        assert process.returncode == 0, log.read_text()

    yield running
    complaints = [
        line for line in log.read_text().splitlines() if "mqtt" in line or "emplate" in line
    ]
    assert not complaints


def number(entity):
    return float(entity["state"])


def test_discovery_a_restart_and_retirement(site, broker, home_assistant):
    site.configure(CONFIG)
    client, daemon = broker.client("wearcast/#"), site.start(online=2)
    odd = "a/b {{ 7 * 7 }} Ü"

    def read(fleet, unit, *readings):
        batch = [{"unit": unit, "time": time, "value": value} for time, value in readings]
        client.publish(f"wearcast/{fleet}/readings", batch)

    with home_assistant() as hass:
        read("lasers", odd, (0, 0))
        laser = hass.wait_for(f"lasers {odd}", State="learning", Wear="0.0", Problem="off")
        for name in ("Remaining life", "Fails at", "Replace at", "Chance of failure within 500 h"):
            assert laser[name]["state"] == "unknown"

        read("lasers", odd, *((250 * step, step * 1.3 + step % 2 / 5) for step in range(1, 7)))
        forecast = client.wait_for("wearcast/lasers/+/forecast", time=1500, state="ok")
        laser = hass.wait_for(f"lasers {odd}", State="ok", Wear=str(forecast["value"]))
        rul, chance = forecast["rul"], forecast["p_fail"][0]["probability"]
        assert number(laser["Remaining life"]) == round(rul["median"])
        assert laser["Remaining life"]["digits"] == 0
        assert laser["Remaining life"]["attributes"].items() >= rul.items()
        assert number(laser["Fails at"]) == round(1500 + rul["median"])
        assert number(laser["Replace at"]) == round(forecast["replace"]["at"])
        assert number(laser["Chance of failure within 500 h"]) == round(100 * chance, 1)

        days = [(f"2024-01-0{day}T00:00:00Z", day**1.1) for day in range(1, 6)]
        for unit in ("p1", "p2"):
            read("pumps", unit, *days)
        forecast = client.wait_for("wearcast/pumps/p1/forecast", time=days[-1][0], state="ok")
        pump = hass.wait_for("pumps p1", State="ok", Wear=str(forecast["value"]))
        dates = {
            "Failure": forecast["fails_at"]["median"],
            "Replacement": forecast["replace"]["at"],
        }
        for name, date in dates.items():
            shown = datetime.fromisoformat(pump[f"{name} date"]["state"])
            assert abs(shown - datetime.fromisoformat(date)).total_seconds() < 1
        assert 0 <= number(pump["Chance of failure within 0.5 d"]) <= 100

        read("lasers", odd, (1750, 10.2))
        laser = hass.wait_for(f"lasers {odd}", State="failed", Problem="on")
        hass.ask(press=laser["Replaced"]["id"])
        hass.wait_for(f"lasers {odd}", State="learning", Problem="off")

        site.run("retire", "p2", "--fleet", "pumps")
        hass.wait_for_devices(f"lasers {odd}", "pumps p1")

    site.run("retire", "p1", "--fleet", "pumps")
    eventually(lambda: len(broker.retained("homeassistant/device/#")) == 1, "the retirement")
    with home_assistant() as hass:
        assert "pumps p1" in hass.remembered
        again = hass.wait_for(f"lasers {odd}", State="learning")
        assert [again[name]["id"] for name in laser] == [e["id"] for e in laser.values()]
        hass.wait_for_devices(f"lasers {odd}")
        daemon.stop()
        eventually(lambda: hass.ask()[f"lasers {odd}"]["State"]["state"] == "unavailable")


def test_the_last_unit_is_retired_and_the_daemon_restarts_while_it_is_down(
    site, broker, home_assistant
):
    site.configure(LASERS + "[home_assistant]")
    client, daemon = broker.client("wearcast/#"), site.start()
    with home_assistant() as hass:
        client.publish("wearcast/lasers/101/reading", {"time": 0, "value": 0})
        hass.wait_for("lasers 101", State="learning")
    site.run("retire", "101")
    eventually(lambda: not broker.retained("homeassistant/device/#"), "the retirement")
    daemon.stop()
    site.start()
    with home_assistant() as hass:
        assert hass.remembered == {"lasers 101"}
        hass.wait_for_devices()
